"""Median milliseconds of one cold fit in arch and scivol, and of 1,000 daily refits in arch, as JSON.

Usage: time_garch_peers.py sp500_daily.csv.gz
"""

import json
import sys
import timeit
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import scivol
from arch import arch_model
from arch import univariate as av

FITS: dict[str, dict[str, Callable[[Any], object]]] = {
    "garch": {
        "arch": lambda y: arch_model(y, mean="Zero").fit(disp="off"),
        "scivol": lambda y: (scivol.GARCH(1, 1) + scivol.Normal()).fit(y),
    },
    "gjr_t": {
        "arch": lambda y: arch_model(y, mean="Zero", o=1, dist="t").fit(disp="off"),
        "scivol": lambda y: (scivol.GJRGARCH(1, 1) + scivol.StudentT()).fit(y),
    },
}
#: The further models that arch has, by the names in vol-econ/benches/fit.rs.
FURTHER: dict[str, Callable[[Any], object]] = {
    "ma": lambda y: av.MAMean(y, volatility=av.GARCH()).fit(disp="off"),
    "mean_x": lambda y: av.LS(y[1:], abs(y[:-1, None]), volatility=av.GARCH()).fit(disp="off"),
    "inmean": lambda y: av.ARCHInMean(y, volatility=av.GARCH()).fit(disp="off"),
    "ngarch": lambda y: av.ConstantMean(y, volatility=av.NGARCH()).fit(disp="off"),
    "figarch": lambda y: av.ConstantMean(y, volatility=av.FIGARCH()).fit(disp="off"),
    "fiaparch": lambda y: av.ConstantMean(y, volatility=av.FIAPARCH()).fit(disp="off"),
}


def median_ms(fit: Callable[[Any], object], y: Any) -> float:
    return float(np.median(timeit.repeat(lambda: fit(y), number=1, repeat=21)) * 1e3)


def refit_daily(y: Any) -> None:
    """Each fit starts from the estimates of the day before, and forecasts one day."""
    params = None
    for start in range(1000):
        fit = arch_model(y[start : start + 1000], mean="Zero").fit(disp="off", starting_values=params)
        fit.forecast(horizon=1)
        params = fit.params.to_numpy()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    returns = 100 * np.diff(np.log(pd.read_csv(sys.argv[1]).close.to_numpy()))
    times = {
        f"{model}_{n}": {peer: median_ms(fit, returns[-n:].copy()) for peer, fit in peers.items()}
        for model, peers in FITS.items()
        for n in (1000, 5000)
    }
    times |= {name: {"arch": median_ms(fit, returns[-5000:].copy())} for name, fit in FURTHER.items()}
    times |= {name: {} for name in ["igarch", "target", "jsu", "evt", "mf2", "midas", "gas", "msgarch", "sv"]}
    times["refits_1000"] = {"arch": 1e3 * timeit.timeit(lambda: refit_daily(returns[-2000:]), number=1)}
    print(json.dumps(times))
