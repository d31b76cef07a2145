"""Backtests books of options, bonds and a foreign fund on real data, for docs/books.md.

Usage: real_books.py VOL_CLI DATA_FOLDER [NAME ...]
"""

import io
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd

DATA = Path(sys.argv[2]).resolve()
PROGRAM = Path(sys.argv[1]).resolve()
FOLDER = tempfile.TemporaryDirectory()


def saved(name: str, table: pd.DataFrame) -> str:
    path = Path(FOLDER.name) / name
    table.to_csv(path)
    return str(path)


def closes(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"{name}.csv.gz", parse_dates=["date"]).pivot(
        index="date", columns="symbol", values="close"
    )


def backtest(book: pd.DataFrame, start: str, *arguments: str | Path) -> pd.DataFrame:
    command = [PROGRAM, "risk", *arguments, "--positions", saved("book.csv", book), "--test-from", start]
    text = subprocess.run(
        [*command, "--quiet", "--format", "csv"], check=True, stdout=subprocess.PIPE, text=True
    ).stdout
    rows = pd.read_csv(io.StringIO(text), parse_dates=["origin"], index_col="origin", low_memory=False)
    return rows[rows.symbol == "(total)"]


def put_index(days_early: int) -> pd.DataFrame:
    """On the morning of each third Friday, the index sells puts just below the spot, as many as its cash would cover.

    The book does so at the close of that day, or of one before.
    """
    levels = closes("cboe_strategies")[["SPX", "VIX", "PUT"]].dropna().loc["1990":]
    fridays = pd.date_range("1999-11-01", levels.index[-1] + pd.offsets.MonthEnd(2), freq="WOM-3FRI")
    rolls = [levels.index.asof(friday) if friday <= levels.index[-1] else friday for friday in fridays]
    dates = [levels.index[levels.index.get_loc(date) - days_early] for date in rolls if date <= levels.index[-1]]
    strikes = levels.SPX[dates] // 5 * 5
    book = pd.DataFrame({"symbol": "SPX", "type": "put", "quantity": -levels.PUT[dates] / strikes, "strike": strikes})
    book["expiry"] = rolls[1 : len(dates) + 1]
    implied = saved("implied.csv", levels[["VIX"]].rename(columns={"VIX": "iv"}).assign(symbol="SPX"))
    rows = backtest(book.rename_axis("date"), "2000-01-01", saved("spx.csv", levels[["SPX"]]), "--implied", implied)
    return rows.assign(actual=levels.PUT.diff().shift(-1))


def ten_years(file: str, curve: str, start: str, *flags: str) -> pd.DataFrame:
    """A new bond each month: at par on a par curve, and else with no coupon."""
    rates = pd.read_csv(DATA / f"{file}.csv.gz", parse_dates=["date"], index_col="date")[f"{curve}10Y"].dropna()
    monthly = rates.groupby(rates.index.to_period("M")).head(1)
    book = pd.DataFrame({"symbol": "10Y", "type": "bond", "quantity": 1e6, "curve": curve}, monthly.index)
    book = book.assign(maturity=book.index + pd.DateOffset(years=10), coupon=monthly if flags else 0)
    return backtest(book, start, "--curve", DATA / f"{file}.csv.gz", *flags)


def spy_in_euros() -> pd.DataFrame:
    book = pd.DataFrame({"quantity": [1_000], "currency": "USD"}, pd.Index(["SPY"], name="symbol"))
    files = (DATA / "etfs.csv.gz", DATA / "fx.csv.gz")
    return backtest(book, "2005-01-01", *files, "--symbols", "SPY,EURUSD", "--base", "EUR")


BOOKS: dict[str, Callable[[], pd.DataFrame]] = {
    "put": lambda: put_index(1),
    "put_rolled_late": lambda: put_index(0),
    "treasury": lambda: ten_years("ust_par", "UST", "2000-01-01", "--curve-kind", "par"),
    "zero": lambda: ten_years("eur_zero", "EUR", "2008-01-01"),
    "euros": spy_in_euros,
}

for label in sys.argv[3:] or BOOKS:
    known = BOOKS[label]().dropna(subset="actual")
    ratios = [f"{(known.actual < known[f'var_{level}']).mean() / level:.2f} at {level:.1%}" for level in (0.01, 0.025)]
    doubted = known.status_kinds.value_counts().to_dict()
    print(f"{label}: {len(known)} days from {known.index[0]:%Y}; breach ratios: {', '.join(ratios)}; {doubted}")
