"""The default VaR, ES and contributions of `risk` as docs/risk-method.md gives them, beside the program's.

Usage: risk_method.py PROGRAM PRICES [FLAGS...]

The assets of PRICES must share a calendar. It fails if a figure differs by more than a millionth of the book's.
"""

import io
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
LEVELS = [0.01, 0.025]
HORIZONS = [1, 10, 25]
TOLERANCE = 1e-6


def gaps_in(returns: Array) -> list[range]:
    known = [-1, *np.flatnonzero(~np.isnan(returns)), len(returns)]
    pairs = zip(known, known[1:], strict=False)
    return [range(before + 1, min(after + 1, len(returns))) for before, after in pairs if after - before - 1 > 5]


def impute(observed: Array) -> Array:
    """Step 1."""
    returns = np.nan_to_num(observed)
    gaps = [gaps_in(column) for column in observed.T]
    order = sorted(range(len(gaps)), key=lambda asset: sum(map(len, gaps[asset])))
    for rank, asset in enumerate(order):
        missing = [date for gap in gaps[asset] for date in gap]
        if not missing:
            continue
        known = np.delete(returns, missing, axis=0)
        candidates = order[:rank]
        proxies: list[int] = []
        slopes: Array = np.zeros(0)
        residuals = known[:, asset]
        while candidates and len(proxies) < 3:
            others = known[:, candidates]
            shares = (residuals @ others) ** 2 / ((others**2).sum(axis=0) * (residuals @ residuals))
            if shares.max() <= (4 + 2 * math.log(len(candidates))) / len(known):
                break
            proxies.append(candidates[shares.argmax()])
            slopes = np.asarray(np.linalg.lstsq(known[:, proxies], known[:, asset])[0])
            residuals = known[:, asset] - known[:, proxies] @ slopes
        returns[missing, asset] = returns[missing][:, proxies] @ slopes + np.resize(residuals, len(missing))
        for gap in gaps[asset]:
            if gap.start > 0 and not np.isnan(observed[gap[-1], asset]):
                returns[gap, asset] += (observed[gap[-1], asset] - returns[gap, asset].sum()) / len(gap)
    return returns


def pool(variances: Array, slow: Array, today: Array) -> Array:
    weights = np.clip((np.abs(today) - 0.92) / 0.04, 0, 1)
    return np.asarray(slow * ((variances / slow) @ (weights / weights.sum(axis=1, keepdims=True)).T))


def past_variances(returns: Array) -> tuple[Array, Array]:
    """Step 2: v and s before each date, and after the last."""
    squares = returns**2
    first = squares[:60].mean(axis=0)
    averages = [np.tile(np.where(first > 0, first, squares.mean(axis=0)), (3, 1))]
    rates = 1 - 2 ** (-1 / np.array([[8], [40], [250]]))
    for square in squares:
        averages.append(averages[-1] + rates * (square - averages[-1]))
    floor = 0.02**2 * squares.mean(axis=0)
    return floor + np.array([0.45, 0.35, 0.2]) @ np.array(averages), floor + np.array(averages)[:, 2]


def root_of_ratio(today: Array, past: Array) -> Array:
    ridge = 1e-8 * np.eye(len(past))
    values, vectors = np.linalg.eig((today + ridge) @ np.linalg.inv(past + ridge))
    return np.asarray(((vectors * np.sqrt(values)) @ np.linalg.inv(vectors)).real)


def correlation_map(shocks: Array, today: Array) -> Array:
    """Step 4."""
    past = np.atleast_2d(np.corrcoef(shocks.T))
    if len(today) <= len(shocks) // 5:
        return np.asarray(root_of_ratio(today, past) / shocks.std(axis=0))
    basis = shocks[-10:].T
    for _ in range(12):
        basis = np.linalg.qr(today @ basis)[0]
    today_within, past_within = basis.T @ today @ basis, basis.T @ past @ basis
    rest = np.sqrt((len(today) - today_within.trace()) / (len(today) - past_within.trace()))
    change = root_of_ratio(today_within, past_within) - rest * np.eye(10)
    return np.asarray((rest * np.eye(len(today)) + basis @ change @ basis.T) / shocks.std(axis=0))


