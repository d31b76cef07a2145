"""Users' models in a comparison, and ours in skfolio."""

import warnings

import numpy as np
import pandas as pd
import pytest

import volcast


class Window:
    """The mean of the last 20 squared returns."""

    def fit(self, past):
        self.seen_until = past.dates[-1]

    def forecast(self, past, horizon):
        assert self.seen_until <= past.dates[-1]
        return horizon * np.mean(past.returns[-20:] ** 2)


def test_it_sees_each_origin_and_nothing_later(prices):
    rows = volcast.compare(prices, {"mine": Window(), "usual": "ewma"}, horizon=5, refit=7).forecasts
    rows = rows[(rows.model == "mine") & (rows.symbol == "BBB")]
    expected = 5 * (np.log(prices["BBB"]).diff() ** 2).rolling(20).mean()
    assert len(rows) > 200 and (rows.status == "ok").all()
    np.testing.assert_allclose(rows.variance, expected[rows.origin], rtol=1e-9)


def test_an_exception_shows_in_the_status(prices):
    class Moody(Window):
        def forecast(self, past, horizon):
            return 1 / 0 if past.dates[-1] == np.datetime64("2021-03-01") else super().forecast(past, horizon)

    rows = volcast.compare(prices["AAA"], [Moody(), "ewma"]).forecasts
    assert ["ZeroDivisionError" in status for status in rows.status[rows.status != "ok"]] == [True]
    with pytest.raises(volcast.SettingError, match="no model"):
        volcast.compare(prices, [Moody])


def test_skfolio_gets_our_covariances(prices):
    from skfolio.optimization import MeanRisk
    from skfolio.prior import EmpiricalPrior

    from volcast.skfolio import VolcastCovariance

    prior = EmpiricalPrior(covariance_estimator=VolcastCovariance("dcc", horizon=5))
    optimiser = MeanRisk(prior_estimator=prior, min_weights=None).fit(prices.pct_change()[1:])
    least_variance = np.linalg.solve(volcast.covariance(prices, "dcc", horizon=5, matrix=True), np.ones(3))
    np.testing.assert_allclose(optimiser.weights_, least_variance / least_variance.sum(), atol=1e-3)


@pytest.mark.parametrize("frequency", ["B", "ME"])
def test_skfolio_passes_its_dates_on(prices, frequency):
    from volcast.skfolio import VolcastCovariance

    prices = prices[:300].set_axis(pd.date_range(end="2018-12-31", periods=300, freq=frequency))
    returns = prices.pct_change()[1:]
    with warnings.catch_warnings():
        warnings.simplefilter("error", volcast.VolcastWarning)
        found = VolcastCovariance().fit(returns).covariance_
    np.testing.assert_allclose(found, volcast.covariance(prices, matrix=True), rtol=1e-5)
    with pytest.warns(volcast.VolcastWarning, match="no dates"):
        VolcastCovariance().fit(returns.to_numpy())
