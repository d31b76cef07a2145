"""Scores forecasts of intraday bars against Engle and Sokalska's model, for docs/accuracy.md.

Usage: intraday.py VOL_CLI DATA_FOLDER [test|validation] [MODEL ...]

The test is the last half of each file. Validation, on which the model was chosen, is the last two thirds of the first.
"""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from intraday_baseline import baseline, score

DATA = Path(sys.argv[2])
IS_VALIDATION = sys.argv[3:4] == ["validation"]
MODELS = sys.argv[4:] or ["auto"]
BAR = {"open": "first", "high": "max", "low": "min", "close": "last"}


def run(*arguments: str | Path, stamp: str) -> pd.DataFrame:
    command = [sys.argv[1], *arguments, "--quiet", "--format", "csv"]
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    table = pd.read_csv(io.StringIO(text), low_memory=False)
    return table.set_axis(pd.DatetimeIndex(pd.to_datetime(table[stamp], format="ISO8601"))).sort_index()


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"{name}.csv.gz", parse_dates=["timestamp"], index_col="timestamp")


def markets() -> dict[str, pd.DataFrame]:
    five = read("spx_minutes").between_time("09:30", "15:59").resample("5min").agg(BAR).dropna()
    sampling = ("realized", DATA / "spx_minutes.csv.gz", "--session", "09:30-16:00", "--period", "30min", "--every")
    half_hours = {every: run(*sampling, every, stamp="date").dropna() for every in ("1min", "5min")}
    coins = {str(symbol): bars[list(BAR)] for symbol, bars in read("crypto_hours").groupby("symbol")}
    return {
        "S&P 500, 5 minutes": five,
        "S&P 500, their closes": five[["close"]],
        **{f"S&P 500, 30 minutes from {every}": rows[["ret", "overnight", "rv"]] for every, rows in half_hours.items()},
        "EURUSD, 15 minutes": read("eurusd_15m"),
        **coins,
    }


def measure(name: str, prices: pd.DataFrame, file: Path) -> None:
    prices = prices.iloc[: len(prices) // 2] if IS_VALIDATION else prices
    start = prices.index[len(prices) // (3 if IS_VALIDATION else 2)]
    prices.to_csv(file, index_label="date")
    models = [word for model in MODELS for word in ("-m", model)]
    forecasts = run("forecast", file, *models, "--test-from", start.isoformat(), "--refit", "500", stamp="target")
    bars = run("convert", file, stamp="date")
    print(f"\n{name}, from {start}; doubted: {(forecasts.status != 'ok').mean():.2%}")
    has_measure = "rv" in bars and not (bars.rv == bars.ret**2).all()
    for columns in [["ret"], ["ret", "rv"]][: 1 + has_measure]:
        scores = score(baseline(bars[columns], start), forecasts).round(4)
        print(f"against the baseline on {', '.join(columns)}:", scores.to_string(index=False), sep="\n")
    if name.startswith("S&P") and MODELS == ["auto"]:
        known = forecasts.dropna(subset="actual_return")
        is_opening = pd.to_datetime(known.origin).dt.normalize() != known.index.normalize()
        hours = pd.Series(known.index.strftime("%H:00"), known.index).mask(is_opening, "open")
        rates = 100 * (known.actual_return < known["var_0.01"]).groupby(hours).mean()
        print("breaches of the 1% VaR, %:", rates.round(2).to_dict())


with tempfile.TemporaryDirectory() as folder:
    for market, table in markets().items():
        measure(market, table, Path(folder) / "bars.csv")
