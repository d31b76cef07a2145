"""Users' data as typed columns. What the columns mean is decided in Rust, as it is for a file."""

import datetime
import os
import re
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ._errors import InputError

#: Not "data", which is a name for the date in several languages.
UNNAMED = "series"
#: yfinance's name for an index of reports. It is kept, since it tells what the events are.
EARNINGS_DATE = "Earnings Date"
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T][\d:.+-]+)?")
MISSING = np.iinfo(np.int64).min
#: The nanoseconds in each unit of time that pandas has.
NANOSECONDS = {np.dtype(f"datetime64[{unit}]"): 1000**power for power, unit in enumerate(["ns", "us", "ms", "s"])}


class Column(NamedTuple):
    #: The levels of its name.
    names: list[str]
    #: numbers, integers, times or texts; or number, for one value alone.
    kind: str
    values: Any
    zone: str | None = None


class Source(NamedTuple):
    #: What stands for the columns in messages.
    name: str
    paths: list[str]
    columns: list[Column]


def is_pandas(data: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame)


def index_of(data: Any) -> Any:
    return data.index if is_pandas(data) else None


def source_of(data: Any, name: str = "data") -> Source | None:
    if data is None:
        return None
    if isinstance(data, str | os.PathLike):
        data = [data]
    if isinstance(data, list | tuple) and data and all(isinstance(path, str | os.PathLike) for path in data):
        return Source(name, [os.path.expanduser(path) for path in data], [])
    if is_pandas(data):
        return Source(name, [], _of_pandas(data))
    if isinstance(data, Mapping):
        if any(is_pandas(values) for values in data.values()):
            return source_of(sys.modules["pandas"].DataFrame(data), name)
        return Source(name, [], [_of_array([str(key)], values) for key, values in data.items()])
    if isinstance(data, np.ndarray | list | tuple):
        return Source(name, [], _of_matrix(np.asanyarray(data), name))
    return Source(name, [], _of_any_frame(data, name))


def source_of_events(events: Any) -> Source | None:
    """From a list of dates, a dictionary of such lists by symbol, or else any table."""
    if _are_dates(events):
        events = {"date": [str(date) for date in events]}
    elif isinstance(events, Mapping) and events and all(_is_ticker(key) and _are_dates(events[key]) for key in events):
        rows = [(symbol, str(date)) for symbol, dates in events.items() for date in dates]
        events = {"symbol": [symbol for symbol, _ in rows], "date": [date for _, date in rows]}
    return source_of(events, "events")


def _is_ticker(key: object) -> bool:
    return isinstance(key, str) and "DATE" not in key and "TIME" not in key and key == key.upper()


def _are_dates(values: Any) -> bool:
    is_list = isinstance(values, list | tuple) or (getattr(values, "ndim", 0) == 1 and not is_pandas(values))
    return is_list and len(values) > 0 and all(ISO_DATE.fullmatch(str(value)) for value in values)


def source_of_row(row: Any, name: str) -> Source | None:
    """From a dictionary or a pandas series of single values, or else from any table."""
    if is_pandas(row) and row.ndim == 1 and row.index.dtype.kind != "M":
        # A row of a frame has its time as its name.
        row = {"date": row.name, **row} if isinstance(row.name, datetime.date) else dict(row)
    if not isinstance(row, Mapping) or any(hasattr(value, "__len__") and np.ndim(value) for value in row.values()):
        return source_of(row, name)
    return Source(name, [], [_of_value([str(key)], value) for key, value in row.items()])


def _of_value(names: list[str], value: Any) -> Column:
    if isinstance(value, float):
        return Column(names, "number", value)
    if not isinstance(value, datetime.datetime):
        return _of_array(names, [value])
    zone = getattr(value.tzinfo, "key", None)
    if zone is None:
        return Column(names, "texts", [value.isoformat()])
    return Column(names, "times", np.array([round(value.timestamp()) * 10**9]), zone)


def _of_matrix(matrix: Any, name: str) -> list[Column]:
    if matrix.dtype.names:
        return [_of_array([field], matrix[field]) for field in matrix.dtype.names]
    if matrix.ndim == 1:
        return [_of_array([UNNAMED], matrix)]
    if matrix.ndim == 2:
        return [_of_array([f"asset_{position}"], values) for position, values in enumerate(matrix.T)]
    raise InputError(f"{name}: the array has {matrix.ndim} dimensions; give a row for each period")


