"""The ways in which a book is written in Python."""

import json
import pathlib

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


BOOK_DATA = pathlib.Path(__file__).parents[2] / "tests/suite/book/data"


def test_a_book_of_every_type_takes_frames_and_dictionaries():
    prices, rates = (
        pd.read_csv(BOOK_DATA / f"{name}.csv", index_col=0, parse_dates=True) for name in ("prices", "rates")
    )
    book = pd.read_csv(BOOK_DATA / "book.csv", parse_dates=["expiry", "maturity"])
    expected = json.loads((BOOK_DATA / "expected.json").read_text())
    market = {
        "implied": pd.read_csv(BOOK_DATA / "implied.csv"),
        "curve": [rates.filter(like="EUR"), rates.filter(like="UST")],
        "curve_kind": {"UST": "par"},
        "base": "EUR",
    }
    limits = [
        {"scope": "(total)", "measure": "var", "level": 0.025, "max": "0.1%"},
        {"scope": "bonds", "measure": "volatility", "max": 1e6},
    ]
    with pytest.warns(volcast.VolcastWarning) as caught:
        risk = volcast.risk(
            prices, book, method="historical", window=300, nav=1e6, limits=limits, details=True, **market
        )
    assert [found.message.kind for found in caught if found.category is volcast.VolcastWarning] == ["limit_breached"]
    assert list(risk.limits.result) == ["breached", "within"]
    assert list(risk.valuation.value) == pytest.approx(expected["values"])
    assert risk.rows["es_0.025"][0] == pytest.approx(expected["risk_1"]["es_0.025"])

    shocks = {"all": pd.read_csv(BOOK_DATA / "shocks.csv").set_index("factor").shock.to_dict()}
    lines = [{key: value for key, value in line.items() if pd.notna(value)} for line in book.to_dict("records")]
    stressed = volcast.stress(prices, lines, shocks=shocks, replay=(pd.Timestamp("2021-06-01"), "2021-09-30"), **market)
    assert list(stressed.profit[stressed.symbol != "(total)"]) == pytest.approx(
        expected["replayed"] + expected["shocked"]
    )


def test_a_trade_a_benchmark_and_an_earlier_date_are_keywords(prices):
    rows = volcast.risk(
        prices,
        pd.Series({"AAA": 10, "BBB": 5}, name="quantity"),
        benchmark=pd.Series({"CCC": 1.0}, name="weight"),
        trade={"AAA": -10 * prices.AAA.iloc[-1]},
        since=prices.index[-20],
    ).set_index("symbol")
    assert rows.position["(total)"] == pytest.approx(0, abs=1e-9)
    assert rows.position["(trade)"] == pytest.approx(-rows.position["AAA"])
    parts = rows.volatility[["(earlier)", "(positions)", "(volatilities)", "(correlations)"]]
    assert parts.sum() == pytest.approx(rows.volatility["(total)"])
