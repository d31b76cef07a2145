"""The usual ways to write a book, its limits and its shocks, as tables with a row for each."""

import datetime
from collections.abc import Mapping
from typing import Any

from ._inputs import is_pandas

_AMOUNTS = {"position", "weight", "quantity"}


def as_rows(table: Any) -> Any:
    """A list of dictionaries becomes columns, with blanks for the keys that a row lacks."""
    if not (isinstance(table, list | tuple) and table and all(isinstance(row, Mapping) for row in table)):
        return table
    names = dict.fromkeys(name for row in table for name in row)
    return {name: ["" if row.get(name) is None else str(row[name]) for row in table] for name in names}


def as_book(positions: Any) -> Any:
    positions = as_rows(positions)
    is_by_symbol = isinstance(positions, Mapping) and not any(_is_column(values) for values in positions.values())
    if is_by_symbol or is_pandas(positions) and positions.ndim == 1:
        pairs = list(positions.items())
        name = getattr(positions, "name", None)
        amount = name if name in _AMOUNTS else "position"
        return {"symbol": [str(symbol) for symbol, _ in pairs], amount: [size for _, size in pairs]}
    if not is_pandas(positions):
        return positions
    is_numeric = all(dtype.kind in "fiu" for dtype in positions.dtypes.drop("group", errors="ignore"))
    if is_numeric and positions.index.dtype.kind == "M" and not _AMOUNTS & set(positions.columns):
        return positions.rename_axis(index="date").melt(var_name="symbol", value_name="position", ignore_index=False)
    has_symbols = not is_numeric and {"symbol", "ticker"} & {str(name).lower() for name in positions.columns}
    if positions.index.inferred_type == "string" and positions.index.name is None and not has_symbols:
        return positions.rename_axis(index="symbol")
    return positions


def as_shocks(shocks: Any) -> Any:
    """A dictionary of shocks by factor is one scenario, and a dictionary of those several."""
    if not isinstance(shocks, Mapping) or "shock" in shocks:
        return as_rows(shocks)
    scenarios = shocks if all(isinstance(own, Mapping) for own in shocks.values()) else {"shocks": shocks}
    rows = [(name, factor, shock) for name, own in scenarios.items() for factor, shock in own.items()]
    return as_rows([dict(zip(("scenario", "factor", "shock"), row, strict=True)) for row in rows])


def as_periods(periods: Any) -> list[str] | None:
    """Each as FROM..TO. A tuple of two dates is one period."""
    if periods is None:
        return None
    is_pair = isinstance(periods, tuple) and not any(_is_column(date) or ".." in str(date) for date in periods)
    return [
        "..".join(map(_day, period)) if _is_column(period) else _day(period)
        for period in ([periods] if is_pair or not _is_column(periods) else periods)
    ]


def _is_column(values: Any) -> bool:
    return hasattr(values, "__len__") and not isinstance(values, str) and getattr(values, "ndim", 1) > 0


def _day(date: Any) -> str:
    return str(date).removesuffix(" 00:00:00") if isinstance(date, datetime.date) else str(date)
