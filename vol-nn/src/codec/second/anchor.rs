//! A GARCH-like forecast with fixed parameters, which is mixed into the network's.
//!
//! The network has seen few crises, and trusts a calm too far. The anchor has learned nothing, so it fails elsewhere.

use super::horizons::{self, STRETCHES};
use crate::codec::summary::Past;

/// The anchor's share of each stretch.
const SHARES: [f64; STRETCHES] = [0.07, 0.12, 0.12, 0.15, 0.2, 0.42, 0.48, 0.48, 0.48];
/// What is kept of the gap to the long run from one period to the next.
const PERSISTENCE: f64 = 0.985;

/// Variances of one period, over the asset's level.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub next: f64,
    pub long_run: f64,
}

impl Anchor {
    pub fn of_returns(past: &Past) -> Self {
        Self::new(past.short_and_long_run(), past.level())
    }

    pub fn of_measure(past: &Past) -> Self {
        Self::new(past.measure_short_and_long_run(), past.measure_level())
    }

    fn new((short_run, long_run): (f64, f64), level: f64) -> Self {
        Self { next: (0.8 * short_run + 0.2 * long_run) / level, long_run: long_run / level }
    }

    /// The mean variance of a stretch, from the network's.
    pub fn mix(self, stretch: usize, learned: f64) -> f64 {
        let periods = horizons::periods(stretch);
        let kept = PERSISTENCE.powi((periods.start + periods.end - 1) as i32 / 2);
        let anchor = self.long_run + kept * (self.next - self.long_run);
        learned + SHARES[stretch] * (anchor - learned)
    }
}
