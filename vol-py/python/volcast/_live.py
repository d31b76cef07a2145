"""A live feed of bars."""

from typing import Any

from . import _core
from ._calls import Call
from ._inputs import source_of_row
from ._output import Output
from ._types import Table


class LiveFeed:
    """A live feed from `Fitted.live`, which takes one bar at a time and gives the next forecasts."""

    def __init__(self, feed: _core.Feed, call: Call[object], symbols: list[str]) -> None:
        self._feed, self._call = feed, call
        # A table that names no symbol is that of the asset with its name.
        self._name = symbols[0] if len(symbols) == 1 else "the bar"

    def push(self, bar: Table) -> list[dict[str, Any]]:
        """Takes a completed bar, and returns a forecast for each asset and horizon.

        `bar` is a dictionary with the data's columns, such as {"time": now, "close": 101.5}, a row of a frame, or a
        table of new rows. Each forecast is a dictionary with the columns of `forecast`, and its times as ISO text.
        Unlike `Fitted.update`, it cannot correct an earlier bar, and warns if one is repeated with other values.
        """
        output = Output.of(None, self._feed.push(source_of_row(bar, self._name)))
        rows: list[dict[str, Any]] = self._call.checked(output).parsed()
        return rows
