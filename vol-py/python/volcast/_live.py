"""A live feed of bars."""

from typing import Any

from . import _core
from ._calls import Call
from ._inputs import source_of_row
from ._keywords import Data
from ._output import Output


class LiveFeed:
    """What `Fitted.live` gives: one bar in, and the next forecasts out."""

    def __init__(self, feed: _core.Feed, call: Call, symbols: list[str]) -> None:
        self._feed, self._call = feed, call
        # A table that names no symbol is that of the asset with its name.
        self._name = symbols[0] if len(symbols) == 1 else "the bar"

    def push(self, bar: Data) -> list[dict[str, Any]]:
        """Takes in a finished bar, and gives a forecast for each asset and horizon.

        `bar` is a dictionary with the data's columns, such as {"time": now, "close": 101.5}, a row of a frame, or a
        table of new rows. Each forecast is a dictionary with the columns of `forecast`, and its times as ISO text.
        Unlike `Fitted.update`, it cannot correct a bar that it has taken in, and warns if one differs.
        """
        output = Output.of(None, self._feed.push(source_of_row(bar, self._name)))
        rows: list[dict[str, Any]] = self._call.checked(output).parsed()
        return rows
