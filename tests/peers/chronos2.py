"""Enters Chronos-2 in `volcast.compare` as a user's own model, on four Dow stocks in 2019, for docs/accuracy.md.

Chronos-2 forecasts the quantiles of a series, so it needs an input and a rule that makes a variance of its quantiles.
Both are chosen by the one-day QLIKE on earlier dates. It is used zero-shot, and downloads 0.5 GB on the first run.

Usage: chronos2.py DATA_FOLDER, after `pip install . chronos-forecasting`
"""

import functools
import itertools
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from chronos import Chronos2Pipeline
from numpy.typing import NDArray

import volcast

Array = NDArray[np.float64]

# Every seventh of the 26 stocks whose history is complete, in alphabetical order.
SYMBOLS = ["AAPL", "CVX", "INTC", "MRK"]
VALIDATION_FROM, TEST_FROM = "2016-01-01", "2019-01-01"
# Not a multiple of five, so that the origins of the validation fall on every weekday.
VALIDATION_STEP = 18
HORIZONS = [1, 5, 22]
# Chronos-2 reads as many days as the classical models are estimated on.
WINDOW = 1000


class Input(NamedTuple):
    """What Chronos-2 reads: a transform of the realized variance, and perhaps the returns as a past covariate."""

    transform: Callable[[Array], Array]
    inverse: Callable[[Array], Array]
    has_returns: bool = False


INPUTS = {
    "log variance": Input(np.log, np.exp),
    "volatility": Input(np.sqrt, np.square),
    "log variance and returns": Input(np.log, np.exp, has_returns=True),
}
POINTS = ("mean", "median")
normal_scores = np.vectorize(NormalDist().inv_cdf)


@functools.cache
def pipeline() -> Any:
    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def quantiles(source: Input, rv: Array, returns: Array) -> Array:
    """Quantiles of the transformed variance, with a row for each day ahead and a column for each probability."""
    task: dict[str, Any] = {"target": source.transform(rv[-WINDOW:])}
    if source.has_returns:
        task["past_covariates"] = {"return": returns[-WINDOW:]}
    (forecast,) = pipeline().predict([task], prediction_length=max(HORIZONS))
    return np.sort(forecast[0].numpy().T.astype(float))


def variances(source: Input, point: str, days: Array) -> Array:
    """Each day's point forecast of the variance, from its quantiles."""
    scores = normal_scores(pipeline().quantiles)
    # The mean integrates the quantile function. It is linear between normal scores, and flat beyond the outermost.
    wanted = normal_scores(np.linspace(0.0005, 0.9995, 1000)) if point == "mean" else np.zeros(1)
    return np.array([source.inverse(np.interp(wanted, scores, day)).mean() for day in days])


def validation_losses(rows: pd.DataFrame) -> dict[tuple[str, str], float]:
    """The one-day QLIKE of each input and point forecast, on a sample of the dates before the test."""
    ratios: dict[tuple[str, str], list[float]] = {choice: [] for choice in itertools.product(INPUTS, POINTS)}
    for _, stock in rows.groupby("symbol"):
        rv, returns = stock.rv.to_numpy(), stock.ret.to_numpy()
        first, end = stock.date.searchsorted([VALIDATION_FROM, TEST_FROM])
        for day, (name, source) in itertools.product(range(first, end, VALIDATION_STEP), INPUTS.items()):
            next_day = quantiles(source, rv[:day], returns[:day])[:1]
            for point in POINTS:
                ratios[name, point].append(rv[day] / variances(source, point, next_day)[0])
    return {choice: float(np.mean(found - np.log(found) - 1)) for choice, found in ratios.items()}


@dataclass
class Chronos:
    source: Input
    point: str
    name: str = "chronos-2"
    forecasts: str = "rv"
    # There is nothing to estimate.
    refit: int = WINDOW
    # One pass of the network serves every horizon of an origin.
    by_origin: dict[Any, Array] = field(default_factory=dict)

    def fit(self, past: volcast.Past) -> None:
        """Zero-shot: the weights stay as published."""

    def forecast(self, past: volcast.Past, horizon: int) -> float:
        assert past.returns is not None
        origin = (past.symbol, past.dates[-1])
        if origin not in self.by_origin:
            self.by_origin[origin] = variances(self.source, self.point, quantiles(self.source, past.rv, past.returns))
        return float(self.by_origin[origin][:horizon].sum())


if __name__ == "__main__":
    dow = pd.read_csv(f"{sys.argv[1]}/dow30.csv.gz", usecols=["date", "symbol", "ret", "rv"])
    sample = dow[dow.symbol.isin(SYMBOLS)].dropna().sort_values(["symbol", "date"])
    losses = validation_losses(sample)
    print("QLIKE on validation:", pd.Series(losses).unstack().round(4).to_string(), sep="\n", flush=True)
    best_input, best_point = min(losses, key=losses.__getitem__)
    print(f"\nChosen: the {best_point}, from the {best_input}\n", flush=True)

    models: list[Any] = [Chronos(INPUTS[best_input], best_point), "auto", "har", "gjr"]
    result = volcast.compare(sample, models, test_from=TEST_FROM, horizon=HORIZONS, window=WINDOW, levels=[], threads=1)
    print(result.scores.to_string())
    print(volcast.evaluate(result.forecasts, baseline="chronos-2").scores.to_string())
