"""Users' models in a comparison, and ours in skfolio."""

import numpy as np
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
