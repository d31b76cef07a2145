"""Our covariance models as an estimator for skfolio's optimisers. It needs the extra `skfolio`."""

from typing import Any

import numpy as np
from skfolio.moments import BaseCovariance
from sklearn.utils.validation import validate_data

from ._calls import Call
from ._errors import DataError
from ._frames import arrays
from ._keywords import Reading


class VolcastCovariance(BaseCovariance):  # type: ignore[misc,unused-ignore]
    """The forecast covariance per period: `MeanRisk(prior_estimator=EmpiricalPrior(covariance_estimator=...))`.

    Args:
        model: A name from `volcast.models(covariance=True)`.
        horizon: The periods to the next rebalancing, over which the forecast is averaged.
    """

    def __init__(self, model: str = "auto", horizon: int = 1) -> None:
        super().__init__(nearest=False)
        self.model = model
        self.horizon = horizon

    def fit(self, X: Any, y: Any = None, **_: Any) -> "VolcastCovariance":
        """`X` has simple decimal returns, a row for each period, as skfolio's have."""
        returns = validate_data(self, X)
        symbols = [f"asset_{position}" for position in range(returns.shape[1])]
        columns = {"symbol": np.repeat(symbols, len(returns)), "ret": returns.T.ravel()}
        reading = {"return_unit": "decimal", "return_kind": "simple", "as_is": True, "quiet": True}
        call = Call.of(columns, reading, Reading, self.model, horizon=self.horizon, matrix=True)
        square = arrays(call.run("covariance").frames["rows"])
        if missing := [symbol for symbol in symbols if symbol not in square]:
            raise DataError(f"{', '.join(missing)} cannot be forecast; leave out constant columns")
        rows = [list(square["symbol"]).index(symbol) for symbol in symbols]
        self._set_covariance(np.column_stack([square[symbol][rows] for symbol in symbols]) / self.horizon)
        return self
