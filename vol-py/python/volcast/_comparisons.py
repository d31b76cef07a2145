"""The calls that rank models."""

from __future__ import annotations

import pathlib
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from typing_extensions import Unpack

from ._calls import Call
from ._errors import SettingError
from ._executors import Executor, run_on
from ._keywords import Reading, RunKeywords
from ._models import Models, setting_text
from ._results import Comparison, StudyResult, Tuning
from ._types import Data, Date, Frame, Horizon, Levels, Path


def compare(
    data: Data[Frame] | None = None,
    models: Models | None = None,
    *,
    test_from: Date | None = None,
    test_to: Date | None = None,
    horizon: Horizon | None = None,
    levels: Levels | None = None,
    paths: int | None = None,
    window: int | Literal["expanding"] | None = None,
    refit: int | None = None,
    loss: str | None = None,
    scale: Literal["variance", "volatility", "annual"] | None = None,
    baseline: str | None = None,
    regimes: Literal["level", "variance"] | None = None,
    range: Mapping[str, tuple[Date, Date]] | None = None,
    interval: float | None = None,
    target_volatility: float | None = None,
    cost_bps: float | None = None,
    no_trade_band: float | None = None,
    covariance: bool = False,
    out: Path | None = None,
    executor: Executor | None = None,
    **reading: Unpack[Reading],
) -> Comparison[Frame]:
    """Ranks models out of sample, on walk-forward forecasts.

    Args:
        models: By default har, auto, lstm, garch, gjr:dist=t and ewma. A dictionary gives them labels.
        test_from: The first date to forecast. By default the test is the last 30% of the dates, at most 1000.
        test_to: The last date to forecast.
        horizon: The number of periods that a forecast covers, by default 1.
        levels: The tail probabilities of VaR and ES. By default 0.01 and 0.025.
        paths: The number of Monte Carlo paths for VaR and ES beyond one period.
        window: The estimation window of classical models: a number of rows, or "expanding". By default 1000.
        refit: The number of periods between fits. By default 1, and for covariances 22.
        loss: The loss function that ranks the models: qlike (the default), qlike_raw, mse, mae, mape, mse_log or nll.
        scale: The scale of the errors: variance (the default), volatility, or annualised volatility.
        baseline: The label of the benchmark model. By default har, or else the first.
        regimes: Whether regimes are defined by the level (the default) or the variance of the realized measure.
        range: Ranges of dates to score as well, by name.
        interval: The coverage of prediction intervals to add and score, such as 0.9.
        target_volatility: Also backtest volatility targeting in each asset, at this annual volatility in percent.
        cost_bps: The transaction cost of volatility targeting, in basis points.
        no_trade_band: Do not rebalance while the position is within this fraction of its target.
        covariance: Rank covariance models.
        out: A folder for forecasts.csv, summary.json and report.html.
        executor: A Dask client or a `concurrent.futures` executor. The result is the same as without one.
    """
    call = Call.of(data, reading, Reading, models, test_from=test_from, test_to=test_to, window=window, refit=refit)
    call = call.with_settings(horizon=horizon, levels=levels, paths=paths, out=out, covariance=covariance)
    call = call.with_settings(loss=loss, scale=scale, baseline=baseline, regimes=regimes, range=range)
    call = call.with_settings(target_volatility=target_volatility, cost_bps=cost_bps, no_trade_band=no_trade_band)
    call = call.with_settings(interval=interval)
    return Comparison(run_on(executor, "compare", call))


def evaluate(
    forecasts: Data[Frame],
    *,
    actual_col: str | None = None,
    values: Literal["variance", "volatility"] | None = None,
    horizon: int | None = None,
    return_unit: Literal["decimal", "percent"] | None = None,
    periods_per_year: float | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    loss: str | None = None,
    scale: Literal["variance", "volatility", "annual"] | None = None,
    baseline: str | None = None,
    regimes: Literal["level", "variance"] | None = None,
    range: Mapping[str, tuple[Date, Date]] | None = None,
    out: Path | None = None,
    **running: Unpack[RunKeywords],
) -> Comparison[Frame]:
    """Scores the `forecasts` of a comparison, or a table of a date, the actual value and a column for each model.

    The keywords for scoring are as in `compare`, and those for reading as in `Reading`.

    Args:
        actual_col: In another tool's table, the column of actual values.
        values: Whether that table holds variances (the default) or volatilities.
        horizon: The number of periods that each of its rows covers. By default 1.
    """
    call = Call.of(forecasts, running, RunKeywords, actual_col=actual_col, values=values, horizon=horizon, out=out)
    call = call.with_settings(return_unit=return_unit, periods_per_year=periods_per_year)
    call = call.with_settings(date_order=date_order, decimal=decimal, loss=loss, scale=scale)
    return Comparison(call.with_settings(baseline=baseline, regimes=regimes, range=range).run("evaluate"))


def tune(
    data: Data[Frame],
    model: str,
    grid: Mapping[str, Sequence[Any]],
    *,
    random: int | None = None,
    validation_from: Date | None = None,
    walk_forward: bool = False,
    test_from: Date | None = None,
    test_to: Date | None = None,
    horizon: Horizon | None = None,
    window: int | Literal["expanding"] | None = None,
    refit: int | None = None,
    loss: str | None = None,
    scale: Literal["variance", "volatility", "annual"] | None = None,
    executor: Executor | None = None,
    levels: Levels | None = None,
    paths: int | None = None,
    **reading: Unpack[Reading],
) -> Tuning[Frame]:
    """Searches a model's settings on a validation period that ends before the test period.

    The keywords that are not listed here are as in `compare`.

    Args:
        model: A name. `{key}` in it is filled from the grid.
        grid: The values of each setting.
        random: Try only this many points, drawn at random.
        validation_from: By default validation is the last quarter of the dates before the test.
        walk_forward: Refit during validation, in place of fitting once.
    """
    axes = {
        key: [values] if isinstance(values, str) else list(map(setting_text, values)) for key, values in grid.items()
    }
    call = Call.of(data, reading, model=model, grid=axes, random=random, validation_from=validation_from)
    call = call.with_settings(walk_forward=walk_forward, test_from=test_from, test_to=test_to, horizon=horizon)
    call = call.with_settings(window=window, refit=refit, loss=loss, scale=scale, levels=levels, paths=paths)
    return Tuning(run_on(executor, "tune", call))


def study(
    path: Path,
    *,
    out: Path | None = None,
    data: Path | None = None,
    shard: tuple[int, int] | None = None,
    merge: bool = False,
    quick: bool = False,
    executor: Executor | None = None,
    **running: Unpack[RunKeywords],
) -> StudyResult:
    """Runs a study file, as `vol-cli run` does. Repeating the call resumes an interrupted study.

    Args:
        out: The folder for the tasks and the results. By default it is in vol-results.
        data: The folder of the data files. By default VOL_DATA_DIR, or else the study's folder.
        shard: Run only shard I of N, given as (I, N).
        merge: Merge the shards' results, or name the missing ones.
        quick: Run a much smaller version of the study, as a check.
        executor: As in `compare`. Its workers must see the same study, data and `out`, as Slurm's do.
    """
    file = pathlib.Path(path).absolute()
    if executor is not None and (shard or merge):
        raise SettingError("`executor=` does every shard; drop `shard=` and `merge=`")
    call = Call.of(None, running, RunKeywords, study=file, shard=shard, merge=merge, quick=quick, out=out, data=data)
    return StudyResult(run_on(executor, "study", call))
