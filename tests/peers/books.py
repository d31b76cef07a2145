"""The accuracy of covariances and of a book's VaR, as docs/covariances.md gives it. It needs the package volcast.

Usage: books.py DATA_FOLDER [regret] [realized] [breaches] [hedge]
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import volcast

BOOKS = 200


def regret(folder: Path) -> None:
    """Each quarter's likelihood below that of its own best constant covariance, as in Johansson and others (2023)."""
    path = folder / "sp500_top25.csv.gz"
    returns = volcast.read(path).pivot(index="date", columns="symbol", values="ret")
    for model in ["auto", "cmiewma", "dcc", "ewma:half_life=125"]:
        rows = volcast.covariance(path, model, test_from="2012-01-01")
        terms = {}
        for origin, pairs in rows.groupby("origin"):
            later = returns[returns.index > origin]
            if len(later):
                matrix, (symbol, other) = (
                    np.zeros((25, 25)),
                    map(returns.columns.get_indexer, (pairs.symbol, pairs.other)),
                )
                matrix[symbol, other] = matrix[other, symbol] = pairs.covariance
                ret = later.iloc[0].to_numpy()
                terms[later.index[0]] = np.linalg.slogdet(matrix)[1] + ret @ np.linalg.solve(matrix, ret)
        regrets = []
        for _, quarter in pd.Series(terms).groupby(lambda date: (date.year, date.quarter)):
            own = returns.loc[quarter.index].to_numpy()
            regrets.append((quarter.mean() - np.linalg.slogdet(own.T @ own / len(own))[1] - 25) / 2)
        print(f"{model}: mean regret {np.mean(regrets):.2f}")


def realized(folder: Path) -> None:
    print(volcast.compare(folder / "banks_rcov.csv.gz", ["ewma", "har"], covariance=True, test_from="2018-01-01"))


def breaches(folder: Path) -> None:
    """Books of two to six assets with normal positions, on the assets that have data from 2010 to the end."""
    for name in ["etfs", "futures"]:
        data = volcast.read(folder / f"{name}.csv.gz", from_="2008-01-01")
        spans = data.groupby("symbol").date.agg(["min", "max"])
        symbols = spans.index[(spans["min"] < "2010") & (spans["max"] > spans["max"].max() - pd.Timedelta(days=7))]
        random, results = np.random.default_rng(0), []
        for _ in range(BOOKS):
            held = random.choice(symbols, random.integers(2, 7), replace=False)
            book, own = dict(zip(held, random.normal(size=len(held)), strict=True)), data[data.symbol.isin(held)]
            risk = volcast.risk(own, book, horizon=[1, 10], levels=0.01, test_from="2016-01-01", refit=252)
            total = risk[(risk.symbol == "(total)") & risk.actual.notna()]
            is_breach = total.actual < total["var_0.01"]
            loss = (total.actual - total["var_0.01"]) * (0.01 - is_breach)
            results.append(pd.DataFrame({"breaches": is_breach / 0.01, "loss": loss}).groupby(total.horizon).mean())
        print(f"{name}, {len(symbols)} assets: breaches over those expected, and the mean quantile loss")
        print(pd.concat(results).groupby(level=0).mean())


def hedge(folder: Path) -> None:
    """A fund against the future on its index, which closes later."""
    files = [folder / "etfs.csv.gz", folder / "futures.csv.gz"]
    book = {"SPY": 1e7, "SP500": -1e7}
    risk = volcast.risk(files, book, horizon=10, symbols=list(book), test_from="2017-01-01")
    total = risk[(risk.symbol == "(total)") & risk.actual.notna()]
    breaches = (total.actual < total["var_0.01"]).sum()
    forecast = np.sqrt((total.volatility**2).mean())
    print(f"volatility {forecast:.0f} for {total.actual.std():.0f}; {breaches} breaches in {len(total)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", volcast.VolcastWarning)
    parts = {part.__name__: part for part in (regret, realized, breaches, hedge)}
    for part in sys.argv[2:] or parts:
        parts[part](Path(sys.argv[1]))
