//! EWMAs of a variance, from a few periods' to a few years'.

use serde::{Deserialize, Serialize};

use crate::codec::transforms::{LEVEL_OFFSET, WARM_UP, log_ratio};

pub(super) const VALUE_DECAYS: [f64; 6] = [0.6, 0.85, 0.94, 0.975, 0.992, 0.998];
pub(super) const ROOT_DECAYS: [f64; 6] = [0.7, 0.9, 0.97, 0.99, 0.996, 0.9993];
/// Positions among those, by about the span that they cover.
pub(super) const WEEKS: usize = 1;
const MONTH: usize = 2;
pub(super) const QUARTER: usize = 3;
const YEAR: usize = 4;
const YEARS: usize = 5;

/// The weights of the roots over weeks, a month and a year.
const LEVEL_WEIGHTS: [f64; 3] = [0.25, 0.55, 0.2];
const RECENT_WEIGHTS: [f64; 3] = [0.7, 0.24, 0.06];
/// The weights of the values over weeks and a month.
const SHORT_RUN_WEIGHTS: [f64; 2] = [0.3, 0.7];
/// In the averages of the values over a quarter or more, one period counts as at most this many times the level.
const OUTLIER_CAP: f64 = 200.0;

/// Averages of the values and of their roots. Their gap tells one outlier from a volatile month.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Averages {
    pub values: [f64; 6],
    pub roots: [f64; 6],
    /// The usual mean value over the squared mean root.
    spread: f64,
}

/// One step of an EWMA. Over the first periods it is their plain mean, whose weight on each is `least`.
pub(super) fn update_ewma(average: &mut f64, value: f64, decay: f64, least: f64) {
    *average += (1.0 - decay).max(least) * (value - *average);
}

/// The weight of the newest term in a mean that is shrunk toward 0, and that in time becomes an EWMA.
#[derive(Clone, Copy)]
pub(crate) struct ShrunkRate {
    /// The start at 0 counts as this many terms.
    pub prior_periods: f32,
    pub least: f32,
}

impl ShrunkRate {
    pub fn after(self, terms: f32) -> f32 {
        (terms + self.prior_periods).recip().max(self.least)
    }
}

impl Averages {
    pub fn new(spread: f64) -> Self {
        Self { values: [0.0; 6], roots: [0.0; 6], spread }
    }

    /// Takes in the value of period number `seen`, counted from 1.
    pub fn update(&mut self, value: f64, seen: usize) {
        let capped = if seen > WARM_UP && self.level() > 0.0 { value.min(OUTLIER_CAP * self.level()) } else { value };
        let least = (seen as f64).recip();
        let root = value.sqrt();
        for span in 0..VALUE_DECAYS.len() {
            update_ewma(&mut self.values[span], if span < QUARTER { value } else { capped }, VALUE_DECAYS[span], least);
            update_ewma(&mut self.roots[span], root, ROOT_DECAYS[span], least);
        }
    }

    fn variance_from_roots(&self, [weeks, month, year]: [f64; 3]) -> f64 {
        self.spread * (weeks * self.roots[WEEKS] + month * self.roots[MONTH] + year * self.roots[YEAR]).powi(2)
    }

    /// What inputs and outputs are relative to. It is made of roots, so that a jump does not dominate it, and its slow
    /// part holds it up through stale prices.
    pub fn level(&self) -> f64 {
        self.variance_from_roots(LEVEL_WEIGHTS)
    }

    /// The variance of the last weeks, against which a period's shock is measured.
    pub fn recent(&self) -> f64 {
        self.variance_from_roots(RECENT_WEIGHTS)
    }

    /// The mean value of the last weeks, and of the last years.
    pub fn short_and_long_run(&self) -> (f64, f64) {
        let long_run = 0.5 * (self.values[YEARS] + self.spread * self.roots[YEARS].powi(2));
        (SHORT_RUN_WEIGHTS[0] * self.values[WEEKS] + SHORT_RUN_WEIGHTS[1] * self.values[MONTH], long_run)
    }

    /// The log of the last weeks' variance over the last year's.
    pub fn recent_over_year(&self) -> f32 {
        log_ratio(self.roots[WEEKS].powi(2), self.roots[YEAR].powi(2), LEVEL_OFFSET)
    }

    pub fn values_over_level(&self) -> [f32; 6] {
        let level = self.level();
        self.values.map(|average| log_ratio(average, level, LEVEL_OFFSET))
    }

    pub fn roots_over_level(&self) -> [f32; 6] {
        let level = self.level();
        self.roots.map(|average| log_ratio(self.spread * average * average, level, LEVEL_OFFSET))
    }
}
