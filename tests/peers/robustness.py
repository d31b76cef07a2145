"""Fits three models to every stock in three windows, here and in arch, and prints how the fits compare.

Usage: robustness.py VOL_CLI stocks_new.csv.gz
"""

import functools
import json
import subprocess
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model

MODELS: dict[str, dict[str, Any]] = {
    "garch": {},
    "gjr:dist=t": {"o": 1, "dist": "t"},
    "egarch": {"vol": "EGARCH", "o": 1},
}


def ours(returns: dict[str, Any], spec: str, factor: float) -> list[dict[str, Any]]:
    rows = pd.concat(pd.DataFrame({"symbol": symbol, "ret": factor * y}) for symbol, y in returns.items())
    command = [sys.argv[1], "fit", "-", "-m", spec, "--format", "json", "--quiet"]
    done = subprocess.run(command, input=rows.to_csv(index=False), capture_output=True, text=True, check=True)
    fits = {fit["symbol"]: fit for fit in json.loads(done.stdout)}
    return [fits[symbol] for symbol in returns]


@functools.cache
def percent_returns(window: int) -> dict[str, Any]:
    stocks = pd.read_csv(sys.argv[2], keep_default_na=False).groupby("symbol")
    return {str(symbol): 100 * np.diff(np.log(rows.close.to_numpy(float)))[-window:] for symbol, rows in stocks}


def theirs(spec: str, window: int) -> list[float]:
    return [arch_model(y, **MODELS[spec]).fit(disp="off").loglikelihood for y in percent_returns(window).values()]


def compare(spec: str, window: int, peer: list[float]) -> str:
    returns = percent_returns(window)
    fits = ours(returns, spec, 1.0)
    loglik = np.array([-np.inf if fit["loglik"] is None else fit["loglik"] for fit in fits])
    converged = np.array([fit["converged"] for fit in fits])
    constant = np.array([-len(y) / 2 * (np.log(2 * np.pi * y.var()) + 1) for y in returns.values()])
    rescaled = [ours(returns, spec, factor) for factor in (1e-4, 100.0)]
    moved = [
        max(abs(fit["params"][name] - other["params"][name]) for other in others for name in ("alpha", "beta"))
        for fit, *others in zip(fits, *rescaled, strict=True)
    ]
    counts = [
        converged.sum(),
        sum(bool(fit["convergence"]["active_bounds"]) for fit in fits),
        np.sum(loglik >= np.array(peer) - 0.01),
        np.sum(loglik > np.array(peer) + 0.01),
        np.sum(converged & (loglik < constant - 1e-6)),
        np.sum(np.array(moved) < 1e-4),
    ]
    return f"| `{spec}` | {window or 'all'} | {len(fits)} | " + " | ".join(map(str, counts)) + " |"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Model | Days | Fits | Converged | On a bound | Reach arch | Beat arch | Below constant | Free of scale |")
    print("|---" * 9 + "|")
    for spec in MODELS:
        for window in (250, 1000, 0):
            print(compare(spec, window, theirs(spec, window)), flush=True)
