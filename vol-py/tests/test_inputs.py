"""However the data are held, they give the same series."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

import volcast


def long(prices):
    return prices.melt(ignore_index=False, var_name="symbol", value_name="close").reset_index()


def yfinance(prices):
    fields = pd.concat({"Close": prices, "Volume": (prices * 0 + 1000).astype("int64")}, axis=1)
    return fields.rename_axis(columns=["Price", "Ticker"])


FORMS = {
    "wide": lambda prices: prices,
    "unsorted": lambda prices: prices.sample(frac=1, random_state=0),
    "strided": lambda prices: pd.DataFrame(np.repeat(prices.to_numpy(), 2, 1)[:, ::2], prices.index, prices.columns),
    "nullable": lambda prices: prices.astype("Float64"),
    "objects": lambda prices: prices.astype(object).set_axis(prices.index.date),
    "tokyo": lambda prices: prices.tz_localize("Asia/Tokyo"),
    "offset": lambda prices: prices.tz_localize("+09:00"),
    "periods": lambda prices: prices.to_period("D"),
    "long": long,
    "categories": lambda prices: long(prices).astype({"symbol": "category"}).sample(frac=1, random_state=0),
    "two-level index": lambda prices: long(prices).set_index(["symbol", "Date"]),
    "yfinance": yfinance,
    "yfinance by ticker": lambda prices: yfinance(prices).swaplevel(axis=1),
    "nixtla": lambda prices: long(prices).set_axis(["ds", "unique_id", "y"], axis=1),
    "polars": lambda prices: pl.from_pandas(prices.reset_index()),
    "polars dates": lambda prices: pl.from_pandas(long(prices)).cast({"Date": pl.Date}).lazy(),
    "polars tokyo": lambda prices: pl.from_pandas(prices.tz_localize("Asia/Tokyo").reset_index()),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_log_returns(prices, form):
    tidy = volcast.read(FORMS[form](prices))
    assert isinstance(tidy, pl.DataFrame if form.startswith("polars") else pd.DataFrame)
    tidy = tidy.to_pandas() if form.startswith("polars") else tidy
    found = tidy.pivot(index="date", columns="symbol", values="ret")
    assert list(found.index) == list(prices.index[1:])
    np.testing.assert_allclose(found, np.log(prices).diff()[1:], atol=1e-14)


def test_arrays_and_series(prices):
    returns = np.log(prices).diff()[1:]
    for data in [
        prices["AAA"],
        returns["AAA"],
        prices.to_numpy()[:, 0],
        list(returns["AAA"]),
        pl.Series(returns["AAA"]),
    ]:
        np.testing.assert_allclose(volcast.read(data)["ret"], returns["AAA"], atol=1e-14)
    np.testing.assert_allclose(volcast.read(prices.astype("float32"))["ret"], returns.to_numpy().T.ravel(), atol=1e-6)


def test_a_row_with_no_date_is_not_taken_in_silence(prices):
    broken = prices.set_axis(prices.index.where(np.arange(len(prices)) != 10))
    with pytest.raises(volcast.InputError, match="line 11"):
        volcast.read(broken)


@pytest.mark.parametrize("form", ["wide", "unsorted", "tokyo", "periods"])
def test_volatility_and_residuals_are_on_the_users_index(prices, form):
    data = FORMS[form](prices)["BBB"]
    fitted = volcast.fit(data, "garch")
    assert fitted.conditional_volatility.index.equals(data.index)
    rebuilt = (fitted.residuals * fitted.conditional_volatility + fitted.params["mu"]).sort_index()
    np.testing.assert_allclose(rebuilt, np.log(prices["BBB"]).diff(), atol=1e-12)


@pytest.mark.parametrize("form", [np.asarray, lambda series: series.reset_index(drop=True)])
def test_without_dates_they_are_on_the_users_rows(prices, form):
    returns = np.log(prices["BBB"]).diff()
    for data, expected in [(prices["BBB"], returns), (returns[1:], returns[1:])]:
        fitted = volcast.fit(form(data), "garch", mean="zero")
        np.testing.assert_allclose(fitted.residuals * fitted.conditional_volatility, expected, atol=1e-12)


def test_it_needs_neither_pandas_nor_polars():
    script = """
import sys
sys.modules.update(pandas=None, polars=None)
import volcast
assert "narwhals" not in sys.modules
print(*volcast.forecast(demo=True, model="ewma", quiet=True)["symbol"])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "SP500 NASDAQ\n"
