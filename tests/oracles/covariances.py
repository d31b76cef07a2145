"""Writes vol-data/tests/covariances: made-up trades of three assets, and their realized covariances by pandas.

The kernel is written out from Barndorff-Nielsen, Hansen, Lunde and Shephard (2011) as a sum of autocovariance matrices.
"""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).resolve().parents[2] / "vol-data/tests/covariances"


def make_trades() -> pd.DataFrame:
    """One hour on each of two days, with noise, at 300, 150 and 100 random seconds."""
    random, parts = np.random.default_rng(3), []
    correlation = [[1, 0.7, -0.4], [0.7, 1, -0.2], [-0.4, -0.2, 1]]
    for day in ("2021-03-01 10:00", "2021-03-02 10:00"):
        paths = 1e-4 * random.multivariate_normal([0, 0, 0], correlation, 3600).cumsum(axis=0)
        for asset, count in enumerate((300, 150, 100)):
            seconds = np.sort(random.choice(np.arange(1, 3600), count, replace=False))
            prices = (50 * np.exp(paths[seconds, asset] + random.normal(0, 2e-4, count))).round(4)
            times = pd.Timestamp(day) + pd.to_timedelta(seconds, "s")
            parts.append(pd.DataFrame({"time": times, "symbol": "ABC"[asset], "price": prices}))
    return pd.concat(parts).sort_values(["symbol", "time"])


def on_grid(logs: pd.DataFrame) -> np.ndarray:
    filled = logs.ffill().bfill()
    ends = filled.resample("5min", closed="right", label="right").last().ffill()
    returns = np.diff(np.vstack([filled.iloc[0], ends]), axis=0)
    return returns.T @ returns


def refresh_prices(logs: pd.DataFrame) -> np.ndarray:
    rows, waiting = [], set(logs)
    for (_, trades), (_, latest) in zip(logs.iterrows(), logs.ffill().iterrows(), strict=True):
        waiting -= set(trades.dropna().index)
        if not waiting:
            rows.append(latest.to_numpy())
            waiting = set(logs)
    return np.array(rows)


def by_kernel(prices: np.ndarray, bandwidth: int) -> np.ndarray:
    jittered = np.vstack([prices[:2].mean(axis=0), prices[2:-2], prices[-2:].mean(axis=0)])
    returns = np.diff(jittered, axis=0)
    total = returns.T @ returns
    for lag in range(1, bandwidth + 1):
        x = lag / (bandwidth + 1)
        autocovariance = returns[lag:].T @ returns[:-lag]
        total += (1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3) * (autocovariance + autocovariance.T)
    return total


def bandwidth_of(prices: np.ndarray) -> int:
    """3.5134 (noise / variance)^0.4 n^0.6, with the variance from about 20 returns a day on every shifted grid."""
    returns = np.diff(prices)
    count, step = len(returns), len(returns) // 20
    noise = (returns**2).sum() / (2 * np.count_nonzero(returns))
    grids = [np.diff(prices[np.unique(np.r_[0, start:count:step, count])]) for start in range(step)]
    variance = np.mean([(grid**2).sum() for grid in grids])
    return math.ceil(float(3.5134 * (noise / variance) ** 0.4 * count**0.6))


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    trades = make_trades()
    trades.to_csv(FOLDER / "trades.csv", index=False)
    expected: dict[str, list[list[float]]] = {"rv": [], "rk": []}
    for _, day in trades.groupby(trades["time"].dt.date):
        logs = np.log(day.pivot(index="time", columns="symbol", values="price"))
        prices = refresh_prices(logs)
        bandwidth = math.ceil(np.mean([bandwidth_of(column) for column in prices.T]))
        expected["rv"].append(on_grid(logs).ravel().tolist())
        expected["rk"].append(by_kernel(prices, bandwidth).ravel().tolist())
    (FOLDER / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main()
