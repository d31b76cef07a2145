"""The calls for models of one asset at a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ._calls import Call
from ._fitted import Fitted
from ._inputs import is_pandas
from ._keywords import Data, Date, Frame, Horizon, Levels, Path, Reading
from ._models import Model, Models, SavedModel, with_settings
from ._results import Forecast

if TYPE_CHECKING:
    from typing_extensions import Unpack


def forecast(
    data: Data = None,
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
) -> Frame:
    """The volatility, VaR and ES of each asset, from the end of the data.

    Args:
        model: One or several. The default is "auto".
        horizon: The periods that a forecast covers, by default 1. Its figures are sums over them, in the data's unit.
        until: In place of a horizon, the last date to cover, such as an option's expiry.
        levels: The tail probabilities of VaR and ES. By default 0.01 and 0.025.
        paths: Simulated paths for VaR beyond one period. By default the lowest level decides.
        interval: The coverage of a prediction interval to add, such as 0.9.
        state: A file for a running state. It is made if there is none, and else advanced by the new rows.
        test_from: Forecast from every origin, starting with the date before this one.
        test_to: The last date to forecast.
        refit: The periods between fits of a classical model. By default 1.
        details: Give a `Forecast`, which has `plot()`, `report()` and `on_index()`.
        reading: The keywords of `Reading`, and the settings of one model: `forecast(prices, "gjr", dist="t")`.
            A type checker knows only the former; for it, write "gjr:dist=t".

    Returns:
        The columns of `vol-cli forecast --format csv`. Doubt any row whose `status` is not "ok".
    """
    shared: Mapping[str, Any] = reading
    if isinstance(model, str):
        model, shared = _split(model, reading)
    call = Call.of(data, shared, Reading, model, horizon=horizon, levels=levels, paths=paths, state=state)
    call = call.with_settings(until=until, interval=interval, test_from=test_from, test_to=test_to, refit=refit)
    output = call.with_settings(details=details).run("forecast")
    return Forecast(output, data.index if is_pandas(data) else None) if details else output.frame()


def _split(model: Model, keywords: Mapping[str, Any]) -> tuple[Model, dict[str, Any]]:
    """The model with its settings, and the keywords that are about the data."""
    reading = {key: value for key, value in keywords.items() if key in Reading.__annotations__}
    return with_settings(model, {key: value for key, value in keywords.items() if key not in reading}), reading


def fit(data: Data = None, model: Model = "garch", *, horizon: Horizon | None = None, **settings: Any) -> Fitted:
    """Estimates or trains one model: `fit(prices, "gjr:dist=t")`, or `fit(prices, "gjr", dist="t")`.

    Args:
        model: A name from `models()`. A saved model is run over the data as it is.
        horizon: The horizons that HAR or a network learns. By default 1, and for HAR 1, 5 and 22.
        settings: The model's, which `models(name)` explains, and those of `Reading`.
    """
    model, reading = _split(model, settings)
    return Fitted(data, Call.of(data, reading, Reading, model, horizon=horizon))


def simulate(
    model: Model, data: Data = None, *, steps: int | None = None, paths: int | None = None, **settings: Any
) -> Frame:
    """Paths of a classical model: from its `params`, or fitted to `data` and on from their end.

    Args:
        steps: The periods in a path. By default 1000.
        paths: The paths for each asset. By default 1.
        settings: The model's, and those of `Reading`.
    """
    model, reading = _split(model, settings)
    return Call.of(data, reading, Reading, model, steps=steps, paths=paths).run("simulate").frame()


def load(path: Path) -> SavedModel:
    """A model or a tuning that Python, Rust or `vol-cli` saved: `forecast(prices, load("model.json"))`."""
    output = Call({"path": path}).run("load")
    label, kind = output.parsed()
    return SavedModel(label, kind, output.contents)


def models(name: str | None = None, *, covariance: bool = False) -> Frame:
    """A row for each model and setting: of all models, of one, or of those of covariances."""
    return Call({"name": name, "covariance": covariance}).run("models").frame()
