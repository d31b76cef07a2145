"""Each call gives the numbers of its command."""

import pathlib
import pickle

import matplotlib
import numpy as np
import pandas as pd
import pytest

import volcast

matplotlib.use("agg")


def assert_same(found, printed):
    assert list(found.columns) == list(printed.columns)
    for name in found:
        if found[name].dtype.kind in "fi":
            np.testing.assert_array_equal(found[name], printed[name], err_msg=name)
        else:
            assert found[name].astype(str).fillna("").tolist() == printed[name].astype(str).fillna("").tolist(), name


def test_frames(prices, cli):
    pathlib.Path("book.csv").write_text("symbol,position\nAAA,2e6\nBBB,-1e6\n")
    book = {"AAA": 2e6, "BBB": -1e6}
    for found, command in [
        (volcast.read(prices, period="week"), "convert prices.csv --period week"),
        (volcast.forecast(prices, horizon=[1, 10]), "forecast prices.csv --horizon 1,10"),
        (volcast.covariance(prices, "dcc", horizon=5), "covariance prices.csv -m dcc --horizon 5"),
        (volcast.risk(prices, book, horizon=10), "risk prices.csv --positions book.csv --horizon 10"),
        (volcast.simulate("gjr", prices, steps=5, seed=3), "simulate prices.csv -m gjr --steps 5 --seed 3"),
        (volcast.inspect(prices).facts, "inspect prices.csv"),
        (volcast.models(), "models"),
    ]:
        assert_same(found, cli(command))


def test_comparisons(prices, cli):
    result = volcast.compare(prices, ["har", "garch"], test_from=pd.Timestamp("2021-01-01"), horizon=[1, 5])
    assert_same(result.scores, cli("compare prices.csv -m har -m garch --test-from 2021-01-01 --horizon 1,5"))
    assert_same(result.forecasts, pd.read_csv("vol-results/forecasts.csv"))
    assert_same(volcast.evaluate(result.forecasts).scores, cli("evaluate vol-results/forecasts.csv"))
    assert_same(volcast.compare(prices, covariance=True).scores, cli("compare prices.csv --covariance"))

    tuning = volcast.tune(prices, "ewma", {"lambda": [0.9, 0.97]})
    assert_same(tuning.trials, cli("tune prices.csv -m ewma --grid lambda=0.9,0.97"))
    with pytest.warns(volcast.VolcastWarning, match="flatter"):
        volcast.compare(prices, ["har", tuning], test_from="2019-06-01")


def test_realized_measures(cli):
    times = pd.date_range("2024-03-07 14:30", periods=3 * 1440, freq="min", tz="UTC", name="time")
    ticks = pd.DataFrame({"price": 50 + np.cumsum(np.random.default_rng(0).normal(0, 0.01, len(times)))}, times)
    ticks.to_csv("data.csv")
    found = volcast.realized(ticks, session="09:30-16:00", tz="America/New_York", measures=["rv", "bpv"])
    assert_same(found, cli("realized data.csv --session 09:30-16:00 --tz America/New_York --measures rv,bpv"))


def test_an_option_price_is_hulls():
    option = {"spot": 42, "strike": 40, "years": 0.5, "rate": 0.1}
    assert volcast.implied(volatility=0.2, **option) == pytest.approx(4.76, abs=0.005)
    assert volcast.implied(price=4.76, **option) == pytest.approx(0.2, abs=0.0005)
    with pytest.warns(volcast.VolcastWarning, match="1000% a year"):
        volcast.implied(volatility=0.2, spot=42, strike=40, days=30, rate=10)


def test_model_files_pass_both_ways(prices, cli):
    fitted = volcast.fit(prices, "gjr", dist="t")
    fitted.save("python.json")
    printed = cli("fit prices.csv -m gjr:dist=t --save cli.json")
    np.testing.assert_array_equal(fitted.params.to_numpy().ravel(), printed["estimate"])
    np.testing.assert_array_equal(fitted.std_errors.to_numpy().ravel(), printed["std_error"])
    assert_same(fitted.forecast([1, 10]), cli("forecast prices.csv --load python.json --horizon 1,10"))
    np.testing.assert_array_equal(
        volcast.forecast(prices, volcast.load("cli.json")).variance, fitted.forecast().variance
    )


