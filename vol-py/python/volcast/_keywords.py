"""The keywords that several calls share."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from ._types import Date, Table


class RunKeywords(TypedDict, total=False):
    """How a call runs. The same `seed` gives the same result on any number of `threads`."""

    seed: int
    threads: int
    device: str
    #: Drop the progress bar and each `VolcastNote`.
    quiet: bool
    #: Raise `DoubtError` if any result is in doubt. Files are still written.
    strict: bool
    #: Flag data that end before this date as out of date.
    as_of: Date


class TableKeywords(RunKeywords, total=False):
    """Which rows and columns of a table to read, and its format where that cannot be inferred."""

    symbols: str | Sequence[str]
    #: Only the rows with a value in a column: "SERIES=EQ", a list of those, or {"SERIES": ["EQ", "BE"]}.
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
    #: The period of a row: an interval such as "5min" or "4h", or "hour", "day", "week" or "month".
    period: str


class Reading(TableKeywords, total=False):
    """Which data to use, and how to read them. Each keyword means the same as its flag in `vol-cli`."""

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
    #: Tables whose columns are added by date, as regressors.
    join: Table | Sequence[Table]
    #: Groups of symbols that close at the same time. By default they are inferred.
    market_group: Sequence[Sequence[str]]
    realized: Table
    #: Scheduled events, past and coming: `date`, and optionally `symbol`, `event` and `time`. A list of dates concerns
    #: every asset, and a dictionary of such lists by symbol holds earnings dates.
    events: Table
    #: The assets' own implied volatility, in any layout that prices may have.
    implied: Table
    #: Weights by symbol. The portfolio is used in place of its assets.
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
