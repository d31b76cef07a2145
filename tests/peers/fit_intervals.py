"""Fits the prediction intervals that `auto` ships, by quantile regression on its errors from 2007 to 2015.

Usage: fit_intervals.py VOL_CLI DATA_FOLDER > vol-eval/src/forecasts/interval/calibration.json
"""

import io
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from statsmodels.regression.quantile_regression import QuantReg

Array = NDArray[np.float64]

HORIZONS = (1, 2, 5, 10, 22, 63)
PROBABILITIES = (0.005, 0.025, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95, 0.975, 0.995)
#: The files behind each target, which weigh the same.
MARKETS = {
    "squared_return": ("fx", "futures", "etfs", "industries", "stocks_train", "crypto"),
    "range": ("etfs", "stocks_train"),
    "realized": ("indices", "dow30"),
}
TEST = ("--test-from", "2007-01-01", "--to", "2015-12-31")
MOST_ASSETS, SAMPLE = 30, 8_000
#: As in vol-eval/src/forecasts/interval/calibration.rs.
YEAR, MONTH, WEEK, FLOOR, CLIP = 250, 22, 5, 0.05, 1.5


def run(*arguments: str | Path) -> str:
    return subprocess.run([sys.argv[1], *arguments, "--quiet"], check=True, capture_output=True, text=True).stdout


def forecasts_and_series(market: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    file = Path(sys.argv[2]) / f"{market}.csv.gz"
    series = pd.read_csv(io.StringIO(run("convert", file, *TEST[2:])), usecols=["date", "symbol", "ret", "rv"])
    symbols = sorted(set(series.symbol))
    chosen = ",".join(symbols[:: -(-len(symbols) // MOST_ASSETS)])
    asked = ("--symbols", chosen, "--horizon", ",".join(map(str, HORIZONS)), "--levels", "none")
    period = ("--test-from", "2015-03-01", *TEST[2:]) if market == "crypto" else TEST
    with tempfile.TemporaryDirectory() as folder:
        run("compare", file, "-m", "auto", *asked, *period, "--out", folder)
        return pd.read_csv(Path(folder) / "forecasts.csv", low_memory=False), series


def features(past: Array, forecast: float) -> list[float]:
    """A constant, the forecast's level against the last year, the last month against it, and the year's dispersion."""
    year = past.mean()
    weeks = past[len(past) % WEEK :].reshape(-1, WEEK).mean(axis=1)
    ratios = [forecast / year, (past[-MONTH:].mean() + FLOOR * year) / forecast]
    logs = [*np.log(ratios), np.log(year) - np.log(weeks + FLOOR * year).mean()]
    return [1.0, *np.clip(0.5 * np.array(logs), -CLIP, CLIP)]


def sample(forecasts: pd.DataFrame, series: pd.DataFrame, target: str, horizon: int) -> Array:
    """Rows of half the log of the outcome over its forecast, and then the features."""
    by_symbol = {
        symbol: (table.date.to_numpy(), (table.ret**2 if target == "squared_return" else table.rv).to_numpy())
        for symbol, table in series.groupby("symbol")
    }
    known = forecasts[(forecasts.horizon == horizon) & forecasts.actual_rv.notna() & (forecasts.status == "ok")]
    rows = []
    for row in known.sample(min(SAMPLE, len(known)), random_state=0).itertuples():
        dates, values = by_symbol[row.symbol]
        end = int(np.searchsorted(dates, row.origin)) + 1
        forecast = row.variance if target == "squared_return" else row.rv_forecast
        error = 0.5 * np.log(max(values[end : end + horizon].sum() / forecast, 1e-8))
        rows.append([error, *features(values[max(0, end - YEAR) : end], forecast / horizon)])
    return np.array(rows)


def coefficients(rows: Array) -> list[list[float]]:
    regression = QuantReg(rows[:, 0], rows[:, 1:])
    return [regression.fit(probability, p_tol=1e-4).params.round(3).tolist() for probability in PROBABILITIES]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    data = {market: forecasts_and_series(market) for market in sorted(set().union(*MARKETS.values()))}
    tables = {
        target: [
            coefficients(np.vstack([sample(*data[market], target, horizon) for market in markets]))
            for horizon in HORIZONS
        ]
        for target, markets in MARKETS.items()
    }
    text = json.dumps({"horizons": HORIZONS, "probabilities": PROBABILITIES, **tables})
    print(text.replace("]], [[", "]],\n  [[").replace(', "', ',\n"'))
