"""The command line and Python fill in the same structs of options."""

import inspect
import itertools
import os
import pathlib
import re
import subprocess
import sys

import pytest

import volcast
from volcast import _core
from volcast._calls import Call

TEST = {"test_from": "2021-06-01", "test_to": "2021-06-08", "refit": 50}
DATA = {"period": "week", "equal_length": True, "portfolio": {"AAA": 0.5, "BBB": 0.5}, "random_portfolios": 2}
#: For each job, what it always gets, and options that are tried alone and in every pair.
JOBS = {
    "risk": (
        {"positions": "book.csv"},
        {"model": "ewma", "method": "t", "stressed": True, "window": 300, "state": "state", **TEST},
    ),
    "covariance": ({"model": "ewma"}, {"save": "saved", "state": "state", "every": 2, "matrix": True, **TEST}),
    "compare": (
        {"model": "ewma", "test_from": "2021-03-01", "refit": 50},
        {"covariance": True, "window": 300, "loss": "mse", "scale": "annual", "levels": 0.05, "paths": 200},
    ),
    "forecast": ({"model": "ewma", "portfolio_size": (2, 2)}, {**DATA, "demo": True, "horizon": 0}),
}


def flags(keywords):
    for key, value in keywords.items():
        yield "--" + key.replace("_", "-")
        if isinstance(value, dict):
            yield ",".join(f"{symbol}={weight}" for symbol, weight in value.items())
        elif value is not True:
            yield from map(str, value if isinstance(value, tuple) else [value])


def python_accepts(job, keywords):
    renamed = {"models" if (job, key) == ("compare", "model") else key: value for key, value in keywords.items()}
    try:
        getattr(volcast, job)("prices.csv", **renamed)
    except volcast.SettingError:
        return False
    return True


@pytest.mark.parametrize("job", JOBS)
def test_both_accept_and_refuse_the_same_combinations(job, cli):
    pathlib.Path("book.csv").write_text("symbol,position\nAAA,2e6\nBBB,-1e6\n")
    always, tried = JOBS[job]
    outcomes = set()
    for pair in itertools.combinations_with_replacement(tried.items(), 2):
        keywords = {**always, **dict(pair)}
        status = _core.main(["vol-cli", job, "prices.csv", "--quiet", *flags(keywords)])
        pathlib.Path("state").unlink(missing_ok=True)
        assert status == (0 if python_accepts(job, keywords) else 2), keywords
        pathlib.Path("state").unlink(missing_ok=True)
        outcomes.add(status)
    assert outcomes == {0, 2}


def test_a_model_that_would_be_ignored_is_refused(prices):
    with pytest.raises(volcast.SettingError) as caught:
        volcast.risk(prices, {"AAA": 1}, "dcc", stressed=True)
    assert (caught.value.kind, caught.value.setting) == ("setting", "stressed")


def test_a_key_that_rust_does_not_know_is_an_error():
    with pytest.raises(volcast.SettingError, match="did you mean `horizon`"):
        Call({"demo": True, "horizons": None}).run("forecast")


@pytest.mark.parametrize("job", ["forecast", "compare", "covariance", "risk", "stress", "tune", "inspect"])
def test_every_flag_is_a_keyword(job):
    command = [sys.executable, "-m", "volcast", job, "--help"]
    usage = subprocess.run(command, check=True, capture_output=True, text=True, env={**os.environ, "COLUMNS": "500"})
    known = {*inspect.signature(getattr(volcast, job)).parameters, *volcast.Reading.__annotations__}
    missing = {flag.replace("-", "_") for flag in re.findall(r"^ +(?:-\w, )?--([\w-]+)", usage.stdout, re.M)}
    missing -= {keyword.rstrip("_") for keyword in known}
    # Python gives these as models, or by a method of the result.
    assert missing <= {"help", "format", "details", "model", "load", "tuned", "svg", "report", "out"}


def test_notes_and_warnings_carry_their_kinds(prices):
    prices = prices.copy()
    prices.loc["2020-06-01", "BBB"] *= 1000
    with pytest.warns(volcast.VolcastWarning) as caught:
        notes = volcast.fit(prices, "ewma", quiet=True).notes
    [warning] = [note for note in notes if note.severity == "warning"]
    assert (warning.kind, warning.subjects) == ("bad_print", [("BBB", "2020-06-01")])
    assert warning.startswith("warning: ")
    assert [found.message.kind for found in caught] == ["bad_print"]
