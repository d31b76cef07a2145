//! The asset's own tail over many periods, by filtered historical simulation of a GJR-GARCH on its last ten years.
//!
//! Only the shape is kept: the 1% quantile of the return over its volatility. That changes slowly, so it is worked
//! out once in 252 periods, and only if it is asked for. The draws depend on no seed.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use vol_data::{Risk, statistics};

use crate::seed::mix;

pub(crate) const LEVEL: f64 = 0.01;
const HORIZONS: [usize; 6] = [2, 3, 5, 10, 22, 63];
const PATHS: usize = 4_096;
const WINDOW: usize = 2_520;
const REFIT_EVERY: usize = 252;
/// Its weight is 0 with this many rows or fewer, and 1 with twice as many.
const FEWEST_ROWS: usize = 378;
/// In standard deviations. One devaluation must not be drawn again in every hundredth path.
const MAX_SHOCK: f64 = 8.0;
/// Bounds for series that mostly stand still, whose few moves say little.
const LOWEST_QUANTILE: f64 = -4.5;
const HIGHEST_QUANTILE: f64 = -1.8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SimulatedTail {
    /// The window, and then the `fresh` returns that wait for the next refit.
    #[serde(with = "as_bytes")]
    returns: Vec<f32>,
    fresh: usize,
    renewals: u32,
    #[serde(skip)]
    quantiles: OnceLock<Option<[f64; HORIZONS.len()]>>,
}

/// As text, the returns would be most of a state's file and of the time to open it.
mod as_bytes {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use vol_data::packed::Blob;

    pub fn serialize<S: Serializer>(values: &[f32], serializer: S) -> Result<S::Ok, S::Error> {
        Blob(values.iter().flat_map(|value| value.to_le_bytes()).collect()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f32>, D::Error> {
        Ok(Blob::deserialize(deserializer)?.0.as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect())
    }
}

impl SimulatedTail {
    pub(super) fn update(&mut self, ret: f64) {
        self.returns.push(ret.clamp(-1e30, 1e30) as f32);
        self.fresh = self.fresh.saturating_add(1);
        if self.fresh >= REFIT_EVERY {
            self.returns.drain(..self.returns.len().saturating_sub(WINDOW));
            self.fresh = 0;
            self.renewals = self.renewals.wrapping_add(1);
            self.quantiles = OnceLock::new();
        }
    }

    fn window(&self) -> &[f32] {
        &self.returns[..self.returns.len().saturating_sub(self.fresh)]
    }

    /// From 0 to 1, as the history grows.
    pub fn weight(&self) -> f64 {
        (self.window().len() as f64 / FEWEST_ROWS as f64 - 1.0).clamp(0.0, 1.0)
    }

    /// The quantile at [`LEVEL`] of the return over `horizon`, in its standard deviations. `None` if nothing moved.
    pub fn quantile(&self, horizon: usize) -> Option<f64> {
        let quantiles = self.quantiles.get_or_init(|| {
            let returns = of_unit_variance(self.window().iter().map(|ret| f64::from(*ret)).collect())?;
            let model = Gjr::fit(&returns);
            model.quantiles(&model.shocks(&returns)?, self.renewals.into())
        });
        quantiles.map(|quantiles| statistics::at_horizon(&HORIZONS, horizon, |at| quantiles[at]))
    }
}

fn of_unit_variance(values: Vec<f64>) -> Option<Vec<f64>> {
    let mean = statistics::mean(&values);
    let deviation = statistics::variance(&values).sqrt();
    (deviation > 0.0).then(|| values.iter().map(|value| (value - mean) / deviation).collect())
}

/// σ²′ = σ² + alpha · ((1 ± leverage) r² − σ²) + alpha · reversion · (1 − σ²), with the plus for a fall.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Gjr {
    alpha: f64,
    leverage: f64,
    reversion: f64,
}

impl Gjr {
    /// Maximum likelihood on a grid, one parameter at a time. A shape needs no finer fit, and a grid cannot fail.
    fn fit(returns: &[f64]) -> Self {
        const ALPHAS: [f64; 8] = [0.02, 0.035, 0.05, 0.07, 0.09, 0.12, 0.15, 0.2];
        const LEVERAGES: [f64; 8] = [-0.9, -0.6, -0.3, 0.0, 0.25, 0.5, 0.75, 1.0];
        const REVERSIONS: [f64; 8] = [0.03, 0.06, 0.1, 0.15, 0.22, 0.32, 0.5, 0.8];
        let best_of = |models: [Self; 8]| {
            let losses = models.map(|model| (model.loss(returns), model));
            losses.into_iter().fold(losses[0], |best, next| if next.0 < best.0 { next } else { best }).1
        };
        let mut best = Self { alpha: 0.07, leverage: 0.0, reversion: 0.15 };
        for _ in 0..2 {
            best = best_of(LEVERAGES.map(|leverage| Self { leverage, ..best }));
            best = best_of(ALPHAS.map(|alpha| Self { alpha, ..best }));
            best = best_of(REVERSIONS.map(|reversion| Self { reversion, ..best }));
        }
        best
    }

