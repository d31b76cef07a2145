//! Shrinkage of the network's forecast toward a GARCH-like one with fixed parameters.
//!
//! The network has seen few crises, and under-forecasts after quiet periods. The prior has learned nothing, so it
//! fails elsewhere.

use super::horizons::{self, BUCKETS};
use crate::universal::features::state::FeatureState;

/// The prior's share of each bucket.
const SHARES: [f64; BUCKETS] = [0.07, 0.12, 0.12, 0.15, 0.2, 0.42, 0.48, 0.48, 0.48];
/// What is kept of the gap to the long run from one period to the next.
const PERSISTENCE: f64 = 0.985;
/// The weights of the short and the long run in the next period's variance.
const NEXT_WEIGHTS: [f64; 2] = [0.8, 0.2];

/// Variances of one period, over the asset's level.
#[derive(Clone, Copy)]
pub(super) struct GarchPrior {
    pub next: f64,
    pub long_run: f64,
}

impl GarchPrior {
    pub fn of_returns(state: &FeatureState) -> Self {
        Self::new(state.short_and_long_run(), state.level())
    }

    pub fn of_measure(state: &FeatureState) -> Self {
        Self::new(state.measure_short_and_long_run(), state.measure_level())
    }

    fn new((short_run, long_run): (f64, f64), level: f64) -> Self {
        Self { next: (NEXT_WEIGHTS[0] * short_run + NEXT_WEIGHTS[1] * long_run) / level, long_run: long_run / level }
    }

    /// The mean variance of a bucket, from the network's.
    pub fn shrink(self, bucket: usize, learned: f64) -> f64 {
        let periods = horizons::periods(bucket);
        let kept = PERSISTENCE.powi((periods.start + periods.end - 1) as i32 / 2);
        let prior = self.long_run + kept * (self.next - self.long_run);
        learned + SHARES[bucket] * (prior - learned)
    }
}
