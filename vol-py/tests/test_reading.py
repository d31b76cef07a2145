"""The reader's settings `where` and `differences`, and returns under the name of their prices."""

import pathlib

import pandas as pd
import pytest

import volcast

REPORTS = pathlib.Path(__file__).parents[2] / "vol-data/tests/faults/reports"


def dated(name):
    return pd.read_csv(REPORTS / name, index_col=0, parse_dates=True)


@pytest.mark.parametrize("where", ["SERIES=EQ", ["SERIES=EQ"], {"SERIES": "EQ"}, {"SERIES": ["EQ", "BE"]}])
def test_where_chooses_a_series(where):
    frame = pd.read_csv(REPORTS / "two_series.csv", skipinitialspace=True)
    twin = volcast.forecast(REPORTS / "two_series_twin.csv")
    assert list(volcast.forecast(frame, where=where)["variance"]) == pytest.approx(list(twin["variance"]))


def test_levels_need_differences():
    levels = dated("spread_levels.csv")["SPREAD"]
    with pytest.raises(volcast.InputError, match="differences="):
        volcast.forecast(levels)
    assert list(volcast.read(levels, differences=True)["ret"]) == list(levels.diff().dropna())


def test_returns_may_keep_the_name_of_their_prices():
    returns = 100 * dated("containers_twin.csv")["Close"].rename("Adj Close").pct_change().dropna()
    found, expected = (volcast.fit(named, return_kind="simple").forecast() for named in (returns, returns.rename("A")))
    assert list(found["variance"]) == list(expected["variance"])
