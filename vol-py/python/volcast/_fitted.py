"""A fitted model."""

from __future__ import annotations

import functools
import importlib
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from . import _core, _plots
from ._calls import Call
from ._frames import arrays, frame_of, on_index
from ._inputs import index_of
from ._keywords import Reading, RunKeywords
from ._live import LiveFeed
from ._models import Entry
from ._notes import Note
from ._output import Output
from ._results import write
from ._text import Text
from ._types import ByAsset, Data, Date, Frame, Horizon, Levels, Path, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The most assets that a model shows unasked.
FEW = 5
#: New rows need not be of the library that the first ones were.
Other = TypeVar("Other")


class Fitted(Generic[Frame]):
    """A fitted model, from `fit`. The other calls accept it as a model, and do not fit it again.

    For one asset, `params` and `std_errors` are a pandas series if the data were pandas', and else a dictionary. For
    several they are a frame with a row for each asset, or a dictionary by symbol.
    """

    def __init__(self, data: Data[Frame] | None, call: Call[Frame]) -> None:
        def estimate(call: Call[Frame]) -> dict[str, Any]:
            self._fit, output = _core.Fit.estimate(call)
            return output

        output = call.through(estimate)
        settings = {key: value for key, value in call.settings.items() if key != "horizon"}
        self._call: Call[Frame] = Call(settings, call.library, join=call.join)
        self._index = index_of(data)
        self._length = len(data) if isinstance(data, np.ndarray) and not data.dtype.names else None
        label, symbols, self._estimates = output.parsed()
        #: The model's specification.
        self.model: str = label
        #: The assets that it was fitted to.
        self.symbols: list[str] = symbols
        #: What was assumed, and any reasons for doubt.
        self.notes: list[Note] = output.notes

    @functools.cached_property
    def params(self) -> ByAsset:
        """The estimates, in the data's unit."""
        return self._by_name([dict(estimates) for estimates in self._estimates])

    @property
    def std_errors(self) -> ByAsset:
        """The robust (sandwich) standard errors of the estimates."""
        return self._by_name([summary["std_errors"] for summary in self.details])

    @property
    def loglik(self) -> ByAsset:
        """The log-likelihood, or a dictionary of them by symbol."""
        by_symbol = {summary["symbol"]: summary["loglik"] for summary in self.details}
        return by_symbol if len(by_symbol) != 1 else self.details[0]["loglik"]

    @functools.cached_property
    def details(self) -> list[dict[str, Any]]:
        """For each asset, what `vol-cli fit --format json` prints: p values, tests, convergence and more."""
        return list(self._described.parsed())

    @property
    def conditional_volatility(self) -> ByAsset:
        """Each period's volatility given those before it, on the data's own index, and NaN where there is none.

        It is in-sample: the estimates, or the pre-trained weights, come from later rows too. For pandas data it is a
        series, or a frame with a column for each asset. An array gives an array, and other data give a frame
        with a row for each date and symbol.
        """
        return self._path("volatility")

    @property
    def residuals(self) -> ByAsset:
        """The standardised residuals, in the shape of `conditional_volatility`."""
        return self._path("residual")

    def summary(self) -> Text:
        """The tables of estimates and diagnostics."""
        return Text(self._described.tables, self._described.notes)

    def report(self, path: Path = "report.html") -> None:
        """Writes an HTML report with the tables and the diagnostic charts."""
        write(path, self._described.html.encode())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plots the annualised conditional volatility."""
        self._run("in_sample", self._call)
        rows = arrays(self._described.frames["rows"])
        title = f"Conditional volatility, by {self.model}"
        return _plots.annualised(_plots.lines(ax, title, rows["date"], rows["annual_volatility"], rows["symbol"]))

    def forecast(
        self,
        horizon: Horizon | None = None,
        *,
        levels: Levels | None = None,
        paths: int | None = None,
        interval: float | None = None,
        until: Date | None = None,
    ) -> Frame:
        """Forecasts from the last row that it has seen. The keywords and columns are those of `volcast.forecast`."""
        call = self._call_with(horizon=horizon, levels=levels, paths=paths, interval=interval, until=until)
        return self._run("forecast", call).frame()

    def update(self, new_rows: Table, *, events: Table | None = None, implied: Table | None = None) -> Fitted[Frame]:
        """Filters new rows, and returns the model itself. Rows with dates may repeat or correct recent ones.

        The parameters are not estimated again, so only `forecast` changes, as with the flag `--state`.
        `events` and `implied` add to those that it was fitted with.
        """
        call = Call.of(
            new_rows, {**self._call.settings, "demo": False, "to": None}, Reading, events=events, implied=implied
        )
        call.join += self._call.join
        self._run("update", call)
        return self

    def live(self, horizon: Horizon | None = None, *, levels: Levels | None = None) -> LiveFeed:
        """Starts a live feed, which takes one bar at a time and returns forecasts for these horizons and levels.

        Each bar also updates this model, as `update` would.
        """
        settings = {**self._call.settings, "demo": False, "to": None, "horizon": horizon, "levels": levels}
        call = Call(settings, join=self._call.join)
        return LiveFeed(self._fit.feed(call), call, self.symbols)

    def save(self, path: Path) -> None:
        """Writes the model, for `load` and for the flag `--load`. A pickle keeps its data and updates too."""
        self._run("save", self._call_with(path=path))

    def __repr__(self) -> str:
        return f"Fitted({self.model!r}, {', '.join(self.symbols[:FEW])}{', ...' * (len(self.symbols) > FEW)})"

    def _repr_html_(self) -> str:
        if len(self.symbols) <= FEW:
            return self.summary()._repr_html_()
        return Text([], [repr(self), f"`summary()` shows the tables of all {len(self.symbols)} assets."])._repr_html_()

    def _entry(self) -> Entry:
        return Entry("saved", self.model, self._run("contents", self._call).contents)

    def _call_with(self, **own: Any) -> Call[Frame]:
        """A call that reads no data."""
        shared = {key: value for key, value in self._call.settings.items() if key in RunKeywords.__annotations__}
        return Call({**shared, **own}, self._call.library)

    def _run(self, method: str, call: Call[Other]) -> Output[Other]:
        return call.through(lambda call: self._fit.run(method, call))

    @functools.cached_property
    def _described(self) -> Output[Frame]:
        return self._run("describe", self._call)

    def _by_name(self, rows: list[dict[str, float]]) -> Any:
        # A pooled model has one set of estimates for all its assets.
        by_symbol = dict(zip(self.symbols, rows, strict=False))
        if self._call.library != "pandas":
            return rows[0] if len(rows) == 1 else by_symbol
        pandas = importlib.import_module("pandas")
        if len(rows) == 1:
            return pandas.Series(
                np.array(list(rows[0].values()), dtype=float), _index(*rows[0]).copy(), name=self.model
            )
        return pandas.DataFrame.from_dict(by_symbol, orient="index", dtype=float)

    def _path(self, column: str) -> Any:
        self._run("in_sample", self._call)
        columns = [pair for pair in self._described.frames["rows"] if pair[0] in ("date", "symbol", column)]
        named = arrays(columns)
        if self._call.library == "pandas":
            return on_index(named, column, self._index)
        if self._length is None or named["date"].dtype.kind == "M":
            return frame_of(columns, self._call.library)
        matrix = np.full((self._length, len(self.symbols)), np.nan)
        for position, symbol in enumerate(self.symbols):
            rows = named["symbol"] == symbol
            matrix[named["date"][rows] - 1, position] = named[column][rows]
        return matrix[:, 0] if len(self.symbols) == 1 else matrix


@functools.lru_cache
def _index(*names: str) -> Any:
    """pandas takes as long to make an index of text as a fit takes."""
    return importlib.import_module("pandas").Index(names)
