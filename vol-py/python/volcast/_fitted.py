"""A fitted model."""

import functools
import importlib
from typing import Any

import numpy as np

from . import _core, _plots
from ._calls import Call
from ._frames import arrays, frame_of, on_index
from ._inputs import is_pandas
from ._keywords import Data, Date, Frame, Horizon, Levels, Path, Reading, RunKeywords
from ._live import LiveFeed
from ._models import Entry
from ._notes import Note
from ._output import Output
from ._results import write
from ._text import Text

#: The most assets that a model shows unasked.
FEW = 5


class Fitted:
    """What `fit` gives. It can be named as a model in the other calls, which use it as it is.

    For one asset, `params` and `std_errors` are a pandas series if the data were pandas', and else a dictionary. For
    several they are a frame with a row for each asset, or a dictionary by symbol.
    """

    def __init__(self, data: Data, call: Call) -> None:
        def estimate(call: Call) -> dict[str, Any]:
            self._fit, output = _core.Fit.estimate(call)
            return output

        output = call.through(estimate)
        settings = {key: value for key, value in call.settings.items() if key != "horizon"}
        self._call = Call(settings, call.library, join=call.join)
        self._index = data.index if is_pandas(data) else None
        self._length = len(data) if isinstance(data, np.ndarray) and not data.dtype.names else None
        label, symbols, self._estimates = output.parsed()
        #: The model, as text.
        self.model: str = label
        self.symbols: list[str] = symbols
        #: What was assumed, and any reasons for doubt.
        self.notes: list[Note] = output.notes

    @functools.cached_property
    def params(self) -> Any:
        """The estimates, in the data's unit."""
        return self._by_name([dict(estimates) for estimates in self._estimates])

    @property
    def std_errors(self) -> Any:
        """Their robust (sandwich) standard errors."""
        return self._by_name([summary["std_errors"] for summary in self.details])

    @property
    def loglik(self) -> Any:
        """The log-likelihood, or a dictionary of them by symbol."""
        by_symbol = {summary["symbol"]: summary["loglik"] for summary in self.details}
        return by_symbol if len(by_symbol) != 1 else self.details[0]["loglik"]

    @functools.cached_property
    def details(self) -> Any:
        """For each asset, what `vol-cli fit --format json` prints: p values, tests, convergence and more."""
        return self._described.parsed()

    @property
    def conditional_volatility(self) -> Any:
        """Each period's volatility given those before it, on the data's own index, and NaN where there is none.

        It is in-sample: the estimates, or the pre-trained weights, come from later rows too.
        """
        return self._path("volatility")

    @property
    def residuals(self) -> Any:
        """The standardised residuals, on the data's own index."""
        return self._path("residual")

    def summary(self) -> Text:
        """The tables of estimates and diagnostics."""
        return Text(self._described.tables, self._described.notes)

    def report(self, path: Path = "report.html") -> None:
        """Writes a page with the tables and the diagnostic charts."""
        write(path, self._described.html.encode())

    def plot(self, ax: Any = None) -> Any:
        """The conditional volatility, annualised. It gives the axes."""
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
        """The forecasts from the last row that it has seen, as `volcast.forecast` gives them."""
        call = self._call_with(horizon=horizon, levels=levels, paths=paths, interval=interval, until=until)
        return self._run("forecast", call).frame()

    def update(self, new_rows: Data, *, events: Data = None, implied: Data = None) -> "Fitted":
        """Takes in later rows, and gives itself back. If they have dates, they may repeat or correct recent ones.

        The parameters stay, and only `forecast` moves on. It is the code of `vol-cli forecast --state`.
        `events` and `implied` add to those that it was fitted with.
        """
        call = Call.of(
            new_rows, {**self._call.settings, "demo": False, "to": None}, Reading, events=events, implied=implied
        )
        call.join += self._call.join
        self._run("update", call)
        return self

    def live(self, horizon: Horizon | None = None, *, levels: Levels | None = None) -> LiveFeed:
        """A feed that takes one bar at a time and gives these forecasts, in well under a millisecond.

        Its bars move this model on, as those of `update` do.
        """
        settings = {**self._call.settings, "demo": False, "to": None, "horizon": horizon, "levels": levels}
        call = Call(settings, join=self._call.join)
        return LiveFeed(self._fit.feed(call), call, self.symbols)

    def save(self, path: Path) -> None:
        """Writes the model, for `load` and for `vol-cli forecast --load`. A pickle keeps its data and updates too."""
        self._run("save", self._call_with(path=path))

    def __repr__(self) -> str:
        return f"Fitted({self.model!r}, {', '.join(self.symbols[:FEW])}{', ...' * (len(self.symbols) > FEW)})"

    def _repr_html_(self) -> str:
        if len(self.symbols) <= FEW:
            return self.summary()._repr_html_()
        return Text([], [repr(self), f"`summary()` shows the tables of all {len(self.symbols)} assets."])._repr_html_()

    def _entry(self) -> Entry:
        return Entry("saved", self.model, self._run("contents", self._call).contents)

    def _call_with(self, **own: Any) -> Call:
        """A call that reads no data."""
        shared = {key: value for key, value in self._call.settings.items() if key in RunKeywords.__annotations__}
        return Call({**shared, **own}, self._call.library)

    def _run(self, method: str, call: Call) -> Output:
        return call.through(lambda call: self._fit.run(method, call))

    @functools.cached_property
    def _described(self) -> Output:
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
