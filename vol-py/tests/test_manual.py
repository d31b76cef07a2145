"""The manual's equivalents of arch give arch's numbers, and its notebook runs. tests/manual.py runs its blocks."""

import contextlib
import pathlib
import re

import arch
import arch.univariate
import nbclient
import nbformat
import numpy as np
import pytest

import volcast

DOCS = pathlib.Path(__file__).parents[2] / "docs"
EQUIVALENTS = (DOCS / "equivalents.md").read_text("utf-8")
PAIRS = re.findall(r"^\| `(\w+\(r\b.*?)` \| `(volcast\..*?)` \|", EQUIVALENTS, re.M)


def test_the_table_was_found():
    assert len(PAIRS) >= 17


@pytest.mark.parametrize(("theirs", "ours"), PAIRS)
def test_equivalents_of_arch(theirs, ours):
    returns = 100 * volcast.read(demo=True, symbols="SP500").set_index("date")["ret"]
    names = {"r": returns, "volcast": volcast, **vars(arch.univariate)}
    expected, found = eval(theirs, names), eval(ours, names)
    if not isinstance(found, volcast.Fitted):
        np.testing.assert_allclose(np.ravel(found), np.ravel(expected), rtol=2e-3)
        return
    expected = expected.fit(disp="off") if hasattr(expected, "fit") else expected
    assert -1e-3 < found.loglik - expected.loglikelihood < 0.05
    np.testing.assert_allclose(found.params, expected.params, rtol=0.01, atol=2e-3)


def test_the_live_feed_of_the_intraday_page_gives_the_forecasts_of_a_whole_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulation, feed = re.findall(r"^```python\n(.*?)^```", (DOCS / "intraday.md").read_text("utf-8"), re.M | re.S)
    with open("ACME.csv", "w") as file, contextlib.redirect_stdout(file):
        exec(simulation, {})
    names = {}
    exec(feed, names)
    whole = volcast.forecast(names["bars"], volcast.fit(names["history"], "auto"), horizon=[1, 6, 12])
    assert [row["target"] for row in names["forecasts"]] == [time.isoformat() for time in whole.target]
    np.testing.assert_allclose([row["var_0.01"] for row in names["forecasts"]], whole["var_0.01"], rtol=1e-12)


def test_the_notebook(tmp_path):
    notebook = nbformat.read(DOCS / "example.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path))
    kinds = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert {"text/html", "image/png"} <= kinds
