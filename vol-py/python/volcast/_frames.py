"""Results' columns as frames of the user's library."""

import importlib.util
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from ._inputs import is_pandas, stamps_of

#: Each column's name and array. Text is a list of the distinct values, and an array of positions in it.
Columns: TypeAlias = list[tuple[str, Any]]
T = TypeVar("T")


def library_of(data: object) -> str | None:
    """The name of the package that a frame or a series belongs to."""
    if is_pandas(data):
        return "pandas"
    package = type(data).__module__.partition(".")[0]
    return package if package in ("polars", "pyarrow") else None


def arrays(columns: Columns) -> dict[str, Any]:
    def array(values: Any) -> Any:
        return np.array(values[0], dtype=object)[values[1]] if isinstance(values, tuple) else values

    return {name: array(values) for name, values in columns}


def frame_of(columns: Columns, library: str | None) -> Any:
    library = library or next((name for name in ("pandas", "polars") if importlib.util.find_spec(name)), None)
    named = arrays(columns)
    if library is None:
        return named
    if library == "pandas":
        return importlib.import_module("pandas").DataFrame(named, copy=False)
    column = _polars_column if library == "polars" else _arrow_column
    named = {name: column(_as_dates(values)) for name, values in named.items()}
    package = importlib.import_module(library)
    return package.DataFrame(named) if library == "polars" else package.table(named)


def indexed(frame: T) -> T:
    """With its first column as the index, if it is a pandas frame."""
    table: Any = frame
    return cast(T, table.set_index(table.columns[0])) if is_pandas(frame) else frame


def _as_dates(values: Any) -> Any:
    """Whole days become dates, and other times get a unit that Polars has."""
    if values.dtype.kind != "M":
        return values
    days = values.astype("datetime64[D]")
    return days if (days == values).all() else values.astype("datetime64[us]")


def _polars_column(values: Any) -> Any:
    polars = importlib.import_module("polars")
    if values.dtype.kind == "O":
        return polars.Series(values.tolist(), dtype=polars.String)
    return polars.Series(values, nan_to_null=True)


def _arrow_column(values: Any) -> Any:
    return importlib.import_module("pyarrow").array(values, from_pandas=True)


def on_index(named: dict[str, Any], column: str, index: Any) -> Any:
    """A column of a table of date and symbol, as a pandas series or frame on `index`, where its rows can be matched."""
    pandas = importlib.import_module("pandas")
    symbols = list(dict.fromkeys(named["symbol"]))
    wide = pandas.DataFrame(named).pivot(index="date", columns="symbol", values=column)[symbols]
    if named["date"].dtype.kind != "M":
        keys = np.arange(len(index)) + 1 if index is not None and len(index) >= wide.index.max() else None
    elif isinstance(index, pandas.PeriodIndex):
        keys = stamps_of(index)
    elif isinstance(index, pandas.DatetimeIndex):
        keys = index.tz_localize(None)
        keys = keys.normalize() if wide.index.is_normalized else keys
    else:
        keys = None
    if keys is not None and wide.index.isin(keys).all():
        wide = wide.reindex(keys).set_axis(index)
    return wide[symbols[0]] if len(symbols) == 1 else wide
