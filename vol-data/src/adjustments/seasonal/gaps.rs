//! The variance of the gap over closed hours: a break, a night or a weekend.

use serde::{Deserialize, Serialize};

use crate::adjustments::average::Average;
use crate::time::HOUR;

/// A closure of fewer hours than the first is a break, and of more than the second a weekend.
const NIGHT_HOURS: [f64; 2] = [6.0, 30.0];
/// The prior counts a closed hour as this share of an open one, which makes a night a third of a stock's session.
const CLOSED_HOUR: f64 = 0.12;
/// Beyond a night of so many hours, it counts as this share.
const USUAL_NIGHT: f64 = 17.5;
const LATER_HOUR: f64 = 0.01;
/// The number of gaps that the prior counts as, and that nights and weekends together count as for either.
const PRIOR_WEIGHT: f64 = 5.0;
const POOLED_WEIGHT: f64 = 20.0;
/// In gaps of one kind.
const HALF_LIFE: f64 = 120.0;
const LARGEST_RATIO: f64 = 25.0;
const LEAST_RATIO: f64 = 0.01;

/// For breaks, nights and weekends, the mean ratio of a squared gap to its prior.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Gaps([Average; 3]);

fn kind_of(closed: i64) -> usize {
    NIGHT_HOURS.partition_point(|hours| *hours < closed as f64 / HOUR as f64)
}

pub(super) fn is_night(closed: i64) -> bool {
    kind_of(closed) > 0
}

/// The seconds of trading that a closure of so many seconds is taken to be worth.
fn prior(closed: i64) -> f64 {
    let night = USUAL_NIGHT * HOUR as f64;
    CLOSED_HOUR * night.min(closed as f64) + LATER_HOUR * (closed as f64 - night).max(0.0)
}

impl Gaps {
    fn ratio(&self, kind: usize) -> f64 {
        let [breaks, nights, weekends] = self.0;
        let pooled = Average { sum: nights.sum + weekends.sum, weight: nights.weight + weekends.weight };
        let ratio = match kind {
            0 => breaks.shrunk(1.0, PRIOR_WEIGHT),
            _ => self.0[kind].shrunk(pooled.shrunk(1.0, PRIOR_WEIGHT), POOLED_WEIGHT),
        };
        ratio.max(LEAST_RATIO)
    }

    /// The variance of the gap over `closed` seconds, when that of an open second is `per_second`.
    pub fn variance(&self, closed: i64, per_second: f64) -> f64 {
        if closed > 0 { self.ratio(kind_of(closed)) * prior(closed) * per_second } else { 0.0 }
    }

    /// Takes in an estimate of a squared gap, which may be negative.
    pub fn record(&mut self, closed: i64, per_second: f64, square: f64) {
        let kind = kind_of(closed);
        let ratio = square / (prior(closed) * per_second);
        let limit = LARGEST_RATIO * self.ratio(kind).max(1.0);
        self.0[kind].add(ratio.clamp(-limit, limit), HALF_LIFE);
    }
}
