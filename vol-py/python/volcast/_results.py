"""The results that are more than a frame."""

from __future__ import annotations

import functools
import os
import pathlib
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from . import _plots
from ._errors import SettingError
from ._frames import arrays, on_index
from ._models import Entry
from ._notes import Note
from ._output import Output
from ._text import Text
from ._types import ByAsset, Frame, Path

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def write(path: Path, contents: bytes) -> None:
    """Replaces a file whole, or not at all."""
    target = pathlib.Path(path).expanduser()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    draft.write_bytes(contents)
    draft.replace(target)


def _rows_where(named: dict[str, Any], **wanted: object) -> dict[str, Any]:
    """The rows with these values. None stands for the first row's."""
    for name, value in wanted.items():
        rows = named[name] == (named[name][0] if value is None else value)
        if not rows.any():
            raise SettingError(f"`{name}=`: the result has no {value!r}")
        named = {column: values[rows] for column, values in named.items()}
    return named


class Result(Generic[Frame]):
    """The base of the results. Each prints as tables, and shows as HTML in a notebook."""

    def __init__(self, output: Output[Frame]) -> None:
        self._output = output

    @property
    def notes(self) -> list[Note]:
        """What was assumed, and any reasons for doubt."""
        return self._output.notes

    @functools.cached_property
    def details(self) -> Any:
        """Everything that `vol-cli` prints with `--format json`."""
        return self._output.parsed()

    def summary(self) -> Text:
        """Its tables, with every row."""
        return Text(self._output.tables, self._output.verdict)

    def __repr__(self) -> str:
        return repr(self.summary().abridged())

    def _repr_html_(self) -> str:
        return self.summary().abridged()._repr_html_()

    def _arrays(self, name: str = "rows") -> dict[str, Any]:
        return arrays(self._output.frames[name])


class Reported(Result[Frame]):
    """A result that has an HTML report."""

    def report(self, path: Path = "report.html") -> None:
        """Writes the HTML report, as one self-contained file."""
        write(path, self._output.html.encode())


class Forecast(Reported[Frame]):
    """The result of `forecast` with `details=True`."""

    def __init__(self, output: Output[Frame], index: Any) -> None:
        super().__init__(output)
        self._index = index

    @functools.cached_property
    def rows(self) -> Frame:
        """What `forecast` gives without `details`."""
        return self._output.frame()

    @functools.cached_property
    def term_structure(self) -> Frame:
        """The forecasts from the end of the data at every horizon up to a quarter, with intervals."""
        if "term_structure" not in self._output.frames:
            raise SettingError("`test_from=`: forecasts from every origin have no term structure; drop it")
        return self._output.frame("term_structure")

    def on_index(
        self, column: str = "annual_volatility", model: str | None = None, horizon: int | None = None
    ) -> ByAsset:
        """One column as a pandas series, or a frame by symbol, on the data's own index.

        Each value is indexed by its forecast origin: it was known at that row's close, and is for the rows after it.
        """
        rows = _rows_where(self._arrays(), model=model, horizon=horizon)
        if column not in rows:
            raise SettingError(f"`column=`: the result has no {column!r}")
        return on_index({"date": rows["origin"], "symbol": rows["symbol"], column: rows[column]}, column, self._index)

    def plot(self, symbol: str | None = None, horizon: int | None = None, ax: Axes | None = None) -> Axes:
        """Plots the term structure with its prediction interval, or with `test_from` each origin's forecast."""
        if "term_structure" not in self._output.frames:
            rows = _rows_where(self._arrays(), symbol=symbol, horizon=horizon)
            return _plots.forecasts(ax, f"{rows['symbol'][0]}: horizon {rows['horizon'][0]}", rows, "origin")
        rows = _rows_where(self._arrays("term_structure"), symbol=symbol)
        symbol = rows["symbol"][0]
        events = self._arrays("events")
        own = {name: values[events["symbol"] == symbol] for name, values in events.items()}
        ax = _plots.forecasts(ax, f"{symbol}: volatility from the origin to each date", rows, "target")
        return _plots.add_past(ax, _rows_where(self._arrays("past"), symbol=symbol), own)


