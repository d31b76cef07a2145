"""Events, implied volatility, intervals and the forecast's history, from frames."""

import concurrent.futures
import pickle

import numpy as np
import pandas as pd
import pytest

import volcast


@pytest.fixture
def inputs(prices):
    reports = pd.bdate_range(prices.index[20], periods=len(prices) + 100)[::63]
    implied = 20 + 3 * np.sin(np.arange(len(prices)) / 9)
    return {
        "events": pd.DataFrame({"date": reports, "symbol": "AAA", "time": "after"}),
        "implied": pd.Series(implied, prices.index, name="BBB"),
        "quiet": True,
    }


def test_frames_give_what_files_do_and_an_update_what_one_pass_does(prices, inputs, tmp_path):
    inputs["events"].to_csv(tmp_path / "events.csv", index=False)
    inputs["implied"].to_csv(tmp_path / "implied.csv")
    files = {name: tmp_path / f"{name}.csv" for name in ("events", "implied")}
    whole = volcast.forecast(prices, horizon=70, interval=0.9, **inputs)
    pd.testing.assert_frame_equal(volcast.forecast(prices, horizon=70, interval=0.9, quiet=True, **files), whole)
    rows = whole.set_index("symbol")
    assert rows.added_by_events["AAA"] > 0 and rows.added_by_implied["BBB"] != 0
    assert np.allclose(rows.annual_volatility, 100 * np.sqrt(rows.variance / 70 * 252))
    fitted = volcast.fit(prices[:-3], "auto", **{**inputs, "implied": inputs["implied"][:-3]})
    fitted = pickle.loads(pickle.dumps(fitted)).update(prices[-3:], implied=inputs["implied"][-3:])
    pd.testing.assert_frame_equal(fitted.forecast(70, interval=0.9), whole)


def test_an_executor_gets_the_events_and_the_implied_volatility(prices, inputs):
    models = ["auto", "ewma:events=true,implied=true"]
    asked = {"refit": 100, "interval": 0.9, "target_volatility": 10, **inputs}
    local = volcast.compare(prices, models, **asked)
    with concurrent.futures.ThreadPoolExecutor(2) as executor:
        shared = volcast.compare(prices, models, executor=executor, **asked)
    pd.testing.assert_frame_equal(shared.forecasts, local.forecasts)
    assert local.forecasts.added_by_implied.notna().any()
    assert "Coverage" in repr(local) and "Turnover" in repr(local)


def test_the_history_stands_at_its_origins_on_the_users_index(prices):
    series = prices["AAA"].tz_localize("America/New_York")
    result = volcast.forecast(series, "ewma", lambda_=0.9, test_from=series.index[-50], details=True, quiet=True)
    history = result.on_index()
    assert history.index.equals(series.index) and history.notna().sum() == 51
    then = volcast.forecast(series[:-10], "ewma:lambda=0.9", quiet=True)
    assert history.iloc[-11] == pytest.approx(then.annual_volatility[0], rel=1e-6)
    with pytest.raises(volcast.SettingError, match="lambda"):
        volcast.forecast(series, "ewma", lambada=0.9)


def test_the_plot_has_the_band_the_events_and_annual_units(prices, inputs):
    result = volcast.forecast(prices, details=True, **inputs)
    axes = result.plot("AAA")
    assert axes.get_ylabel() == "Annualised volatility, %"
    assert [text.get_text() for text in axes.texts] == ["earnings"] and len(axes.collections) == 1
    assert axes.lines[0].get_ydata()[0] == result.rows.annual_volatility[0]
    assert "implied" in [line.get_label() for line in result.plot("BBB").lines]


def test_events_may_be_a_list_of_dates_or_such_lists_by_symbol(prices, inputs):
    dates = inputs["events"].date
    for given, table in [
        (dates.tolist(), {"date": dates}),
        ({"AAA": dates.tolist()}, {"date": dates, "symbol": "AAA"}),
    ]:
        found = volcast.forecast(prices, horizon=70, events=given, quiet=True)
        expected = volcast.forecast(prices, horizon=70, events=pd.DataFrame(table), quiet=True)
        pd.testing.assert_frame_equal(found, expected)
        assert found.added_by_events[0] > 0


def test_the_earnings_dates_of_yfinance_are_those_of_a_single_stock(prices, inputs):
    history = prices["AAA"].to_frame("Close").tz_localize("America/New_York")
    times = pd.DatetimeIndex(inputs["events"].date + pd.Timedelta(hours=16), name="Earnings Date")
    reports = pd.DataFrame({"EPS Estimate": 1.5}, times.tz_localize("America/New_York"))[::-1]
    found = volcast.forecast(history, horizon=70, events=reports, quiet=True)
    expected = volcast.forecast(prices["AAA"], horizon=70, events=inputs["events"], quiet=True)
    assert found.added_by_events[0] == pytest.approx(expected.added_by_events[0], rel=1e-12)
    assert found.added_by_events[0] > 0
