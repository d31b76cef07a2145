"""Times the Python package beside arch and scivol, in one run. It needs a release build of volcast.

Usage: time_python.py DATA_FOLDER
"""

import subprocess
import sys
import timeit
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
import scivol
from arch import arch_model

import volcast


def report(name: str, ours: Callable[[], object], peer: Callable[[], object], repeat: int) -> None:
    own, other = (1e3 * np.median(timeit.repeat(job, number=1, repeat=repeat)) for job in (ours, peer))
    print(f"| {name} | {own:.3g} | {other:.4g} | {other / own:.0f} |", flush=True)


def report_live_feed() -> None:
    minutes = pd.read_csv(f"{sys.argv[1]}/spx_minutes.csv.gz", parse_dates=["timestamp"]).tail(21_000)
    seconds = min(timeit.repeat(lambda: volcast.forecast(minutes, horizon=[5, 30, 60]), number=1))
    print(f"A forecast from three weeks of minutes takes {seconds:.3f} s.")
    feed = volcast.fit(minutes[:-2_000], "auto").live([1, 6, 12])
    bars = iter(minutes[-2_000:].to_dict("records"))
    times = 1e3 * np.array(timeit.repeat(lambda: feed.push(next(bars)), number=1, repeat=2_000))
    print(f"A live bar takes {np.median(times):.2f} ms, and {np.quantile(times, 0.99):.2f} at the 99th percentile.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    close = pd.read_csv(f"{sys.argv[1]}/sp500_daily.csv.gz", index_col="date", parse_dates=True).close
    returns = (100 * np.log(close).diff().dropna()).rename("ret")
    recent = returns.tail(5000)
    stocks = volcast.read(f"{sys.argv[1]}/stocks_new.csv.gz").pivot(index="date", columns="symbol", values="ret")
    stocks = 100 * stocks.iloc[-1000:, :30]

    print("| Job | Ours, ms | Peer, ms | Ratio |\n|---|---|---|---|")
    report(
        "GJR-t fit of 5,000 days, series in and `params` out; arch",
        lambda: volcast.fit(recent, "gjr", dist="t").params,
        lambda: arch_model(recent, o=1, dist="t").fit(disp="off").params,
        51,
    )
    report(
        "DCC of 30 stocks on 1,000 days; scivol",
        lambda: volcast.covariance(stocks, "dcc"),
        lambda: scivol.DCC(1, 1, distribution="gaussian").fit(stocks.to_numpy()),
        1,
    )
    report_live_feed()
    start = min(timeit.repeat(lambda: subprocess.run([sys.executable, "-c", "import volcast"], check=True), number=1))
    print(f"Starting Python and importing volcast takes {start:.2f} s.")