def split_mix(seed: int, counter: int) -> int:
    x = (seed + counter * 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def scenarios(returns: Array, today: Array, variances: Array, horizon: int) -> Array:
    """Steps 2 to 6."""
    dates = len(returns)
    mixed, slow = past_variances(returns)
    sigma = np.sqrt(pool(mixed, slow, today))
    shocks = np.clip(returns / sigma[:-1], -12, 12)
    to_today = correlation_map(shocks, today)

    def blocks(length: int) -> Array:
        count = dates - length + 1
        terms = [shocks[k : k + count] * np.minimum(sigma[k : k + count] / sigma[:count], 4) for k in range(length)]
        return np.asarray(np.sum(terms, axis=0) @ to_today.T)

    joined = math.ceil(horizon / min(10, dates // 100))
    if joined == 1:
        moves = blocks(horizon)
    else:
        count = min(round(300 / LEVELS[0]), 30_000_000 // len(today))
        moves, multiplier = np.zeros((count, len(today))), np.ones(len(today))
        for k in range(joined):
            length = (horizon + k) // joined
            starts = np.array([(split_mix(0, j * joined + k) if k else j) % (dates - length + 1) for j in range(count)])
            moves += multiplier * blocks(length)[starts]
            multiplier = np.minimum(sigma[starts + length] / sigma[starts], 4)
    if horizon > 1:
        variances = pool(variances, slow[-1], today)
    return np.asarray((moves - moves.mean(axis=0)) / moves.std(axis=0) * np.sqrt(variances))


def contributions(moves: Array, positions: Array) -> dict[str, Array]:
    """Step 7."""
    linear, profits = moves * positions, np.expm1(moves) * positions
    profits = profits[np.argsort(profits.sum(axis=1))]
    total, count = profits.sum(axis=1), len(moves)
    betas = (total - total.mean()) @ profits / (count * total.var())
    figures = {"volatility": linear.sum(axis=1) @ linear / count / linear.sum(axis=1).std()}
    for level in LEVELS:
        m = math.ceil(round(level * count, 9))
        kernel = np.maximum(m - np.abs(np.arange(1, count + 1) - m), 0)
        near = kernel @ profits / kernel.sum()
        figures[f"var_{level}"] = near + betas * (total[m - 1] - near.sum())
        figures[f"es_{level}"] = (profits[: m - 1].sum(axis=0) + (level * count - m + 1) * profits[m - 1]) / (
            level * count
        )
    return figures


def main(program: str, *data: str) -> int:
    def table(*arguments: str) -> pd.DataFrame:
        output = subprocess.run([program, *arguments, *data, "-q"], check=True, stdout=subprocess.PIPE).stdout
        return pd.read_csv(io.BytesIO(output), dtype={"symbol": str, "other": str})

    asked = ["--horizon", ",".join(map(str, HORIZONS)), "--format", "csv"]
    observed = table("convert").pivot(index="date", columns="symbol", values="ret").tail(2_500)
    forecasts = {}
    for horizon, pairs in table("covariance", *asked).groupby("horizon"):
        triangle = pairs.pivot(index="symbol", columns="other", values="covariance")
        forecasts[horizon] = triangle.fillna(triangle.T)
    symbols = forecasts[1].index
    returns = impute(observed.to_numpy())[:, observed.columns.get_indexer(symbols)]
    sizes = np.sqrt(np.diag(forecasts[1]))
    today = forecasts[1].to_numpy() / np.outer(sizes, sizes)

    random = np.random.default_rng(0)
    positions = 1e6 * random.normal(size=len(symbols))
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder) / "book.csv"
        pd.DataFrame({"symbol": symbols, "position": positions}).to_csv(book, index=False)
        found = table("risk", "--positions", str(book), *asked)

    worst = 0.0
    for horizon in HORIZONS:
        rows = found[found.horizon == horizon]
        moves = scenarios(returns, today, np.diag(forecasts[horizon]), horizon)
        for name, parts in contributions(moves, positions).items():
            error = np.abs(rows[name].to_numpy() - np.r_[parts.sum(), parts]).max() / abs(parts.sum())
            worst = max(worst, error)
    print(f"{len(symbols)} assets, {len(returns)} dates: the largest difference is {worst:.1e} of the book's figure")
    return int(not worst < TOLERANCE)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
