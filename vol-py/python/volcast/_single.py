"""The calls for models of one asset at a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, overload

from typing_extensions import Unpack

from ._calls import Call
from ._fitted import Fitted
from ._inputs import index_of
from ._keywords import Reading
from ._models import Model, Models, SavedModel, with_settings
from ._results import Forecast
from ._types import Data, Date, Frame, Horizon, Levels, Path

if TYPE_CHECKING:
    import pandas


class _ForecastKeywords(Reading, total=False):
    """Those of `forecast` but `details`, for its overloads."""

    horizon: Horizon | None
    until: Date | None
    levels: Levels | None
    paths: int | None
    interval: float | None
    state: Path | None
    test_from: Date | None
    test_to: Date | None
    refit: int | None


@overload
def forecast(
    data: Data[Frame] | None = None,
    model: Models | None = None,
    *,
    details: Literal[False] = False,
    **keywords: Unpack[_ForecastKeywords],
) -> Frame: ...
@overload
def forecast(
    data: Data[Frame] | None = None,
    model: Models | None = None,
    *,
    details: Literal[True],
    **keywords: Unpack[_ForecastKeywords],
) -> Forecast[Frame]: ...
@overload
def forecast(
    data: Data[Frame] | None = None,
    model: Models | None = None,
    *,
    details: bool,
    **keywords: Unpack[_ForecastKeywords],
) -> Frame | Forecast[Frame]: ...
def forecast(
    data: Data[Frame] | None = None,
    model: Models | None = None,
    *,
    horizon: Horizon | None = None,
    until: Date | None = None,
    levels: Levels | None = None,
    paths: int | None = None,
    interval: float | None = None,
    state: Path | None = None,
    test_from: Date | None = None,
    test_to: Date | None = None,
    refit: int | None = None,
    details: bool = False,
    **reading: Unpack[Reading],
) -> Frame | Forecast[Frame]:
    """Forecasts the volatility, VaR and ES of each asset, from the end of the data.

    Args:
        data: Prices, bars, returns or realized measures. Leave it out with `demo=True`.
        model: One model or several. By default "auto".
        horizon: The number of periods that a forecast covers, by default 1. Variance, VaR and ES are those of the sum
            of their returns, in the data's unit.
        until: In place of a horizon, the last date to cover, such as an option's expiry.
        levels: The tail probabilities of VaR and ES. By default 0.01 and 0.025.
        paths: The number of Monte Carlo paths for VaR and ES beyond one period. By default it follows from the lowest
            level.
        interval: The coverage of a prediction interval to add, such as 0.9.
        state: A state file. The first call creates it, and later calls update it with the new rows alone.
        test_from: Make walk-forward forecasts of each date from this one on.
        test_to: The last date to forecast.
        refit: With `test_from`, the number of periods between fits of a classical model. By default 1.
        details: Return a `Forecast`, which has `plot()`, `report()` and `on_index()`.
        reading: The keywords of `Reading`, and the settings of one model: `forecast(prices, "gjr", dist="t")`.
            A type checker does not know the settings, so in checked code write "gjr:dist=t".

    Returns:
        A row for each asset, model and horizon, with the columns of `vol-cli forecast --format csv`. A `status` other
        than "ok" says why a row is in doubt.
    """
    shared: Mapping[str, Any] = reading
    if isinstance(model, str):
        model, shared = _split(model, reading)
    call = Call.of(data, shared, Reading, model, horizon=horizon, levels=levels, paths=paths, state=state)
    call = call.with_settings(until=until, interval=interval, test_from=test_from, test_to=test_to, refit=refit)
    output = call.with_settings(details=details).run("forecast")
    return Forecast(output, index_of(data)) if details else output.frame()


def _split(model: Model, keywords: Mapping[str, Any]) -> tuple[Model, dict[str, Any]]:
    """The model with its settings, and the keywords that are about the data."""
    reading = {key: value for key, value in keywords.items() if key in Reading.__annotations__}
    return with_settings(model, {key: value for key, value in keywords.items() if key not in reading}), reading


def fit(
    data: Data[Frame] | None = None, model: Model = "garch", *, horizon: Horizon | None = None, **settings: Any
) -> Fitted[Frame]:
    """Estimates or trains one model: `fit(prices, "gjr:dist=t")`, or `fit(prices, "gjr", dist="t")`.

    Args:
        model: A name from `models()`. A saved model is run over the data without being fitted again.
        horizon: The horizons that HAR or a network learns. By default 1, and for HAR 1, 5 and 22.
        settings: The model's settings, which `models(name)` explains, and the keywords of `Reading`.
    """
    model, reading = _split(model, settings)
    return Fitted(data, Call.of(data, reading, Reading, model, horizon=horizon))


def simulate(
    model: Model,
    data: Data[Frame] | None = None,
    *,
    steps: int | None = None,
    paths: int | None = None,
    **settings: Any,
) -> Frame:
    """Simulates a classical model, either from its setting `params`, or fitted to `data` and starting at their end.

    Args:
        steps: The number of periods in a path. By default 1000.
        paths: The number of paths for each asset. By default 1.
        settings: The model's settings, and the keywords of `Reading`.
    """
    model, reading = _split(model, settings)
    return Call.of(data, reading, Reading, model, steps=steps, paths=paths).run("simulate").frame()


def load(path: Path) -> SavedModel:
    """Opens a model or a tuning.json that Python, Rust or `vol-cli` saved: `forecast(prices, load("model.json"))`."""
    output = Call({"path": path}).run("load")
    label, kind = output.parsed()
    return SavedModel(label, kind, output.contents)


def models(name: str | None = None, *, covariance: bool = False) -> pandas.DataFrame:
    """Lists the models, with a row for each model and setting.

    Args:
        name: Only this model.
        covariance: List the covariance models.
    """
    return Call({"name": name, "covariance": covariance}).run("models").frame()
