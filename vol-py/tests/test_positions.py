"""The ways in which a book is written in Python."""

import pandas as pd
import pytest

import volcast

BOOK = {"AAA": 600.0, "BBB": -400.0}
DATES = pd.to_datetime(["2020-01-02", "2021-01-04"])


@pytest.mark.parametrize(
    "positions",
    [
        pd.Series(BOOK),
        pd.DataFrame({"weight": BOOK}),
        pd.DataFrame({"symbol": BOOK.keys(), "position": BOOK.values()}),
        pd.DataFrame([{"AAA": 1.0, "BBB": 1.0}, BOOK], DATES),
    ],
)
def test_each_gives_the_risk_of_the_mapping(prices, positions):
    expected, found = (volcast.risk(prices, book, method="historical") for book in (BOOK, positions))
    pd.testing.assert_frame_equal(found, expected)


def test_a_missing_position_is_refused(prices):
    with pytest.raises(volcast.InputError, match="AAA is missing"):
        volcast.risk(prices, pd.DataFrame([{"BBB": 1.0}, BOOK], DATES))
