"""The keywords that several calls share."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

#: A path, several paths, an array, or a series or frame of any library that narwhals knows.
Data: TypeAlias = Any
#: A pandas or Polars frame, as the data were. For a path or an array it is pandas' if that is installed, else Polars',
#: and else a dictionary of arrays.
Frame: TypeAlias = Any
Path: TypeAlias = str | os.PathLike[str]
Date: TypeAlias = str | datetime.date
Horizon: TypeAlias = int | Sequence[int]
Levels: TypeAlias = float | Sequence[float]


class RunKeywords(TypedDict, total=False):
    """How a call runs. The same `seed` gives the same result on any number of `threads`."""

    seed: int
    threads: int
    device: str
    quiet: bool
    #: Raise `DoubtError` on any doubt. Files are still written.
    strict: bool
    #: Doubt data that end before this date.
    as_of: Date


class TableKeywords(RunKeywords, total=False):
    """How a table is written, where that cannot be told from the table."""

    symbols: str | Sequence[str]
    #: "SERIES=EQ", several such, or {"SERIES": "EQ"}, whose value may be a list.
    where: str | Sequence[str] | Mapping[str, Any]
    sheet: str
    date_col: str
    symbol_col: str
    price_col: str
    date_order: Literal["dmy", "mdy", "ymd"]
    decimal: Literal["point", "comma"]
    tz: str
    from_: Date
    to: Date
    #: Minutes such as "5min" or "4h", or "hour", "day", "week" or "month".
    period: str


class Reading(TableKeywords, total=False):
    """Which data to use, and how to read them. `vol-cli forecast --help` explains each."""

    demo: bool
    equal_length: bool
    periods_per_year: float
    return_col: str
    rv_col: str
    return_unit: Literal["decimal", "percent"]
    return_kind: Literal["log", "simple"]
    rv_unit: str
    differences: bool
    as_is: bool
    returns_only: bool
    join: Data | Sequence[Data]
    market_group: Sequence[Sequence[str]]
    realized: Data
    #: `date`, and optionally `symbol`, `event` and `time`.
    events: Data
    implied: Data
    portfolio: Mapping[str, float]
    random_portfolios: int
    portfolio_size: tuple[int, int]


def check(given: Mapping[str, object], known: type) -> None:
    """Refuses a keyword that is not one of a `TypedDict`'s."""
    for keyword in given.keys() - known.__annotations__.keys():
        import difflib

        nearest = difflib.get_close_matches(keyword, known.__annotations__, n=1)
        hint = f"; did you mean `{nearest[0]}`?" if nearest else ""
        raise TypeError(f"unexpected keyword `{keyword}`{hint}")
