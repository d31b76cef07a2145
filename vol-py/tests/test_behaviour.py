"""Errors, warnings, threads and processes."""

import multiprocessing
import pickle
import signal
import threading
import warnings

import pandas as pd
import pytest

import volcast


def test_errors_name_the_keyword(prices):
    for keywords, words in [
        ({"horizon": 0}, "`horizon=`"),
        ({"horizon": "ten"}, "`horizon=`"),
        ({"levels": float("nan")}, "`levels=`"),
        ({"from_": "soon"}, "`from_=`"),
        ({"tz": "Mars"}, "`tz=`"),
        ({"model": "grach"}, "garch"),
    ]:
        with pytest.raises(volcast.SettingError, match=words) as caught:
            volcast.forecast(prices, **keywords)
        assert isinstance(pickle.loads(pickle.dumps(caught.value)), ValueError)
    with pytest.raises(TypeError, match="did you mean `symbols`"):
        volcast.forecast(prices, symbol="AAA")
    with pytest.raises(volcast.DataError):
        volcast.fit(prices[:10], "garch")


def test_notes_are_warnings_at_the_users_line(prices):
    returns = prices.pct_change()[1:]
    with pytest.warns(volcast.VolcastNote) as caught:
        volcast.read(returns)
    assert {note.filename for note in caught} == {__file__}
    assert any("`return_unit=`" in str(note.message) for note in caught)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        volcast.read(returns, quiet=True)


def test_a_panic_is_an_exception(prices):
    class Panics:
        def fit(self, past):
            # PyO3 turns its own exception back into a panic. The type exists once any exception has reached Rust.
            panics = [kind for kind in BaseException.__subclasses__() if kind.__name__ == "PanicException"]
            raise (panics[0] if past.symbol == "BBB" else ValueError)("asked for")

        def forecast(self, past, horizon):
            return 1.0

    with pytest.raises(volcast.DataError):
        volcast.forecast(prices["AAA"], Panics())
    with pytest.raises(volcast.InternalError):
        volcast.forecast(prices["BBB"], Panics())
    assert len(volcast.forecast(prices, "ewma")) == 3


def test_ctrl_c_stops_a_comparison():
    """The timer's thread can only send it if the GIL is free. Unstopped, the work would take many minutes."""
    # A job in the background starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        volcast.compare(demo=True, models="figarch:lags=10000", test_from="2003-01-01", horizon=22, window="expanding")
    assert len(volcast.forecast(demo=True, model="ewma")) == 2


def variances(prices):
    return list(volcast.forecast(prices, "garch")["variance"])


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="Windows has no fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::RuntimeWarning")
def test_it_works_after_a_fork(prices):
    before = variances(prices)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(variances, [prices]).get(60) == before


def test_strict_raises_on_a_doubt_with_the_rows(prices):
    assert len(volcast.forecast(prices, "ewma", strict=True, as_of=prices.index[-1])) == 3
    with pytest.raises(volcast.DoubtError) as caught:
        volcast.forecast(prices, "ewma", strict=True, as_of="2024-01-01")
    assert set(caught.value.rows.status_kinds) == {"out_of_date"}


def test_the_volatility_of_pretrained_weights_is_declared_in_sample(prices):
    prices = prices.set_axis(prices.index - pd.Timedelta(weeks=520))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert volcast.fit(prices, "garch", quiet=True).conditional_volatility.notna().any().all()
        fitted = volcast.fit(prices, "auto", quiet=True)
    with pytest.warns(volcast.VolcastWarning, match="2015-12.*in-sample"):
        assert fitted.conditional_volatility.notna().any().all()


def test_saving_under_another_formats_name_warns(prices, tmp_path):
    with pytest.warns(volcast.VolcastWarning, match="not onnx"):
        volcast.fit(prices, "ewma").save(tmp_path / "m.onnx")
