"""Scores `auto` on five markets against GJR-GARCH with filtered historical simulation, fitted by arch.

Usage: accuracy.py VOL_CLI DATA_FOLDER [MODEL]
"""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from numpy.typing import NDArray

Array = NDArray[np.float64]

MARKETS = ("fx", "futures", "etfs", "industries", "crypto")
HORIZONS = (1, 10, 22, 63)
TEST_FROM, LEVEL = "2016-01-01", 0.01
# The rival is fitted each year on ten years of days, once it has two.
YEAR, WINDOW, LEAST_ROWS, PATHS = 252, 2500, 500, 2000
# Beyond one day, neighbouring origins say nearly the same.
EVERY = 3


class Rival:
    """A zero-mean GJR fitted to the first `known` returns, and run over them all."""

    def __init__(self, returns: Array, known: int) -> None:
        self.unit = float(np.std(returns[:known]))
        scaled = returns / self.unit
        fit = arch_model(scaled[:known], mean="zero", o=1).fit(disp="off", show_warning=False)
        self.omega, self.alpha, self.gamma, self.beta = fit.params
        variances = [np.ones(1)]
        for ret in scaled[:-1]:
            variances.append(self.after(variances[-1], ret))
        self.variances = np.concatenate(variances)
        residuals = scaled[:known] / np.sqrt(self.variances[:known])
        self.residuals = residuals - np.mean(residuals)

    def after(self, variance: Array, ret: Array) -> Array:
        news = np.where(ret < 0, self.alpha + self.gamma, self.alpha) * ret**2
        return np.asarray(self.omega + news + self.beta * variance)

    def variance(self, rows: NDArray[np.int64], horizon: int) -> Array:
        """The sum of the expected variances, by the geometric series."""
        kept = (self.alpha + self.gamma / 2 + self.beta) ** np.arange(horizon)
        constant = self.omega * np.cumsum(kept)[:-1].sum()
        return np.asarray(self.unit**2 * (constant + kept.sum() * self.variances[rows]))

    def value_at_risk(self, rows: NDArray[np.int64], horizon: int, random: np.random.Generator) -> Array:
        variance, total = self.variances[rows, None], np.zeros((len(rows), 1))
        for _ in range(horizon):
            ret = np.sqrt(variance) * (random.choice(self.residuals, PATHS) if horizon > 1 else self.residuals)
            variance, total = self.after(variance, ret), total + ret
        return np.asarray(self.unit * np.quantile(total, LEVEL, axis=1))


def rival_forecasts(path: Path) -> Iterator[pd.DataFrame]:
    """The rival's forecasts and what followed, for each asset, year and horizon."""
    random = np.random.default_rng(1)
    for symbol, table in pd.read_csv(path).groupby("symbol"):
        series = table.set_index("date").sort_index()
        dated = (series.ret if "ret" in series else np.log(series.close).diff()).dropna()
        for refit in range(max(dated.index.searchsorted(TEST_FROM), LEAST_ROWS), len(dated), YEAR):
            known = min(refit, WINDOW)
            returns, dates = dated.to_numpy()[refit - known :], dated.index[refit - known :]
            rival = Rival(returns[: known + YEAR], known)
            for horizon in HORIZONS:
                rows = np.arange(known, min(known + YEAR, len(returns) + 1 - horizon), EVERY if horizon > 1 else 1)
                if len(rows) == 0:
                    continue
                outcomes = np.lib.stride_tricks.sliding_window_view(returns, horizon)[rows]
                yield pd.DataFrame(
                    {
                        "symbol": symbol,
                        "origin": dates[rows - 1],
                        "horizon": horizon,
                        "sum": outcomes.sum(axis=1),
                        "squares": np.square(outcomes).sum(axis=1),
                        "rival_variance": rival.variance(rows, horizon),
                        "rival_var": rival.value_at_risk(rows, horizon, random),
                    }
                )


def our_forecasts(path: Path, model: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        run = ["--test-from", TEST_FROM, "--horizon", ",".join(map(str, HORIZONS)), "--out", folder, "--quiet"]
        subprocess.run([sys.argv[1], "compare", path, "-m", model, *run], stdout=subprocess.DEVNULL, check=True)
        return pd.read_csv(Path(folder) / "forecasts.csv", low_memory=False)


def scores(rows: pd.DataFrame) -> list[str]:
    def by_asset(losses: pd.Series) -> pd.Series:
        return losses.groupby(rows.symbol).mean()

    def likelihood(column: str) -> pd.Series:
        return by_asset(-0.5 * (np.log(rows[column]) + rows.squares / rows[column]))

    def pinball(column: str) -> pd.Series:
        gap = rows["sum"] - rows[column]
        return by_asset(LEVEL * gap - gap.clip(upper=0))

    ours = f"var_{LEVEL}"
    gain = likelihood("variance") - likelihood("rival_variance")
    breaches = [f"{(rows['sum'] < rows[column]).mean() / LEVEL:.2f}" for column in (ours, "rival_var")]
    ratio = (pinball(ours) / pinball("rival_var")).mean()
    return [f"{gain.mean():.3f}", f"{(gain > 0).mean():.0%}", f"{ratio:.3f}", *breaches]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Market | Days | Gain | Assets won | Pinball | Breaches | Rival's breaches |\n" + "|---" * 7 + "|")
    for market in MARKETS:
        file = Path(sys.argv[2]) / f"{market}.csv.gz"
        forecasts = our_forecasts(file, sys.argv[3] if len(sys.argv) > 3 else "auto")
        both = pd.concat(rival_forecasts(file)).merge(forecasts, on=["symbol", "origin", "horizon"], how="left")
        assert both.variance.notna().all(), f"{market} lacks forecasts"
        for days, of_horizon in both.groupby("horizon"):
            print("| " + " | ".join([f"`{market}`", str(days), *scores(of_horizon)]) + " |", flush=True)
