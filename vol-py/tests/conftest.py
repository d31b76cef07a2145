import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def prices():
    """Three assets with a common GARCH factor, as a wide frame of 900 business days."""
    rng, variance, rows = np.random.default_rng(1), 1e-4, []
    for _ in range(900):
        shocks = np.sqrt(variance / 2) * (rng.standard_normal() + rng.standard_normal(3))
        variance = 3e-6 + 0.1 * np.mean(shocks**2) + 0.87 * variance
        rows.append(shocks)
    dates = pd.bdate_range("2018-01-01", periods=900, name="Date")
    return pd.DataFrame(100 * np.exp(np.cumsum(rows, axis=0)), dates, ["AAA", "BBB", "CCC"])


@pytest.fixture
def cli(prices, tmp_path, monkeypatch):
    """Runs the command line in a folder that has prices.csv, and reads what it prints."""
    monkeypatch.chdir(tmp_path)
    prices.to_csv("prices.csv")

    def run(arguments):
        command = [sys.executable, "-m", "volcast", *arguments.split(), "--format", "csv"]
        text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        return pd.read_csv(io.StringIO(text))

    return run
