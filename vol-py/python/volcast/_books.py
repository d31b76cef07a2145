"""The calls for many assets together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, overload

from typing_extensions import Unpack

from ._book_tables import as_book, as_periods, as_rows, as_shocks
from ._calls import Call
from ._frames import indexed, library_of
from ._inputs import source_of
from ._keywords import Reading
from ._models import Model
from ._results import BookRisk
from ._types import Data, Date, Frame, Horizon, Levels, Path, Table

#: "zero" or "par", or a dictionary of those by curve.
CurveKinds: TypeAlias = str | Mapping[str, str]
#: A period such as "2020-02-19..2020-03-23", a pair of dates, or several of either.
Periods: TypeAlias = str | Sequence[str | Sequence[Date]]


def covariance(
    data: Data[Frame] | None = None,
    model: Model | None = None,
    *,
    horizon: Horizon | None = None,
    matrix: bool = False,
    test_from: Date | None = None,
    test_to: Date | None = None,
    every: int | None = None,
    refit: int | None = None,
    save: Path | None = None,
    state: Path | None = None,
    **reading: Unpack[Reading],
) -> Frame:
    """Forecasts the covariances and correlations of the assets' log returns, with a row for each pair.

    Args:
        model: A name from `models(covariance=True)`, or a saved model. By default "auto".
        horizon: The number of periods that a forecast covers, by default 1.
        matrix: Return the last forecast as a square matrix.
        test_from: Make walk-forward forecasts of each date from this one on.
        test_to: The last date to forecast.
        every: With `test_from`, the number of periods between forecast origins.
        refit: With `test_from`, the number of periods between fits. By default 22.
        save: A file for the fitted model.
        state: A state file, as in `forecast`.
    """
    call = Call.of(data, reading, Reading, model, horizon=horizon, matrix=matrix, save=save, state=state)
    frame = call.with_settings(test_from=test_from, test_to=test_to, every=every, refit=refit).run("covariance").frame()
    return indexed(frame) if matrix else frame


class _RiskKeywords(Reading, total=False):
    """Those of `risk` but `details`, for its overloads."""

    horizon: Horizon | None
    levels: Levels | None
    method: Literal["filtered", "t", "historical"] | None
    stressed: bool
    window: int | None
    paths: int | None
    base: str | None
    nav: float | None
    benchmark: Table | None
    curve: Table | None
    curve_kind: CurveKinds | None
    book_decimal: Literal["point", "comma"] | None
    replay: Periods | None
    shocks: Table | None
    trade: Table | None
    since: Date | None
    limits: Table | None
    test_from: Date | None
    test_to: Date | None
    refit: int | None
    state: Path | None
    out: Path | None


@overload
def risk(
    data: Data[Frame],
    positions: Data[Frame],
    model: Model | None = None,
    *,
    details: Literal[False] = False,
    **keywords: Unpack[_RiskKeywords],
) -> Frame: ...
@overload
def risk(
    data: Data[Frame],
    positions: Data[Frame],
    model: Model | None = None,
    *,
    details: Literal[True],
    **keywords: Unpack[_RiskKeywords],
) -> BookRisk[Frame]: ...
@overload
def risk(
    data: Data[Frame],
    positions: Data[Frame],
    model: Model | None = None,
    *,
    details: bool,
    **keywords: Unpack[_RiskKeywords],
) -> Frame | BookRisk[Frame]: ...
def risk(
    data: Data[Frame],
    positions: Data[Frame],
    model: Model | None = None,
    *,
    horizon: Horizon | None = None,
    levels: Levels | None = None,
    method: Literal["filtered", "t", "historical"] | None = None,
    stressed: bool = False,
    window: int | None = None,
    paths: int | None = None,
    base: str | None = None,
    nav: float | None = None,
    benchmark: Table | None = None,
    curve: Table | None = None,
    curve_kind: CurveKinds | None = None,
    book_decimal: Literal["point", "comma"] | None = None,
    replay: Periods | None = None,
    shocks: Table | None = None,
    trade: Table | None = None,
    since: Date | None = None,
    limits: Table | None = None,
    test_from: Date | None = None,
    test_to: Date | None = None,
    refit: int | None = None,
    state: Path | None = None,
    out: Path | None = None,
    details: bool = False,
    **reading: Unpack[Reading],
) -> Frame | BookRisk[Frame]:
    """Measures a book's volatility, VaR and ES in money, with each position's risk contribution.

    `horizon`, `levels`, `paths` and `state` are as in `forecast`, `test_to` and `refit` as in `covariance`, and
    `replay` and `shocks` as in `stress`.

    Args:
        data: The price history of the book's assets, and any exchange rates.
        positions: Money by symbol, where negative is short. Or a broker's export, or a table of `symbol` and
            `position`, `quantity` or `weight`, which may hold cash, futures, options and bonds. A pandas frame may have
            the symbols as its index, or dates as its index and a column for each symbol.
        model: The covariance model. By default "auto".
        method: Filtered historical simulation (the default), Student's t, or historical simulation.
        stressed: Stressed VaR and ES: historical simulation on the book's worst twelve months.
        window: The number of past dates that scenarios come from. By default 2500, and 500 for historical simulation.
        base: The currency of the results. Exchange rates are series in the data, named like "EURUSD".
        nav: The net asset value, of which weights and the columns `nav_*` are shares.
        benchmark: A book to subtract, for the tracking error.
        curve: Interest rates in percent, by date, in columns such as "EUR10Y". It may be a list of tables.
        curve_kind: "zero" (the default) or "par", or a dictionary of those by curve.
        book_decimal: The decimal mark of a book's file.
        trade: Positions to add. The rows "(with trade)" and "(trade)" have the risk with them, and the change.
        since: An earlier date. The row "(earlier)" has its risk, and "(positions)", "(volatilities)" and
            "(correlations)" the parts of the change.
        limits: A table of `scope`, `measure`, `horizon`, `level` and `max`. A breach gives a warning of the kind
            "limit_breached".
        test_from: Backtest the VaR and ES from this date.
        out: A folder for risk.csv, the other tables, summary.json and report.html.
        details: Return a `BookRisk`, with the groups, the limits, the backtest and the report.

    Returns:
        The row whose symbol is "(total)" is the whole book's. The other rows are risk contributions, which add up
        to it.
    """
    call = Call.of(data, reading, Reading, model, horizon=horizon, levels=levels, method=method, window=window)
    call = call.with_settings(stressed=stressed, paths=paths, state=state, out=out, details=details)
    call = call.with_settings(test_from=test_from, test_to=test_to, refit=refit)
    call = call.with_settings(base=base, nav=nav, book_decimal=book_decimal, since=since)
    call = _with_book(call, positions, benchmark, curve, curve_kind, replay, shocks)
    call.book_tables += (
        ("trade", source_of(as_book(trade), "trade")),
        ("limits", source_of(as_rows(limits), "limits")),
    )
    output = call.run("risk")
    return BookRisk(output) if details else output.frame()


def stress(
    data: Data[Frame],
    positions: Data[Frame],
    model: Model | None = None,
    *,
    base: str | None = None,
    nav: float | None = None,
    benchmark: Table | None = None,
    curve: Table | None = None,
    curve_kind: CurveKinds | None = None,
    book_decimal: Literal["point", "comma"] | None = None,
    replay: Periods | None = None,
    shocks: Table | None = None,
    state: Path | None = None,
    **reading: Unpack[Reading],
) -> Frame:
    """Stress tests a book: its profit or loss in historical periods and under hypothetical shocks.

    `positions` and the keywords that value the book are as in `risk`.

    Args:
        model: The covariance model. A factor that a scenario does not shock moves by its conditional expectation.
        replay: Periods such as "2020-02-19..2020-03-23", or pairs of dates. Each runs from close to close.
        shocks: A table of `scenario`, `factor` and `shock`, or a dictionary such as
            `{"crash": {"SPY": "-20%", "UST10Y": "+100bp"}}`.

    Returns:
        For each scenario, a row whose symbol is "(total)" and one for each position.
    """
    call = Call.of(data, reading, Reading, model, base=base, nav=nav, book_decimal=book_decimal, state=state)
    return _with_book(call, positions, benchmark, curve, curve_kind, replay, shocks).run("stress").frame()


def _with_book(
    call: Call[Frame],
    positions: Table,
    benchmark: Table | None,
    curve: Table | None,
    curve_kind: CurveKinds | None,
    replay: Periods | None,
    shocks: Table | None,
) -> Call[Frame]:
    kinds = [f"{name}={kind}" for name, kind in curve_kind.items()] if isinstance(curve_kind, Mapping) else curve_kind
    call = call.with_settings(curve_kind=kinds, replay=as_periods(replay))
    curves = list(curve) if isinstance(curve, list | tuple) else [curve]
    tables = [("positions", as_book(positions)), ("benchmark", as_book(benchmark)), ("shocks", as_shocks(shocks))]
    tables += [("curve", table) for table in curves]
    call.book_tables = tuple((name, source_of(table, name)) for name, table in tables)
    call.library = call.library or next(filter(None, (library_of(table) for _, table in tables)), None)
    return call
