"""The calls for many assets together."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from ._calls import Call
from ._inputs import is_pandas, source_of
from ._keywords import Data, Date, Frame, Horizon, Levels, Path, Reading
from ._models import Model
from ._results import BookRisk

if TYPE_CHECKING:
    from typing_extensions import Unpack


def covariance(
    data: Data = None,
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
    """The covariances and correlations of the assets' log returns, with a row for each pair.

    Args:
        model: A name from `models(covariance=True)`, or a saved model. By default "auto".
        horizon: The periods that a forecast covers, by default 1.
        matrix: Give the last covariance matrix as a square.
        test_from: Forecast from each origin, starting with the date before this one.
        test_to: The last date to forecast.
        every: Only from every so many origins.
        refit: The periods between fits. By default 22.
        save: A file for the fitted model.
        state: A file for a running state, as in `forecast`.
    """
    call = Call.of(data, reading, Reading, model, horizon=horizon, matrix=matrix, save=save, state=state)
    frame = call.with_settings(test_from=test_from, test_to=test_to, every=every, refit=refit).run("covariance").frame()
    return frame.set_index(frame.columns[0]) if matrix and is_pandas(frame) else frame


def risk(
    data: Data,
    positions: Data,
    model: Model | None = None,
    *,
    horizon: Horizon | None = None,
    levels: Levels | None = None,
    method: Literal["filtered", "t", "historical"] | None = None,
    stressed: bool = False,
    window: int | None = None,
    paths: int | None = None,
    test_from: Date | None = None,
    test_to: Date | None = None,
    refit: int | None = None,
    state: Path | None = None,
    out: Path | None = None,
    details: bool = False,
    **reading: Unpack[Reading],
) -> Frame:
    """A book's volatility, VaR and ES in money. It covers linear positions in one currency.

    Args:
        positions: Money by symbol, where negative is short. Or a table of `symbol` and `position` or `weight`, which
            may have `date` and `group`. A pandas frame may have the symbols as its index, or dates as its index and a
            column for each symbol.
        model: The model of the covariances. By default "auto".
        method: Filtered historical simulation (the default), Student's t, or historical simulation.
        stressed: Stressed VaR and ES: historical simulation on the book's worst twelve months.
        window: The past dates that scenarios come from.
        test_from: Backtest from this date.
        out: A folder for risk.csv, groups.csv, summary.json and report.html.
        details: Give a `BookRisk`, with the groups, the backtest and the report. The other keywords are those of
            `forecast` and `covariance`.

    Returns:
        The row whose symbol is "(total)" is the book's. The others are contributions that add up to it.
    """
    call = Call.of(data, reading, Reading, model, horizon=horizon, levels=levels, method=method, window=window)
    call = call.with_settings(stressed=stressed, paths=paths, state=state, out=out, details=details)
    call = call.with_settings(test_from=test_from, test_to=test_to, refit=refit)
    call.positions = source_of(_as_table(positions), "positions")
    output = call.run("risk")
    return BookRisk(output) if details else output.frame()


def _as_table(positions: Data) -> Data:
    """The usual ways to write a book, with a row for each position."""
    is_by_symbol = isinstance(positions, Mapping) and "symbol" not in positions
    if is_by_symbol or is_pandas(positions) and positions.ndim == 1:
        pairs = list(positions.items())
        return {"symbol": [str(symbol) for symbol, _ in pairs], "position": [money for _, money in pairs]}
    if not is_pandas(positions) or not all(
        dtype.kind in "fiu" for dtype in positions.dtypes.drop("group", errors="ignore")
    ):
        return positions
    if positions.index.dtype.kind == "M" and not {"position", "weight"} & set(positions.columns):
        return positions.rename_axis(index="date").melt(var_name="symbol", value_name="position", ignore_index=False)
    if positions.index.inferred_type == "string" and positions.index.name is None:
        return positions.rename_axis(index="symbol")
    return positions
