//! Moving averages of a variance, from a few periods' to a few years'.

use serde::{Deserialize, Serialize};

use super::inputs::Inputs;
use crate::codec::level::log_ratio;

/// What each average keeps from one period to the next.
pub(super) const VALUES_KEPT: [f64; 6] = [0.6, 0.85, 0.94, 0.975, 0.992, 0.998];
pub(super) const ROOTS_KEPT: [f64; 6] = [0.7, 0.9, 0.97, 0.99, 0.996, 0.9993];
/// In the three slow averages of the values, one period counts as at most this many times the level.
const SLOW_CAP: f64 = 200.0;

/// Averages of the values and of their roots. Their gap tells one wild day from a wild month.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Averages {
    pub values: [f64; 6],
    pub roots: [f64; 6],
    /// The usual mean value over the squared mean root.
    spread: f64,
}

/// Moves `average` toward `value`. Over the first periods it is their plain mean, whose weight on each is `least`.
pub(super) fn follow(average: &mut f64, value: f64, kept: f64, least: f64) {
    *average += (1.0 - kept).max(least) * (value - *average);
}

impl Averages {
    pub fn new(spread: f64) -> Self {
        Self { values: [0.0; 6], roots: [0.0; 6], spread }
    }

    /// Takes in the value of period number `seen`, counted from 1.
    pub fn update(&mut self, value: f64, seen: usize) {
        let capped = if seen > 20 && self.level() > 0.0 { value.min(SLOW_CAP * self.level()) } else { value };
        let (least, root) = ((seen as f64).recip(), value.sqrt());
        for speed in 0..6 {
            follow(&mut self.values[speed], if speed < 3 { value } else { capped }, VALUES_KEPT[speed], least);
            follow(&mut self.roots[speed], root, ROOTS_KEPT[speed], least);
        }
    }

    /// What inputs and outputs are relative to. It is made of roots, so that a jump moves it without ruling it, and
    /// its slow part holds it up through stale prices.
    pub fn level(&self) -> f64 {
        self.spread * (0.25 * self.roots[1] + 0.55 * self.roots[2] + 0.2 * self.roots[4]).powi(2)
    }

    /// The variance of the last weeks, against which a period is a surprise.
    pub fn recent(&self) -> f64 {
        self.spread * (0.7 * self.roots[1] + 0.24 * self.roots[2] + 0.06 * self.roots[4]).powi(2)
    }

    /// The mean value of the last weeks, and of the last years.
    pub fn short_and_long_run(&self) -> (f64, f64) {
        let long_run = 0.5 * (self.values[5] + self.spread * self.roots[5].powi(2));
        (0.3 * self.values[1] + 0.7 * self.values[2], long_run)
    }

    /// The log of the last weeks' variance over the last year's.
    pub fn swing(&self) -> f32 {
        log_ratio(self.roots[1].powi(2), self.roots[4].powi(2), 0.02)
    }

    pub fn write(&self, inputs: &mut Inputs) {
        let level = self.level();
        inputs.put(self.values.map(|average| log_ratio(average, level, 0.02)));
        inputs.put(self.roots.map(|average| log_ratio(self.spread * average * average, level, 0.02)));
    }
}