def test_updates_equal_a_replay_and_survive_a_pickle(prices):
    fitted = volcast.fit(prices["AAA"][:800], "gjr")
    replay = volcast.forecast(prices["AAA"], fitted, horizon=[1, 5])
    for row in range(800, 850):
        fitted.update(prices["AAA"][row : row + 1])
    copy = pickle.loads(pickle.dumps(fitted))
    pd.testing.assert_frame_equal(copy.update(prices["AAA"][840:]).forecast([1, 5]), replay, check_exact=True)
    pd.testing.assert_series_equal(copy.std_errors, fitted.std_errors)


def test_many_assets_show_briefly_and_summary_has_them_all(prices):
    many = pd.DataFrame({f"S{number:02}": prices["AAA"] ** (1 + number / 100) for number in range(70)})
    # Each asset has the forecast of the ranking's winner, and that of the best model for VaR.
    compared = volcast.compare(many, ["har", "ewma"], refit=500)
    for result, count in [(compared, "140 rows"), (volcast.fit(many, "ewma"), "70 assets")]:
        for shown in (repr(result), result._repr_html_()):
            assert "S00" in shown and "S35" not in shown
        assert count in result._repr_html_() and "summary()" in result._repr_html_()
        assert "S35" in str(result.summary())


def test_results_pickle_show_and_plot(prices, tmp_path):
    named = prices.rename(columns={"AAA": "<b>$x^$"})
    for result in [
        volcast.fit(named, "garch"),
        volcast.compare(named, ["har", "ewma"]),
        volcast.compare(named, ["ewma", "sample"], covariance=True),
        volcast.tune(named, "ewma", {"lambda": [0.9, 0.97]}),
        volcast.inspect(named),
        volcast.risk(named, {"<b>$x^$": 1, "BBB": 2}, details=True),
        volcast.risk(named, {"<b>$x^$": 1, "BBB": 2}, test_from="2021-01-01", details=True),
    ]:
        copy = pickle.loads(pickle.dumps(result))
        assert "<table>" in copy._repr_html_() and "<b>" not in copy._repr_html_()
        assert str(copy.summary()) == str(result.summary())
        axes = copy.plot()
        axes.figure.canvas.draw()
        assert axes.has_data()
        copy.report(tmp_path / "report.html")
        assert "<svg" in (tmp_path / "report.html").read_text()


def test_an_update_corrects_an_unfinished_row(prices):
    unfinished = prices["AAA"][:800].copy()
    unfinished.iloc[-1] *= 1.02
    fitted = volcast.fit(unfinished, "gjr")
    replay = volcast.forecast(prices["AAA"][:802], fitted)
    pd.testing.assert_frame_equal(fitted.update(prices["AAA"][799:802]).forecast(), replay, check_exact=True)


def test_a_tuning_keeps_the_label_that_it_is_given(prices):
    tuning = volcast.tune(prices, "ewma", {"lambda": [0.9, 0.97]})
    assert set(volcast.compare(prices, {"mine": tuning, "har": "har"}).scores.model) == {"mine", "har"}


def test_a_frame_is_joined_as_its_file_is(prices, cli):
    regressor = pd.DataFrame({"x": np.arange(len(prices)) % 7 / 7}, prices.index)
    regressor.to_csv("x.csv")
    assert_same(volcast.read(prices, join=regressor), cli("convert prices.csv --join x.csv"))


def test_hourly_periods_keep_their_hours(prices):
    hourly = prices["AAA"].set_axis(pd.period_range("2024-01-01", periods=len(prices), freq="h"))
    assert (volcast.read(hourly).date == hourly.index[1:].to_timestamp()).all()
    volatility = volcast.fit(hourly, "garch").conditional_volatility
    assert volatility.index.equals(hourly.index) and volatility[1:].notna().all()
