//! What stands in for an asset with too short a history and no proxy.

use ndarray::{Array1, ArrayView1};
use vol_data::statistics;

use super::engine::RiskEngine;

/// Volatilities and correlations come from this many of the latest dates.
const DATES: usize = 250;
/// The stand-in is at least so many times as volatile as the asset has been, and as the median asset.
const OVER_OWN: f64 = 1.5;
const OVER_MEDIAN: f64 = 2.0;
/// With fewer returns than this, it also has at least this annual volatility.
const FEWEST_RETURNS: usize = 20;
const LEAST_ANNUAL_VOLATILITY: f64 = 0.4;

/// The asset that moves most like the rest.
pub(super) struct Typical {
    pub factor: usize,
    volatility: f64,
    /// That of the median asset.
    median: f64,
}

impl Typical {
    pub fn among(engine: &RiskEngine, candidates: &[usize]) -> Option<Self> {
        let standardised = |factor: &usize| {
            let returns = Array1::from(engine.past.latest_returns(*factor, DATES))
                .mapv(|ret| if ret.is_nan() { 0.0 } else { ret });
            let volatility = root_mean_square(returns.view());
            (volatility > 0.0).then(|| (*factor, volatility, returns / volatility))
        };
        let assets: Vec<(usize, f64, Array1<f64>)> = candidates.iter().filter_map(standardised).collect();
        let index = assets.iter().fold(Array1::zeros(assets.first()?.2.len()), |sum, (.., own)| sum + own);
        let (factor, volatility, _) = assets.iter().max_by(|a, b| a.2.dot(&index).total_cmp(&b.2.dot(&index)))?;
        let volatilities: Vec<f64> = assets.iter().map(|(_, volatility, _)| *volatility).collect();
        Some(Self { factor: *factor, volatility: *volatility, median: statistics::quantile(&volatilities, 0.5)? })
    }

    /// The multiple of its moves that stands in for an asset's.
    pub fn beta_for(&self, engine: &RiskEngine, asset: usize) -> f64 {
        let own: Array1<f64> =
            engine.past.latest_returns(asset, DATES).into_iter().filter(|ret| !ret.is_nan()).collect();
        let least = if own.len() < FEWEST_RETURNS {
            LEAST_ANNUAL_VOLATILITY / (engine.periods_per_year as f64).sqrt()
        } else {
            0.0
        };
        (OVER_OWN * root_mean_square(own.view())).max(OVER_MEDIAN * self.median).max(least) / self.volatility
    }
}

fn root_mean_square(values: ArrayView1<f64>) -> f64 {
    (values.dot(&values) / values.len().max(1) as f64).sqrt()
}