class Comparison(Reported[Frame]):
    """The result of `compare` or `evaluate`: models ranked out of sample."""

    @functools.cached_property
    def scores(self) -> Frame:
        """A row for each horizon and model, best first."""
        return self._output.frame("scores")

    @functools.cached_property
    def forecasts(self) -> Frame:
        """The rows of forecasts.csv. For covariances, they are each origin's losses."""
        return self._output.frame()

    @property
    def verdict(self) -> str:
        """The conclusion of the comparison, in words."""
        return " ".join(self._output.verdict)

    def plot(self, symbol: str | None = None, horizon: int | None = None, ax: Axes | None = None) -> Axes:
        """Plots one asset's forecasts against its realized volatility. For covariances it plots the losses."""
        if "rv_forecast" not in dict(self._output.frames["rows"]):
            scores = _rows_where(self._arrays("scores"), horizon=horizon, criterion=None)
            return _plots.bars(ax, f"{scores['criterion'][0]}; lower is better", scores["model"], scores["score"])
        rows = _rows_where(self._arrays(), symbol=symbol, horizon=horizon)
        title = f"{rows['symbol'][0]}: forecast and realized volatility over {rows['horizon'][0]} period(s)"
        variance = np.where(np.isnan(rows["variance"]), rows["rv_forecast"], rows["variance"])
        annualising = np.nanmedian(rows["annual_volatility"] / np.sqrt(variance))
        forecast, actual = (annualising * np.sqrt(rows[name]) for name in ("rv_forecast", "actual_rv"))
        return _plots.annualised(_plots.lines(ax, title, rows["target"], forecast, rows["model"], ("realized", actual)))


class Tuning(Reported[Frame]):
    """The result of `tune`. Given to `compare` as a model, it stands for the best trial."""

    @functools.cached_property
    def trials(self) -> Frame:
        """A row for each point of the grid, best first."""
        return self._output.frame()

    @property
    def best(self) -> str:
        """The specification of the best trial."""
        return str(self.details["trials"][0]["spec"])

    def save(self, path: Path) -> None:
        """Writes tuning.json, for `load` and for the flag `--tuned`."""
        write(path, self._output.contents)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plots the best trials' losses."""
        trials = self._arrays()
        return _plots.bars(ax, "Loss on validation; lower is better", trials["model"], trials["loss"])

    def _entry(self) -> Entry:
        return Entry("tuned", self.best, self._output.contents)


class Inspection(Reported[Frame]):
    """The result of `inspect`: how the data were read, their anomalies and their summary statistics."""

    @functools.cached_property
    def statistics(self) -> Frame:
        """A row for each asset."""
        return self._output.frame()

    @functools.cached_property
    def facts(self) -> Frame:
        """The earlier name of `statistics`."""
        return self.statistics

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plots each asset's volatility."""
        statistics = self._arrays()
        return _plots.bars(ax, "Annualised volatility, %", statistics["symbol"], statistics["volatility"])


class StudyResult(Result[Frame]):
    """The result of `study`. Its reports are in the study's output folder."""

    @functools.cached_property
    def scores(self) -> Frame:
        """A row for each part, horizon and model."""
        return self._output.frame("scores")

    def plot(self, part: str | None = None, horizon: int | None = None, ax: Axes | None = None) -> Axes:
        """Plots the models' losses in one part."""
        scores = _rows_where(self._arrays("scores"), part=part, horizon=horizon)
        return _plots.bars(ax, f"{scores['part'][0]}: loss; lower is better", scores["model"], scores["loss"])


class BookRisk(Reported[Frame]):
    """The result of `risk` with `details=True`."""

    @functools.cached_property
    def rows(self) -> Frame:
        """What `risk` gives without `details`."""
        return self._output.frame()

    @functools.cached_property
    def groups(self) -> Frame:
        """The contributions, added up by the book's `group`."""
        return self._output.frame("groups")

    @functools.cached_property
    def backtests(self) -> Frame:
        """The VaR breaches and their backtests, for each horizon and level."""
        return self._output.frame("backtests")

    @functools.cached_property
    def valuation(self) -> Frame:
        """The book as it was read, with each position's quantity, price and value."""
        return self._output.frame("valuation")

    @functools.cached_property
    def limits(self) -> Frame:
        """Each limit, with its value and whether it is breached."""
        return self._output.frame("limits")

    @functools.cached_property
    def stresses(self) -> Frame:
        """What `stress` gives for the same `replay` and `shocks`."""
        return self._output.frame("stresses")

    def plot(self, horizon: int | None = None, ax: Axes | None = None) -> Axes:
        """Plots a backtest's VaR against its profit and loss, or else each position's contribution to ES."""
        rows = _rows_where(self._arrays(), horizon=horizon)
        var = next((name for name in rows if name.startswith("var_")), "volatility")
        total = _rows_where(rows, symbol="(total)")
        if len(total["origin"]) > 1:
            names = np.full(len(total["origin"]), var)
            dots = ("gain or loss", total["actual"])
            return _plots.lines(ax, "The book, in its currency", total["origin"], total[var], names, dots)
        es = var.replace("var_", "es_")
        order = np.argsort(-np.abs(rows[es]))
        labels = np.where(rows["instrument"] == "", rows["symbol"], rows["instrument"])
        return _plots.bars(ax, f"Contributions to {es}", labels[order], rows[es][order])
