"""Measures what events, implied volatility, intervals and targeting are worth from 2016 to 2022, for docs/accuracy.md.

Usage: adjustments.py VOL_CLI DATA_FOLDER
"""

import io
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

DATA = Path(sys.argv[2])
TEST = ("--test-from", "2016-01-01")
PLAIN = "auto:events=false,implied=false"
FUNDS = ("--symbols", "SPY,QQQ,IWM,DIA,GLD,SLV,USO,TLT,EEM")


def run(*arguments: str | Path) -> str:
    return subprocess.run([sys.argv[1], *arguments, "--quiet"], check=True, capture_output=True, text=True).stdout


def file(name: str) -> Path:
    return DATA / f"{name}.csv.gz"


def gains(market: str, *arguments: str | Path) -> None:
    """Prints the mean by asset of the gain in daily Gaussian log-likelihood, and the breaches on reaction days."""
    models = ("-m", "auto", "-m", PLAIN, "--horizon", "1,5,22", "--levels", "0.01")
    text = run("forecast", file(market), *arguments, *models, *TEST, "--format", "csv")
    rows = pd.read_csv(io.StringIO(text), low_memory=False).sort_values("origin", kind="stable")
    days = rows[(rows.horizon == 1) & (rows.model == "auto")].set_index(["symbol", "origin"])
    found = []
    for horizon, part in rows.groupby("horizon"):
        ahead = pd.api.indexers.FixedForwardWindowIndexer(window_size=horizon)
        squares = (days.actual_return**2).groupby("symbol").rolling(ahead, min_periods=horizon).sum().droplevel(0)
        variances = part.pivot(index=["symbol", "origin"], columns="model", values="variance")
        losses = 0.5 * (np.log(variances) + variances.rdiv(squares, axis=0))
        found.append(f"{(losses[PLAIN] - losses['auto']).groupby('symbol').mean().mean():.4f}")
    print(market, "gains", *found, f"doubted {(rows[rows.model == 'auto'].status != 'ok').mean():.1%}")
    if file("earnings") in arguments:
        reports = pd.read_csv(file("earnings"))
        first = rows[rows.horizon == 1].dropna(subset="actual_return")
        for model, part in first.groupby("model"):
            sides = [("before", "target"), ("after", "origin")]
            on = [reports[reports.time == time].rename(columns={"date": key}).merge(part) for time, key in sides]
            reactions = pd.concat(on)
            print(" ", model, f"breached on {(reactions.actual_return < reactions['var_0.01']).mean():.2%}")


def intervals(market: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        asked = ("--horizon", "5,22", "--levels", "none", "--interval", "0.9", "--refit", "22", "--out", folder)
        text = run("compare", file(market), "-m", "auto", "-m", "ewma", *asked, *TEST, "--format", "json")
    for row in json.loads(text)["intervals"]:
        print(market, row["model"], row["horizon"], row["outcome"], f"{row['coverage']:.1%} {row['pinball_loss']:.3f}")


def gaussian_har(market: str, horizon: int) -> float:
    """The pinball loss of a log HAR with Gaussian residuals, refitted monthly on 1,000 rows."""
    losses = []
    for _, rows in pd.read_csv(io.StringIO(run("convert", file(market)))).groupby("symbol"):
        means = [rows.rv.rolling(days).mean() for days in (1, 5, 22)]
        x = np.column_stack([np.ones(len(rows)), *np.log(means)])
        y = np.log(rows.rv.rolling(horizon).mean().shift(-horizon)).to_numpy()
        for start in range(max(int((rows.date < TEST[1]).sum()) - 1, 250), len(rows) - horizon, 22):
            past = slice(max(22, start - 1_000), start - horizon + 1)
            coefficients = np.linalg.lstsq(x[past], y[past])[0]
            deviation = (y[past] - x[past] @ coefficients).std()
            test = slice(start, min(start + 22, len(rows) - horizon))
            for probability in (0.05, 0.95):
                end = x[test] @ coefficients + norm.ppf(probability) * deviation
                errors = 100 * np.sqrt(252) * (np.exp(y[test] / 2) - np.exp(end / 2))
                losses.extend(errors * (probability - (errors < 0)))
    return float(np.mean(losses))


def targeting(market: str, band: float) -> None:
    models = ("-m", "auto", "-m", "gjr:mean=zero", "--horizon", "1,22", "--levels", "none", "--refit", "22")
    rule = ("--target-volatility", "10", "--cost-bps", "5", "--no-trade-band", str(band))
    with tempfile.TemporaryDirectory() as folder:
        text = run("compare", file(market), *models, *rule, *TEST, "--out", folder, "--format", "json")
    scores = pd.DataFrame(json.loads(text)["targeting"])
    print(market, "band", band, scores.groupby(["model", "horizon"]).mean(numeric_only=True).round(2).to_string())


if __name__ == "__main__":
    for share in (0.0, 0.2):
        targeting("etfs", share)
    gains("etfs", *FUNDS, "--implied", file("implied"))
    gains("fx", "--events", file("macro_events"))
    gains("stocks_new", "--events", file("earnings"))
    for name in ("etfs", "futures", "fx", "industries", "crypto", "dow30"):
        intervals(name)
    print("Gaussian HAR on dow30", *(f"{gaussian_har('dow30', horizon):.3f}" for horizon in (5, 22)))
