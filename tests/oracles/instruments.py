"""Writes tests/suite/book/data: a simulated market, a book of every type in three currencies, and its figures.

Values and stressed values come from QuantLib, and VaR and ES from a revaluation of each past date in pandas.
Run it from the repository's root.
"""

import io
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import QuantLib as ql

FOLDER = Path("tests/suite/book/data")
DATES = pd.bdate_range(end="2022-06-15", periods=321, name="date")
TODAY = ql.Date(15, 6, 2022)
DAYS = ql.Actual365Fixed()
WINDOW = 300
BOOK = """symbol,type,currency,quantity,position,multiplier,strike,expiry,implied,\
interest_rate,dividend_yield,coupon,maturity,curve,group
USCO,asset,USD,4000,,,,,,,,,,,stocks
EUCO,asset,EUR,,250000,,,,,,,,,,stocks
UKCO,asset,GBp,-9000,,,,,,,,,,,stocks
USD,cash,USD,,120000,,,,,,,,,,cash
GBP,cash,GBP,,-40000,,,,,,,,,,cash
WIDE,future,USD,-2,,50,,,,,,,,,hedges
USCO,put,USD,30,,100,95,2022-12-16,27,3,1.5,,,,hedges
USCO,call,USD,-20,,100,110,2022-07-15,,,,,,,hedges
BUND,bond,EUR,400000,,,,,,,,1.25,2031-02-15,EUR,bonds
STRIP,bond,EUR,-150000,,,,,,,,0,2045-08-15,EUR,bonds
NOTE,bond,USD,300000,,,,,,,,2.875,2030-05-15,UST,bonds
"""
STARTS = {"USCO": 100, "EUCO": 40, "UKCO": 1500, "WIDE": 4000, "EURUSD": 1.1, "GBPUSD": 1.3}
RATES = {"EUR1Y": -0.6, "EUR5Y": -0.2, "EUR10Y": 0.2, "EUR30Y": 0.9, "UST6M": 1, "UST2Y": 2, "UST5Y": 2.5, "UST10Y": 3}
SHOCKS = {"USCO": -0.2, "EUCO": -0.1, "UKCO": 0.05, "WIDE": -0.15, "EURUSD": -0.08, "GBPUSD": 0.03, "IV": 0.6}
RATE_SHOCKS = dict(zip(RATES, [-0.5, 0.25, 1, 0.75, 2, 1.5, 1, 0.5], strict=True))


def simulate() -> pd.DataFrame:
    """Prices, the implied volatility `IV` and rates, the last two in percent."""
    random = np.random.default_rng(5)
    common = random.standard_t(6, (len(DATES), 2))

    def walk(size: float, factor: int, loading: float) -> Any:
        steps = size * (loading * common[:, factor] + 0.6 * random.standard_normal(len(DATES)))
        return steps.cumsum() - steps.sum()

    prices = {name: last * np.exp(walk(0.005 if "USD" in name else 0.012, 0, 0.7)) for name, last in STARTS.items()}
    rates = {name: last + walk(0.04, 1, 0.9) for name, last in RATES.items()}
    return pd.DataFrame({**prices, "IV": 24 * np.exp(walk(0.025, 0, -0.7)), **rates}, DATES).round(4)


def day(text: str) -> Any:
    return ql.DateParser.parseISO(text)


def option(line: Any, spot: float, volatility: float, days_passed: float) -> float:
    years = DAYS.yearFraction(TODAY, day(line.expiry)) - days_passed
    rate, dividends = (0 if math.isnan(own) else own / 100 for own in (line.interest_rate, line.dividend_yield))
    kind = ql.Option.Call if line.type == "call" else ql.Option.Put
    forward = spot * math.exp((rate - dividends) * years)
    return float(ql.blackFormula(kind, line.strike, forward, volatility * math.sqrt(years), math.exp(-rate * years)))


def curve(name: str, market: Any) -> Any:
    years = [0.5 if key.endswith("6M") else float(key[3:-1]) for key in RATES if key.startswith(name)]
    rates = [market[key] / 100 for key in RATES if key.startswith(name)]
    if name == "EUR":
        dates = [TODAY + int(365 * own) for own in [0, *years]]
        return ql.ZeroCurve(dates, [rates[0], *rates], DAYS, ql.NullCalendar(), ql.Linear(), ql.Continuous)
    basis = ql.Thirty360(ql.Thirty360.BondBasis)
    helpers = []
    for halves in range(1, 21):
        schedule = ql.MakeSchedule(TODAY, TODAY + ql.Period(6 * halves, ql.Months), ql.Period(ql.Semiannual))
        coupon = float(np.interp(halves / 2, years, rates))
        helpers.append(ql.FixedRateBondHelper(ql.QuoteHandle(ql.SimpleQuote(100)), 0, 100, schedule, [coupon], basis))
    return ql.PiecewiseLogLinearDiscount(TODAY, helpers, basis)


