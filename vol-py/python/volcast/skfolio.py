"""Our covariance models as an estimator for skfolio's optimisers. It needs the extra `skfolio`."""

from typing import Any

import numpy as np
from skfolio.moments import BaseCovariance
from sklearn.utils.validation import validate_data

from ._calls import Call
from ._errors import DataError
from ._frames import arrays
from ._inputs import index_of, stamps_of
from ._keywords import Reading
from ._notes import note_of, warn


class VolcastCovariance(BaseCovariance):  # type: ignore[misc,unused-ignore]
    """A covariance estimator for skfolio, which gives the forecast covariance per period.

    Use it as in `MeanRisk(prior_estimator=EmpiricalPrior(covariance_estimator=VolcastCovariance()))`.

    Args:
        model: A name from `volcast.models(covariance=True)`.
        horizon: The periods to the next rebalancing, over which the forecast is averaged.
    """

    def __init__(self, model: str = "auto", horizon: int = 1) -> None:
        super().__init__(nearest=False)
        self.model = model
        self.horizon = horizon

    def fit(self, X: Any, y: Any = None, **_: Any) -> "VolcastCovariance":
        """`X` has simple decimal returns, a row for each period, as skfolio's have.

        Its dates tell the length of a period, and select pre-trained weights whose training data end before they do.
        """
        dates = _dates_of(X)
        returns = validate_data(self, X)
        symbols = [f"asset_{position}" for position in range(returns.shape[1])]
        columns = {"symbol": np.repeat(symbols, len(returns)), "ret": returns.T.ravel()}
        if dates is not None:
            columns["date"] = np.tile(dates, len(symbols))
        reading = {"return_unit": "decimal", "return_kind": "simple", "as_is": True, "quiet": True}
        call = Call.of(columns, reading, Reading, self.model, horizon=self.horizon, matrix=True)
        output = call.run("covariance")
        _warn_if_in_sample(output.parsed()["pretrained_until"], dates)
        square = arrays(output.frames["rows"])
        if missing := [symbol for symbol in symbols if symbol not in square]:
            raise DataError(f"{', '.join(missing)} cannot be forecast; leave out constant columns")
        rows = [list(square["symbol"]).index(symbol) for symbol in symbols]
        self._set_covariance(np.column_stack([square[symbol][rows] for symbol in symbols]) / self.horizon)
        return self


def _dates_of(returns: Any) -> Any:
    """The index of a pandas frame as `datetime64`, if it has dates."""
    index = index_of(returns)
    if hasattr(index, "to_timestamp"):
        index = stamps_of(index)
    return index.tz_localize(None).to_numpy() if index is not None and index.dtype.kind == "M" else None


def _warn_if_in_sample(until: str | None, dates: Any) -> None:
    if until is None or dates is not None and dates.max() >= np.datetime64(until):
        return
    cause = "the returns have no dates and are taken for days" if dates is None else "the returns end before that"
    message = f"the weights were trained on data up to {until} and {cause}, so a backtest may be in-sample"
    warn([note_of("warning", "in_sample", f'{message}; the model "dcc" has no such weights', [])])
