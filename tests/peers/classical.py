"""Where each classical model of returns gains on GJR-t, and whether a share of it would improve `auto`.

Usage: classical.py VOL_CLI DATA_FOLDER [TEST_FROM TEST_TO]
"""

import subprocess
import sys
import tempfile
from typing import Any

import numpy as np
import pandas as pd

BASE = "gjr:dist=t"
MODELS = [f"{name}:dist=t" for name in ("igarch", "ngarch", "fiaparch", "mf2", "midas", "gas", "msgarch", "sv")]
MODELS += [f"{BASE},{setting}" for setting in ("target=true", "ar=1,ma=1", "inmean=volatility", "shocks=evt")]
MODELS += ["gjr:dist=jsu", "auto"]
MARKETS = ("etfs", "fx")
START, END = sys.argv[3:] or ("2016-01-01", "2022-12-31")


def forecasts(market: str, options: str) -> Any:
    """The rows that every model has, with a column for each figure and model."""
    models = " ".join(f"-m {model}" for model in [BASE, *MODELS])
    walk = f"--returns-only --window 2500 --refit 252 --test-from {START} --test-to {END} --quiet"
    with tempfile.TemporaryDirectory() as out:
        command = f"compare {sys.argv[2]}/{market}.csv.gz {models} {walk} {options} --out {out}"
        subprocess.run([sys.argv[1], *command.split()], check=True, stdout=subprocess.DEVNULL)
        rows = pd.read_csv(f"{out}/forecasts.csv", keep_default_na=False, na_values="", low_memory=False)
    figures = [name for name in ("variance", "var_0.01", "actual_return") if name in rows]
    return rows.pivot(index=["symbol", "origin"], columns="model", values=figures).dropna()


def likelihood(variances: Any, returns: Any) -> Any:
    """The Gaussian log-likelihood of each model's summed return, as a mean over assets."""
    return (-(np.log(variances) + returns**2 / variances) / 2).groupby("symbol").mean().mean()


if __name__ == "__main__":
    table, with_auto = {}, {}
    for market in MARKETS:
        for days, options in [(1, "--levels 0.01"), (22, "--horizon 22 --levels none --paths 100")]:
            rows = forecasts(market, options)
            own = likelihood(rows.variance, rows.actual_return)
            mixed = likelihood((0.2 * rows.variance).add(0.8 * rows.variance.auto, axis=0), rows.actual_return)
            table[f"`{market}`: gain, {days}"] = (own - own[BASE]).map("{:+.3f}".format)
            with_auto[f"{market}, {days}"] = (mixed - own.auto).round(4)
            if days == 1:
                gaps = rows.actual_return - rows["var_0.01"]
                losses = (gaps * (0.01 - (gaps < 0))).groupby("symbol").mean()
                table[f"`{market}`: pinball"] = losses.div(losses[BASE], axis=0).mean().map("{:.3f}".format)
    print("| Model | " + " | ".join(table) + " |\n" + "|---" * (len(table) + 1) + "|")
    for model in MODELS:
        print(f"| `{model}` | " + " | ".join(column[model] for column in table.values()) + " |")
    print("\nThe gain to auto from a fifth of each:", pd.DataFrame(with_auto).to_string(), sep="\n")
