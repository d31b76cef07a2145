"""Cold fits to every asset of three markets: how many converge, stay above a nested model, and are free of the unit.

Usage: nesting.py VOL_CLI DATA_FOLDER [MODEL ...]
"""

import functools
import io
import json
import subprocess
import sys
from typing import Any

import numpy as np
import pandas as pd

#: Each model, and another whose likelihood it must reach, or must not pass if it is the smaller.
NESTS = {
    "garch:ar=1,ma=1": "garch:ar=1",
    "garch:inmean=volatility": "garch",
    "gjr:inmean=log,dist=t": "gjr:dist=t",
    "gjr:dist=jsu": "gjr",
    "ngarch": "garch",
    "fiaparch": "figarch",
    "mf2": "gjr",
    "midas": "gjr",
    "gas": "gas:fix=gamma:0",
    "msgarch": "garch",
    "sv": "sv:fix=rho:0",
}
NESTED_IN = {"igarch": "garch", "gjr:target=true": "gjr", "garch:fix=beta:0.9": "garch"}


def run(*arguments: str, text: str | None = None) -> str:
    command = [sys.argv[1], *arguments, "--quiet"]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


@functools.cache
def table(factor: float) -> str:
    """The last 5,000 returns of each asset, with no dates."""
    files = [run("convert", f"{sys.argv[2]}/{name}.csv.gz") for name in ("etfs", "fx", "stocks_new")]
    rows = pd.concat(pd.read_csv(io.StringIO(file), keep_default_na=False, usecols=["symbol", "ret"]) for file in files)
    return str(rows.assign(ret=factor * rows.ret).groupby("symbol").tail(5000).to_csv(index=False))


@functools.cache
def fits(spec: str, factor: float = 100) -> Any:
    found = pd.DataFrame(json.loads(run("fit", "-", "-m", spec, "--format", "json", text=table(factor))))
    return found.assign(loglik=found.loglik.astype(float) + found.n * np.log(factor)).set_index("symbol")


if __name__ == "__main__":
    print("| Model | Fits | Converged | Beside | In order | Free of the unit |\n" + "|---" * 6 + "|")
    for spec in sys.argv[3:] or [*NESTS, *NESTED_IN]:
        own, other = fits(spec), (NESTS | NESTED_IN)[spec]
        gain = (own.loglik - fits(other).loglik) * (1 if spec in NESTS else -1)
        checks = [own.converged, gain > -0.01, abs(own.loglik - fits(spec, 1).loglik) < 1e-3]
        print(f"| `{spec}` | {len(own)} | {checks[0].sum()} | `{other}` | {checks[1].sum()} | {checks[2].sum()} |")
        print("Missed:", [list(own.index[~check]) for check in checks], file=sys.stderr, flush=True)
