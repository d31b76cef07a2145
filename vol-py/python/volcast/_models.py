"""The ways to name a model: as text, as a file's contents, or as an object of the user's."""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import SettingError


class Past(NamedTuple):
    """One asset's rows up to the origin, oldest first. They are copies, so a model cannot look ahead."""

    #: The asset.
    symbol: str
    #: `datetime64`, or row numbers.
    dates: NDArray[Any]
    #: Log returns in the data's unit; None if the data have none.
    returns: NDArray[np.float64] | None
    #: The realized measure, as a variance.
    rv: NDArray[np.float64]
    #: Any other columns.
    columns: dict[str, NDArray[np.float64]]


class OwnModel(Protocol):
    """A model of your own. Each asset and window gets a deep copy of it.

    It may have three attributes. `name` is its label. `forecasts` says what its figure is: "variance", that of the
    return (the default), or "rv", the realized measure; the other follows by their ratio in the window. `refit` is the
    periods between fits, in place of the comparison's. Its VaR and ES are those of a normal return with mean zero.
    """

    def fit(self, past: Past) -> object:
        """Estimates the model on one window."""

    def forecast(self, past: Past, horizon: int) -> float:
        """The forecast, summed over the next `horizon` periods. `past` runs from the window's start to the origin."""


class Entry(NamedTuple):
    """A model as Rust takes it."""

    #: spec, saved, tuned or own.
    kind: str
    label: str
    value: object = None


class Stored(Protocol):
    """A `Fitted`, a `Tuning` or a `SavedModel`."""

    def _entry(self) -> Entry: ...


@dataclass(frozen=True)
class SavedModel:
    """A model or a search's result, from `load`. Any call accepts it as a model, and uses it as it was saved."""

    #: Its name in tables.
    label: str
    #: "saved" for a model, or "tuned" for the result of a search.
    kind: str
    #: The bytes of its file.
    contents: bytes = field(repr=False)

    def _entry(self) -> Entry:
        return Entry(self.kind, self.label, self.contents)


#: A specification such as "gjr:dist=t", the result of `fit`, `tune` or `load`, or a model of your own.
Model: TypeAlias = str | Stored | OwnModel
#: One model, several, or several by their labels.
Models: TypeAlias = Model | Sequence[Model] | Mapping[str, Model]


class Adapter:
    """What Rust calls for a user's model."""

    def __init__(self, model: OwnModel) -> None:
        forecasts = getattr(model, "forecasts", "variance")
        if forecasts not in ("variance", "rv"):
            raise SettingError(f'a model\'s `forecasts` is "variance" or "rv", not {forecasts!r}')
        self.model, self.gives_rv, self.refit = model, forecasts == "rv", getattr(model, "refit", None)

    def fit(self, past: tuple[Any, ...]) -> Callable[[tuple[Any, ...], int], float]:
        model = copy.deepcopy(self.model)
        result: Any = model.fit(Past(*past))
        # As in scikit-learn, `fit` may give back the model, or a fitted one in its place.
        return functools.partial(_forecast, result if isinstance(result, type(model)) else model)


def _forecast(model: OwnModel, past: tuple[Any, ...], horizon: int) -> float:
    return float(model.forecast(Past(*past), horizon))


def _entry(model: Any) -> Entry:
    if isinstance(model, str):
        return Entry("spec", model)
    if hasattr(model, "_entry"):
        return Entry(*model._entry())
    if isinstance(model, type) or not (hasattr(model, "fit") and hasattr(model, "forecast")):
        raise SettingError(f"{model!r} is no model; give a name such as 'har', or an object with `fit` and `forecast`")
    return Entry("own", str(getattr(model, "name", type(model).__name__)), Adapter(model))


def entries(models: Models | None) -> list[Entry]:
    if isinstance(models, Mapping):
        return [_labelled(_entry(model), label) for label, model in models.items()]
    if isinstance(models, Sequence) and not isinstance(models, str):
        return [_entry(model) for model in models]
    return [] if models is None else [_entry(models)]


def _labelled(entry: Entry, label: str) -> Entry:
    return entry._replace(label=label, value=entry.label if entry.kind == "spec" else entry.value)


def setting_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "/".join(f"{name}:{setting_text(number)}" for name, number in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return "/".join(map(setting_text, value))
    return str(value)


def with_settings(model: Model, settings: Mapping[str, object]) -> Model:
    """`("gjr", {"dist": "t"})` is "gjr:dist=t"."""
    if not settings:
        return model
    if not isinstance(model, str):
        raise TypeError(f"unexpected keyword `{next(iter(settings))}`: only a model's name takes settings")
    pairs = ",".join(f"{key.removesuffix('_')}={setting_text(value)}" for key, value in settings.items())
    return f"{model}{',' if ':' in model else ':'}{pairs}"
