"""CPU seconds of the default `compare` beside the same walk in arch, and of four jobs beside an earlier build.

Usage: time_compare.py FOLDER [--earlier PROGRAM] [--program PROGRAM] [--assets N] [--origins N]
FOLDER holds stocks_new.csv.gz and etfs.csv.gz. arch walks a sample, and its time is scaled to all the forecasts.
"""

import argparse
import resource
import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model
from arch.univariate import HARX, EWMAVariance, ZeroMean

STOCKS = "stocks_new.csv.gz"
FUNDS = "etfs.csv.gz"
WINDOW = 1_000
LEVELS = [0.01, 0.025]
BOOK_SIZE = 150
#: The default models that arch has.
CLASSICAL = ["har", "garch", "gjr:dist=t", "ewma"]
#: A change of more than this share in a variance is beyond the optimiser's tolerance.
TOLERANCE = 1e-4


def cpu_seconds(program: Path, arguments: str, folder: Path) -> float:
    """User and system time, over all threads."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    run = subprocess.run([program, *arguments.split(), "--quiet"], cwd=folder, capture_output=True, text=True)
    if run.returncode != 0:
        raise SystemExit(f"{program} {arguments}: {run.stderr}")
    return used() - before


def walk_in_arch(bars: Any, origins: int) -> None:
    """Refits each model daily on a rolling window, from the estimates of the day before, and forecasts a day."""
    returns = 100 * np.diff(np.log(bars["close"].to_numpy()))
    ranges = 100 * np.log(bars["high"] / bars["low"]).to_numpy()[1:]
    log_measures = np.log(np.maximum(ranges, ranges[ranges > 0].min()) ** 2 / (4 * np.log(2)))
    estimates: dict[str, Any] = {}
    for end in range(len(returns) - origins + 1, len(returns) + 1):
        window = returns[end - WINDOW : end]
        HARX(log_measures[end - WINDOW : end], lags=[1, 5, 22], rescale=False).fit(disp="off").forecast()
        ZeroMean(window, volatility=EWMAVariance(0.94), rescale=False).fit(disp="off").forecast()
        for name, model in [("garch", arch_model(window)), ("gjr", arch_model(window, o=1, dist="t"))]:
            fit = model.fit(disp="off", starting_values=estimates.get(name), show_warning=False)
            estimates[name] = fit.params.to_numpy()
            fit.forecast()
            model.distribution.ppf(LEVELS, estimates[name][len(estimates[name]) - model.distribution.num_params :])


def beside_arch(program: Path, folder: Path, stocks: Any, assets: int, origins: int) -> None:
    default = cpu_seconds(program, f"compare {STOCKS} --out default", folder)
    models = " ".join(f"-m {model}" for model in CLASSICAL)
    classical = cpu_seconds(program, f"compare {STOCKS} {models} --out classical", folder)
    all_origins = len(pd.read_csv(folder / "classical/forecasts.csv", usecols=["model"])) / len(CLASSICAL)
    sample = np.random.default_rng(0).choice(stocks["symbol"].unique(), assets, replace=False)
    start = time.process_time()
    for symbol in sample:
        walk_in_arch(stocks[stocks["symbol"] == symbol], origins)
    peer = (time.process_time() - start) * all_origins / (assets * origins)
    print("| Models | Ours, CPU s | arch's four, CPU s | Ratio |\n|---|---|---|---|")
    for name, seconds in [("the default six", default), ("the four that arch has", classical)]:
        print(f"| {name} | {seconds:.1f} | {peer:,.0f} | {peer / seconds:.0f} |")
    print(f"\narch walked {assets * origins:,} of the {all_origins:,.0f} origins.\n", flush=True)


def agreement(earlier: Path, now: Path) -> str:
    """How far the classical models' forecasts differ between two runs."""
    keys = ["symbol", "model", "horizon", "origin"]
    columns = [*keys, "variance", "var_0.01"]
    old, new = (pd.read_csv(folder / "forecasts.csv", usecols=columns, index_col=keys) for folder in (earlier, now))
    changes = (new[["variance", "var_0.01"]] / old[["variance", "var_0.01"]] - 1).dropna()
    lines = ["| Model | Horizon | Variances that agree | Median change | VaR, mean change | Its deviation |"]
    lines.append("|---" * 6 + "|")
    for (model, horizon), change in changes.groupby(["model", "horizon"]):
        if model in CLASSICAL:
            size, var = change["variance"].abs(), change["var_0.01"]
            figures = f"{(size < TOLERANCE).mean():.3%} | {size.median():.0e} | {var.mean():.3%} | {var.std():.2%}"
            lines.append(f"| `{model}` | {horizon} | {figures} |")
    return "\n".join(lines)


def beside_earlier(program: Path, earlier: Path, folder: Path, stocks: Any) -> None:
    symbols = sorted(stocks["symbol"].unique())[:BOOK_SIZE]
    stocks[stocks["symbol"].isin(symbols)].to_csv(folder / "held.csv", index=False)
    pd.DataFrame({"symbol": symbols, "position": 1e6 * np.cos(np.arange(len(symbols)))}).to_csv(
        folder / "book.csv", index=False
    )
    jobs = [
        f"compare {STOCKS} --out stocks",
        f"compare {FUNDS} --horizon 1,10,22 --out funds",
        f"compare {STOCKS} --covariance --test-from 2022-03-01 --out covariances",
        "risk held.csv --positions book.csv --test-from 2022-04-01 --horizon 1,10",
    ]
    results = ["stocks", "funds"]
    print("| Job | Earlier, CPU s | Now, CPU s | Ratio |\n|---|---|---|---|")
    for job in jobs:
        then = cpu_seconds(earlier, job.replace("--out ", "--out earlier-"), folder)
        now = cpu_seconds(program, job, folder)
        print(f"| `{job.split(' --out')[0]}` | {then:.1f} | {now:.1f} | {then / now:.1f} |", flush=True)
    for name in results:
        print(f"\nThe {name}, with variances that agree to {TOLERANCE:g}:\n")
        print(agreement(folder / f"earlier-{name}", folder / name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--program", type=Path, default=Path(__file__).parents[2] / "target/release/vol-cli")
    parser.add_argument("--earlier", type=Path, help="a release build of an earlier commit")
    parser.add_argument("--assets", type=int, default=10, help="the stocks that arch walks; 0 leaves arch out")
    parser.add_argument("--origins", type=int, default=200, help="the last origins of each")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    stocks = pd.read_csv(options.data / STOCKS)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in [STOCKS, FUNDS]:
            (folder / name).symlink_to(options.data.resolve() / name)
        if options.assets > 0:
            beside_arch(options.program.resolve(), folder, stocks, options.assets, options.origins)
        if options.earlier:
            beside_earlier(options.program.resolve(), options.earlier.resolve(), folder, stocks)


if __name__ == "__main__":
    main()