    fn next(self, variance: f64, ret: f64) -> f64 {
        let square = ret * ret - self.leverage * ret * ret.abs();
        variance + self.alpha * (square - variance + self.reversion * (1.0 - variance))
    }

    /// Twice the Gaussian negative log-likelihood, with one logarithm for each eight returns.
    fn loss(self, returns: &[f64]) -> f64 {
        let mut variance = 1.0;
        let mut loss = 0.0;
        for run in returns.chunks(8) {
            let mut product = 1.0_f64;
            for &ret in run {
                product *= variance;
                loss += (ret * ret / variance).min(MAX_SHOCK * MAX_SHOCK);
                variance = self.next(variance, ret);
            }
            loss += product.ln();
        }
        loss
    }

    fn shocks(self, returns: &[f64]) -> Option<Vec<f64>> {
        let mut variance = 1.0_f64;
        let mut standardise = |ret: &f64| {
            let shock = (ret / variance.sqrt()).clamp(-MAX_SHOCK, MAX_SHOCK);
            variance = self.next(variance, *ret);
            shock
        };
        of_unit_variance(returns.iter().map(&mut standardise).collect())
    }

    /// From the long-run variance, so that a horizon's variance is its length.
    fn quantiles(self, shocks: &[f64], seed: u64) -> Option<[f64; HORIZONS.len()]> {
        let mut variances = vec![1.0_f64; PATHS];
        let mut sums = vec![0.0; PATHS];
        let mut quantiles = [0.0; HORIZONS.len()];
        let mut done = 0;
        for (quantile, horizon) in quantiles.iter_mut().zip(HORIZONS) {
            for step in done..horizon {
                for (path, (variance, sum)) in variances.iter_mut().zip(&mut sums).enumerate() {
                    let draw = ((mix(seed, (step * PATHS + path) as u64) >> 32) * shocks.len() as u64) >> 32;
                    let ret = variance.sqrt() * shocks[draw as usize];
                    (*variance, *sum) = (self.next(*variance, ret), *sum + ret);
                }
            }
            done = horizon;
            *quantile = (Risk::of_sample(LEVEL, &mut sums.clone())?.var / (horizon as f64).sqrt())
                .clamp(LOWEST_QUANTILE, HIGHEST_QUANTILE);
        }
        Some(quantiles)
    }
}

#[cfg(test)]
mod tests {
    use vol_data::Shock;

    use super::*;

    #[test]
    fn it_finds_the_tail_that_leverage_of_either_sign_makes() {
        for (after_fall, after_rise) in [(0.16, 0.02), (0.02, 0.1)] {
            let mut variance = 1.0_f64;
            let step = |shock: f64| {
                let ret = variance.sqrt() * shock;
                let alpha = if ret < 0.0 { after_fall } else { after_rise };
                variance = 0.02 + alpha * ret * ret + (0.98 - (after_fall + after_rise) / 2.0) * variance;
                ret
            };
            let returns: Vec<f64> = Shock::NORMAL.draws(1).take(1_100_000).map(step).collect();
            let mut months: Vec<f64> = returns.chunks(22).map(|month| month.iter().sum::<f64>()).collect();
            let truth = Risk::of_sample(LEVEL, &mut months).unwrap().var / statistics::variance(&months).sqrt();
            let of_decade = |decade: &[f64]| {
                let mut paths = SimulatedTail::default();
                decade.iter().for_each(|ret| paths.update(0.01 * ret));
                paths.quantile(22).unwrap()
            };
            let found: Vec<f64> = returns.chunks(WINDOW).take(20).map(of_decade).collect();
            approx::assert_relative_eq!(statistics::mean(&found), truth, max_relative = 0.08);
        }
    }
}