def bond(line: Any, market: Any) -> float:
    """The value of a face value of 1."""
    period = ql.Period(ql.Semiannual if line.curve == "UST" else ql.Annual)
    schedule = ql.MakeSchedule(day(line.maturity) - ql.Period(30, ql.Years), day(line.maturity), period)
    flows = ql.FixedRateBond(0, 1, schedule, [line.coupon / 100], ql.ActualActual(ql.ActualActual.ISMA)).cashflows()
    discounts = curve(line.curve, market)
    coming = (flow for flow in flows if flow.date() > TODAY)
    return float(sum(flow.amount() * discounts.discount(DAYS.yearFraction(TODAY, flow.date())) for flow in coming))


def values(book: pd.DataFrame, market: Any, today: Any, years_passed: float) -> Any:
    """Each line's value in euros. A future is worth its gain since today."""
    dollar = 1 / market.EURUSD
    euros = {"EUR": 1, "USD": dollar, "GBP": market.GBPUSD * dollar, "GBp": market.GBPUSD * dollar / 100}

    def value(line: Any) -> float:
        if line.type == "cash":
            return float(line.position)
        if line.type == "bond":
            return float(line.quantity * bond(line, market))
        price, last = market[line.symbol], today[line.symbol]
        if line.type == "asset":
            return float(line.position * price / last if math.isnan(line.quantity) else line.quantity * price)
        if line.type == "future":
            return float(line.quantity * line.multiplier * (price - last))
        volatility = (today.IV if math.isnan(line.implied) else line.implied) / 100 * market.IV / today.IV
        return float(line.quantity * line.multiplier * option(line, price, volatility, years_passed))

    return np.array([value(line) * euros[line.currency] for line in book.itertuples()])


def moved(today: Any, start: Any, end: Any) -> Any:
    """Rates move by differences, and the rest in proportion."""
    return (today * end / start).mask(today.index.isin(list(RATES)), today + end - start)


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    market, book = simulate(), pd.read_csv(io.StringIO(BOOK))
    today = market.iloc[-1]
    now = values(book, today, today, 0)
    shocked = today * (1 + pd.Series(SHOCKS)).reindex(today.index, fill_value=1)
    shocked = shocked.add(pd.Series(RATE_SHOCKS), fill_value=0)
    expected: dict[str, Any] = {"values": list(now), "shocked": list(values(book, shocked, today, 0) - now)}
    expected["replayed"] = list(
        values(book, moved(today, market.loc["2021-06-01"], market.loc["2021-09-30"]), today, 0) - now
    )
    for horizon in (1, 5):
        ends = range(len(market) - WINDOW + horizon - 1, len(market))
        markets = (moved(today, market.iloc[end - horizon], market.iloc[end]) for end in ends)
        profits = np.sort([(values(book, own, today, horizon / 252) - now).sum() for own in markets])
        # The loss that a share of 2.5% of the scenarios reach, and the mean over that share.
        size = 0.025 * len(profits)
        rank = math.ceil(size)
        shortfall = (profits[: rank - 1].sum() + (size - rank + 1) * profits[rank - 1]) / size
        expected[f"risk_{horizon}"] = {
            "volatility": profits.std(),
            "var_0.025": profits[rank - 1],
            "es_0.025": shortfall,
        }

    FOLDER.mkdir(exist_ok=True)
    market[list(STARTS)].to_csv(FOLDER / "prices.csv")
    market[["IV"]].rename(columns={"IV": "iv"}).assign(symbol="USCO").to_csv(FOLDER / "implied.csv")
    market[list(RATES)].to_csv(FOLDER / "rates.csv")
    (FOLDER / "book.csv").write_text(BOOK)
    rows = [f"all,{'USCO:implied' if name == 'IV' else name},{shock:+.0%}" for name, shock in SHOCKS.items()]
    rows += [f"all,{name},{100 * shock:+.0f}bp" for name, shock in RATE_SHOCKS.items()]
    (FOLDER / "shocks.csv").write_text("\n".join(["scenario,factor,shock", *rows, ""]))
    (FOLDER / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    main()
