"""Forecast volatility, VaR and ES from your own data, and compare the models honestly.

    volcast.forecast(prices, horizon=[1, 10])
    volcast.compare(prices, ["auto", "har"], test_from="2020-01-01").verdict
    volcast.fit(prices["SPY"], "gjr", dist="t").summary()
    volcast.risk(prices, {"SPY": 2e6, "TLT": -1e6})

Data are a path, an array, or a pandas or Polars series or frame. A frame comes back in the library that it came from.
Each keyword has the name of its flag in `vol-cli`. Those that most calls share are listed under `Reading`.
"""

from ._books import covariance, risk, stress
from ._comparisons import compare, evaluate, study, tune
from ._core import __version__
from ._data import implied, inspect, read, realized, vix
from ._errors import (
    DataError,
    DoubtError,
    InputError,
    InternalError,
    NumericalError,
    SettingError,
    VolcastError,
    VolcastNote,
    VolcastWarning,
)
from ._fitted import Fitted
from ._keywords import Reading
from ._live import LiveFeed
from ._models import OwnModel, Past, SavedModel
from ._notes import Note
from ._results import BookRisk, Comparison, Forecast, Inspection, Result, StudyResult, Tuning
from ._single import fit, forecast, load, models, simulate

__all__ = [
    "BookRisk", "Comparison", "DataError", "DoubtError", "Fitted",
    "Forecast", "InputError", "Inspection", "InternalError", "LiveFeed", "Note",
    "NumericalError", "OwnModel", "Past", "Reading", "Result", "SavedModel", "SettingError", "StudyResult", "Tuning",
    "VolcastError", "VolcastNote", "VolcastWarning", "__version__", "compare", "covariance", "evaluate", "fit",
    "forecast", "implied", "inspect", "load", "models", "read", "realized", "risk", "simulate", "stress", "study",
    "tune", "vix",
]  # fmt: skip