def _of_array(names: list[str], values: Any, zone: str | None = None) -> Column:
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    values = np.asarray(values)
    kind = values.dtype.kind
    if kind == "f":
        return Column(names, "numbers", np.ascontiguousarray(values, np.float64))
    if kind in "iub":
        return Column(names, "integers", np.ascontiguousarray(values, np.int64))
    if kind == "M":
        counts, factor = values.view(np.int64), NANOSECONDS.get(values.dtype)
        # Whole numbers convert several times as fast as numpy's times. A missing time is far out of range.
        if factor and counts.size and max(-int(counts.min()), int(counts.max())) * factor < -MISSING:
            return Column(names, "times", counts * factor, zone)
        nanoseconds = values.astype("datetime64[ns]")
        # Nanoseconds reach from 1678 to 2262, and other dates wrap round without a word.
        ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)]) if values.size else values
        if np.array_equal(ends.astype(nanoseconds.dtype).astype(values.dtype), ends, equal_nan=True):
            return Column(names, "times", np.ascontiguousarray(nanoseconds).view(np.int64), zone)
    return Column(names, "texts", ["" if value is None else str(value) for value in values.tolist()])


def _of_pandas(data: Any) -> list[Column]:
    columns = _of_pandas_index(data.index)
    if data.ndim == 1:
        return [*columns, _of_pandas_values(_levels(UNNAMED if data.name is None else data.name), data)]
    are_unnamed = isinstance(data.columns, sys.modules["pandas"].RangeIndex)
    for label, values in data.items():
        columns.append(_of_pandas_values([f"asset_{label}"] if are_unnamed else _levels(label), values))
    return columns


def _levels(label: object) -> list[str]:
    return [str(level) for level in label] if isinstance(label, tuple) else [str(label)]


def _of_pandas_index(index: Any) -> list[Column]:
    """Its levels, apart from one that only numbers the rows."""
    columns = []
    for level in map(index.get_level_values, range(index.nlevels)):
        column = _of_pandas_values(["" if level.name is None else str(level.name)], level)
        if column.kind == "times" and index.nlevels == 1 or column.kind == "times" and level.name is None:
            columns.append(column if level.name == EARNINGS_DATE else column._replace(names=["date"]))
        elif column.kind != "integers" or not _numbers_rows(level):
            columns.append(column)
    return columns


def _numbers_rows(level: Any) -> bool:
    is_range = isinstance(level, sys.modules["pandas"].RangeIndex)
    return bool(is_range or level.name is None and not (len(level) and level.min() >= 1800_01_01))


def stamps_of(periods: Any) -> Any:
    """A pandas `PeriodIndex` as each period's last date, or as its start if it is part of a day."""
    starts, ends = periods.to_timestamp(how="start"), periods.to_timestamp(how="end")
    is_intraday = ((ends - starts) < np.timedelta64(23, "h")).any()
    return starts if is_intraday else ends.normalize()


def _of_pandas_values(names: list[str], values: Any) -> Column:
    pandas, dtype = sys.modules["pandas"], values.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "fiubM":
        return _of_array(names, values.to_numpy())
    if isinstance(dtype, pandas.PeriodDtype):
        return _of_array(names, stamps_of(pandas.PeriodIndex(values)).to_numpy())
    if dtype.kind == "M":
        stamps = pandas.DatetimeIndex(values)
        if stamps.tz is None:
            return _of_array(names, stamps.to_numpy())
        zone = getattr(stamps.tz, "key", None) or getattr(stamps.tz, "zone", None)
        if zone is None and str(stamps.tz) != "UTC":
            return Column(names, "texts", ["" if stamp is pandas.NaT else stamp.isoformat() for stamp in stamps])
        return _of_array(names, stamps.tz_convert(None).to_numpy(), zone or "UTC")
    if dtype.kind in "iub":
        return Column(
            names, "integers", np.ascontiguousarray(values.astype("Int64").to_numpy(np.int64, na_value=MISSING))
        )
    if dtype.kind == "f":
        return _of_array(names, values.to_numpy(np.float64, na_value=np.nan))
    pairs = zip(values.tolist(), pandas.isna(values).tolist(), strict=True)
    return Column(names, "texts", ["" if is_missing else str(value) for value, is_missing in pairs])


def _of_any_frame(data: Any, name: str) -> list[Column]:
    import narwhals.stable.v2 as nw

    frame = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.Series):
        frame = frame.alias(frame.name or UNNAMED).to_frame()
    if not isinstance(frame, nw.DataFrame):
        raise InputError(f"{name}: a {type(data).__name__} is no table; give a path, an array, a series or a frame")

    def column(values: Any) -> Column:
        names, dtype = [str(values.name)], values.dtype
        if dtype.is_integer():
            return _of_array(names, values.cast(nw.Int64).fill_null(MISSING).to_numpy())
        if dtype.is_numeric():
            return _of_array(names, values.cast(nw.Float64).to_numpy())
        if dtype == nw.Datetime and dtype.time_zone:
            in_utc = values.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
            return _of_array(names, in_utc.to_numpy(), dtype.time_zone)
        if dtype in (nw.Datetime, nw.Date):
            return _of_array(names, values.to_numpy())
        return Column(names, "texts", ["" if value is None else str(value) for value in values.to_list()])

    return [column(values) for values in frame.iter_columns()]
