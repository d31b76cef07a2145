"""Repeats every measurement in docs/performance.md, and prints its tables. Run it on a quiet machine.

Usage: VOL_DATA_DIR=FOLDER measure.py [fits] [paths] [steps] [ticks] [jobs] [books] [scale] [growth]
It needs the packages of requirements.txt, GNU time, and 2 GB of temporary space.
"""

import io
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from arch import arch_model

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parents[1] / "target"))
DATA = Path(os.environ["VOL_DATA_DIR"]).resolve()
# One set of packages and features for every build, so that nothing is compiled twice. candle is not timed.
PACKAGES = ["-p", "vol-cli", "-p", "vol-py", "-p", "vol-econ", "-p", "vol-nn", "--no-default-features"]
END = np.datetime64("2024-01-02")
Rows = Iterator[list[str]]


def output(*command: object, folder: Path = HERE) -> str:
    return subprocess.run(list(map(str, command)), cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout


def criterion(bench: str) -> Callable[[str], float]:
    """Runs a benchmark target, and gives the median milliseconds of each case by name."""
    output("cargo", "bench", "--quiet", *PACKAGES, "--bench", bench, "--", "--measurement-time", 3, "--quiet")
    results = TARGET / "criterion" / bench
    return lambda name: (
        json.loads((results / name / "new/estimates.json").read_text())["median"]["point_estimate"] / 1e6
    )


def vol(folder: Path, arguments: str, repeat: int = 1) -> tuple[float, float, str]:
    """The least seconds and megabytes of a command, and what it printed."""
    runs = []
    for _ in range(repeat):
        start = time.perf_counter()
        program = ["time", "-f", "%M", "-o", "peak", TARGET / "release/vol-cli", "--quiet"]
        printed = output(*program, *arguments.split(), folder=folder)
        runs.append((time.perf_counter() - start, int((folder / "peak").read_text()) / 1024, printed))
    return min(runs)


def fits(_: Path) -> Rows:
    ours = criterion("fit")
    yield ["Case", "Ours, ms", "scivol, ms", "Ratio", "arch, ms", "Ratio"]
    for name, peers in json.loads(output(sys.executable, "time_garch_peers.py", DATA / "sp500_daily.csv.gz")).items():
        times = [peers.get(peer) for peer in ("scivol", "arch")]
        cells = [[f"{ms:.2f}", f"{ms / ours(name):.0f}"] if ms else ["", ""] for ms in times]
        yield [f"`{name}`", f"{ours(name):.3f}", *cells[0], *cells[1]]


def paths(folder: Path) -> Rows:
    """A 22-day VaR backtest. Ours is the whole command, and arch's only the paths and their quantiles."""
    closes = pl.read_csv(DATA / "sp500_daily.csv.gz").filter(pl.col("date") >= "2010").select("date", "close")
    closes.write_csv(folder / "index.csv")
    walk = "--test-from 2016-01-01 --horizon 22 --paths 1000 --levels 0.01 --refit 9999 --window expanding --threads 1"
    seconds = vol(folder, f"compare index.csv -m gjr:dist=t {walk}", 5)[0]
    returns = 100 * np.diff(np.log(closes["close"].to_numpy()))
    origins = int((closes["date"] >= "2016").sum())
    fit = arch_model(returns, o=1, dist="t").fit(last_obs=len(returns) - origins, disp="off")
    start = time.perf_counter()
    drawn = fit.forecast(horizon=22, start=len(returns) - origins, method="simulation", simulations=1000).simulations
    np.quantile(np.asarray(drawn.values).sum(2), 0.01, axis=1)
    peer = time.perf_counter() - start
    yield ["Origins", "Ours, s", "arch, s", "Ratio"]
    yield [f"{origins:,}", f"{seconds:.3f}", f"{peer:.1f}", f"{peer / seconds:.0f}"]


def steps(_: Path) -> Rows:
    ours = criterion("train_step")
    torch, jax = (json.loads(output(sys.executable, "time_lstm_peers.py", peer)) for peer in ("torch", "jax"))
    yield ["Workload", "LSTM, ms", "GFLOP/s", "PyTorch, ms", "JAX, ms", "Ratio", "LaSTM, ms", "GRU, ms"]
    for name in torch:
        case = json.loads((TARGET / "criterion/train_step" / name / "new/benchmark.json").read_text())
        rate, ratio = case["throughput"]["Elements"] / ours(name) / 1e6, min(torch[name], jax[name]) / ours(name)
        figures = [ours(name), rate, torch[name], jax[name], ratio, ours(f"lastm_{name}"), ours(f"gru_{name}")]
        yield [f"`{name}`", *(f"{figure:.3g}" if figure < 100 else f"{figure:.0f}" for figure in figures)]


def write_ticks(path: Path, days: int) -> None:
    """100,000 trades a day, from 09:30 to 16:00."""
    random, count = np.random.default_rng(0), 100_000
    with path.open("wb") as file:
        for day in range(days):
            offsets = np.sort(random.integers(34_200_000, 57_600_000, count)).astype("timedelta64[ms]")
            prices = 100 * np.exp(np.cumsum(random.normal(0, 3e-5, count)))
            table = pl.DataFrame(
                {"time": np.datetime64("2020-01-01", "ms") + day * 86_400_000 + offsets, "price": prices}
            )
            table.write_csv(file, include_header=day == 0, float_precision=4, datetime_format="%Y-%m-%d %H:%M:%S%.3f")


def polars_variance(path: Path, engine: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    # A given format with no cache is twice as fast as a schema or try_parse_dates.
    ticks = pl.scan_csv(path).with_columns(pl.col("time").str.to_datetime("%Y-%m-%d %H:%M:%S%.3f", cache=False))
    bars = ticks.group_by(pl.col("time").dt.truncate("5m")).agg(first=pl.first("price"), last=pl.last("price"))
    returns = (pl.col("last") / pl.col("last").shift().fill_null(pl.col("first"))).log()
    days = bars.sort("time").group_by(pl.col("time").dt.date()).agg(rv=returns.pow(2).sum()).sort("time")
    variances = days.collect(engine=engine)["rv"].to_numpy()
    return time.perf_counter() - start, variances


def ticks(folder: Path) -> Rows:
    yield ["Ticks", "Ours, s", "Peak, MB", "Polars, s", "Ratio"]
    for days in (50, 500):
        write_ticks(folder / "ticks.csv", days)
        seconds, megabytes, printed = vol(folder, "realized ticks.csv --session 09:30-16:00", 3)
        runs = [polars_variance(folder / "ticks.csv", engine) for engine in ("streaming", "in-memory") * 2]
        # They differ only where a trade falls on a grid point to the millisecond.
        np.testing.assert_allclose(pl.read_csv(io.StringIO(printed))["rv"], runs[0][1], rtol=0.01)
        peer = min(seconds for seconds, _ in runs)
        yield [f"{days // 10} million", f"{seconds:.2f}", f"{megabytes:.0f}", f"{peer:.2f}", f"{peer / seconds:.2f}"]


def write_stocks(path: Path, assets: int, days: int) -> None:
    """Daily bars with stochastic volatility."""
    random, levels = np.random.default_rng(0), np.zeros((days, assets))
    for day in range(1, days):
        levels[day] = 0.98 * levels[day - 1] + random.normal(0, 0.08, assets)
    night, move, up, down = (
        size * np.exp(levels) * random.normal(size=levels.shape) for size in (0.005, 0.012, 0.005, 0.005)
    )
    close = 100 * np.exp(np.cumsum(night + move, axis=0))
    start = close * np.exp(-move)
    high, low = np.maximum(start, close) * np.exp(abs(up)), np.minimum(start, close) * np.exp(-abs(down))
    dates = np.busday_offset(END, np.arange(-days, 0))
    columns = {"open": start, "high": high, "low": low, "close": close}
    table = {"date": np.tile(dates, assets), "symbol": np.repeat([f"S{asset}" for asset in range(assets)], days)}
    pl.DataFrame(table | {name: values.T.ravel() for name, values in columns.items()}).write_csv(
        path, float_precision=6
    )


def jobs(folder: Path) -> Rows:
    write_stocks(folder / "one.csv", 1, 5_040)
    write_stocks(folder / "many.csv", 500, 5_040)
    write_stocks(folder / "long.csv", 32, 3_501)
    (folder / "indices.csv.gz").symlink_to(DATA / "indices.csv.gz")
    smoothers = " ".join(f"-m ewma:lambda=0.9{digit}" for digit in range(10))
    vol(folder, f"compare many.csv {smoothers} --test-from 2014-06-03 --refit 2500 --out large")
    period = "--test-from 2016-11-24 --test-to 2021-02-17"
    yield ["Job", "Seconds", "Peak, MB"]
    for name, arguments, repeat in [
        ("`compare --demo`", "compare --demo", 3),
        (
            "`compare`, 31 indices, 4 models, 1,100 daily refits",
            f"compare indices.csv.gz -m har -m garch -m gjr:dist=t -m lstm {period}",
            1,
        ),
        ("`forecast`, one stock of 20 years", "forecast one.csv", 9),
        ("`forecast`, 500 stocks of 20 years", "forecast many.csv", 1),
        (
            "20 LaSTMs (3 units, 40 steps) to early stopping on 31 indices",
            "fit indices.csv.gz --to 2016-11-23 -m lastm:units=3,window=40,seeds=20",
            1,
        ),
        ("5 epochs of the `long` workload", "fit long.csv -m deepvol:epochs=5,validation=0", 1),
        (
            "`evaluate`, 500 assets × 2,500 days × 10 models, with the report",
            "evaluate large/forecasts.csv --out scores",
            1,
        ),
    ]:
        seconds, megabytes, _ = vol(folder, arguments, repeat)
        yield [name, f"{seconds:.3g}", f"{megabytes:.0f}"]
    print(
        f"The report of 500 assets has {(folder / 'scores/report.html').stat().st_size / 1e6:.1f} MB.", file=sys.stderr
    )


def write_options(folder: Path, bars: pl.DataFrame) -> None:
    """A book of each stock with four options on it, and each stock's implied volatility over ten years."""
    dates = bars["date"].unique().sort()[-2_520:]
    last = bars.filter(pl.col("date") == dates[-1])
    walks = np.random.default_rng(1).normal(0, 0.03, (len(last), len(dates))).cumsum(axis=1)
    implied = {"date": np.tile(dates, len(last)), "symbol": np.repeat(last["symbol"], len(dates))}
    pl.DataFrame(implied | {"iv": 25 * np.exp(0.5 * np.sin(2 * walks)).ravel()}).write_csv(
        folder / "implied.csv", float_precision=2
    )
    lines = [last.select("symbol", type=pl.lit("asset"), quantity=1e5 / pl.col("close"))]
    for kind, size, strike, days in [
        ("put", 1, 0.9, 30),
        ("put", -1, 0.8, 90),
        ("call", -1, 1.1, 60),
        ("call", 1, 1.2, 365),
    ]:
        terms = {"type": pl.lit(kind), "strike": strike * pl.col("close"), "expiry": pl.lit(str(END + days))}
        lines.append(last.select("symbol", quantity=size * 1e5 / pl.col("close"), **terms))
    pl.concat(lines, how="diagonal").write_csv(folder / "options.csv")


def books(folder: Path) -> Rows:
    write_stocks(folder / "many.csv", 500, 5_040)
    write_stocks(folder / "wide.csv", 3_000, 500)
    bars = pl.read_csv(folder / "many.csv")
    bars.filter(pl.col("date") == bars["date"].max()).write_csv(folder / "today.csv")
    for name, assets in [("many", 500), ("wide", 3_000)]:
        book = {"symbol": [f"S{asset}" for asset in range(assets)], "position": np.cos(np.arange(assets))}
        pl.DataFrame(book).write_csv(folder / f"{name}-book.csv")
    write_options(folder, bars)
    vol(folder, f"forecast many.csv --to {END - 4} --state daily")
    for name in ["etfs", "stocks_new"]:
        (folder / f"{name}.csv.gz").symlink_to(DATA / f"{name}.csv.gz")
    funds = "compare etfs.csv.gz -m auto --horizon 1,10,22 --test-from 2016-01-01"
    pooled = "compare stocks_new.csv.gz -m har:pool=true,market=true --window expanding --test-from 2020-01-01"
    yield ["Job", "Seconds", "Peak, MB"]
    for name, arguments in [
        ("`risk`, 500 stocks of 20 years", "risk many.csv --positions many-book.csv"),
        ("the same with 2,000 options on them", "risk many.csv --positions options.csv --implied implied.csv"),
        ("`risk`, 3,000 stocks of 2 years", "risk wide.csv --positions wide-book.csv"),
        ("`forecast --state`, a day of 500 stocks", "forecast today.csv --state daily"),
        ("`compare -m auto`, 33 funds from 2016, with VaR at 1, 10 and 22 days", funds),
        ("the same with `--levels none`", f"{funds} --levels none"),
        ("pooled `har` with market terms, 198 stocks from 2020, expanding window, daily refits", pooled),
    ]:
        seconds, megabytes, _ = vol(folder, arguments)
        yield [name, f"{seconds:.3g}", f"{megabytes:.0f}"]


def scale(folder: Path) -> Rows:
    yield ["Assets × days", "`compare`, s", "Peak, MB", "`forecast`, s", "Peak, MB"]
    for assets, days in [(10, 2_500), (100, 2_500), (10, 25_000)]:
        write_stocks(folder / "stocks.csv", assets, days)
        test_from = np.busday_offset(END, -days // 5)
        runs = [vol(folder, f"compare stocks.csv --test-from {test_from}"), vol(folder, "forecast stocks.csv", 3)]
        yield [f"{assets} × {days:,}", *(cell for run in runs for cell in (f"{run[0]:.2f}", f"{run[1]:.0f}"))]


def growth(folder: Path) -> Rows:
    yield ["Assets × days", "`covariance`, s", "Peak, MB", "`risk`, s", "Peak, MB"]
    for assets, days in [(100, 2_500), (1_000, 2_500), (100, 25_000)]:
        write_stocks(folder / "stocks.csv", assets, days)
        book = {"symbol": [f"S{asset}" for asset in range(assets)], "position": np.cos(np.arange(assets))}
        pl.DataFrame(book).write_csv(folder / "book.csv")
        jobs = ["covariance stocks.csv --format csv", "risk stocks.csv --positions book.csv"]
        runs = [vol(folder, f"{job} --horizon 10") for job in jobs]
        yield [f"{assets:,} × {days:,}", *(cell for run in runs for cell in (f"{run[0]:.2f}", f"{run[1]:.0f}"))]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fits, paths, steps, ticks, jobs, books, scale, growth)}
    output("cargo", "build", "--quiet", "--release", *PACKAGES, "--bins", "--bench", "fit", "--bench", "train_step")
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            for index, cells in enumerate(parts[part](Path(scratch))):
                rule = "\n" + "|---" * len(cells) + "|" if index == 0 else ""
                print("| " + " | ".join(cells) + " |" + rule, flush=True)
        print()
