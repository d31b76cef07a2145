"""Tasks on other processes give the local result."""

import concurrent.futures
import os
import pathlib
import re
import shutil

import distributed
import numpy as np
import pandas as pd
import pytest

import volcast

FIXTURES = pathlib.Path(__file__).parents[2] / "tests/fixtures"
MODELS = ["har:pool=true,market=true", "gjr:dist=t", "ewma", "auto"]


def fatal_model(marker):
    """A model that kills the first other process to run it. Made here, it travels by value."""
    parent = os.getpid()

    class Fatal:
        def fit(self, past):
            if os.getpid() != parent and not marker.exists():
                marker.touch()
                os._exit(1)

        def forecast(self, past, horizon):
            return horizon * np.var(past.returns)

    return Fatal()


def test_dask_loses_a_worker_and_nothing_else(prices, tmp_path):
    models = [*MODELS[:2], fatal_model(tmp_path / "killed"), *MODELS[2:]]
    local = volcast.compare(prices, models, horizon=[1, 5], refit=20)
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster) as client:
        spread = volcast.compare(prices, models, horizon=[1, 5], refit=20, executor=client)
    assert (tmp_path / "killed").exists()
    pd.testing.assert_frame_equal(spread.forecasts, local.forecasts, check_exact=True)
    assert spread.details == local.details


def test_a_broken_pool_loses_nothing(prices):
    with concurrent.futures.ProcessPoolExecutor(1) as pool:
        concurrent.futures.wait([pool.submit(os._exit, 1)])
        with pytest.warns(volcast.VolcastWarning, match="lost tasks"):
            spread = volcast.compare(prices, ["har", "ewma"], executor=pool)
    assert spread.details == volcast.compare(prices, ["har", "ewma"]).details


def test_tunings_and_studies_on_a_pool(prices, tmp_path):
    for name in ["study.toml", "market.csv"]:
        shutil.copy(FIXTURES / name, tmp_path)
    search = (prices, "ewma", {"lambda": [0.9, 0.94, 0.97]})
    with concurrent.futures.ProcessPoolExecutor(2) as pool:
        assert volcast.tune(*search, executor=pool).details == volcast.tune(*search).details
        spread = volcast.study(tmp_path / "study.toml", data=tmp_path, out=tmp_path / "spread", executor=pool)
    # The caller does only the tasks that wait for a tuning.
    by_the_caller, by_the_pool = map(int, re.match(r"(\d+) tasks done and (\d+) reused", spread.notes[-1]).groups())
    assert by_the_pool > by_the_caller
    assert spread.details == volcast.study(tmp_path / "study.toml", data=tmp_path, out=tmp_path / "local").details
