//! Value at risk and expected shortfall at one level.

use serde::{Deserialize, Serialize};

/// Value at risk and expected shortfall, as returns: losses are negative.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Risk {
    /// The tail probability.
    pub level: f64,
    /// The quantile of the return.
    pub var: f64,
    /// The mean return below that quantile.
    pub es: f64,
}

impl Risk {
    /// Risk figures worked out elsewhere.
    pub fn new(level: f64, var: f64, es: f64) -> Self {
        Self { level, var, es }
    }

    /// The empirical quantile and tail mean of `returns`, which it reorders. `None` if there are none, or
    /// `level` is no probability.
    pub fn of_sample(level: f64, returns: &mut [f64]) -> Option<Self> {
        Self::of_sample_at(&[level], returns).pop()
    }

    /// [`Risk::of_sample`] at each of the ascending `levels` that has one.
    pub fn of_sample_at(levels: &[f64], returns: &mut [f64]) -> Vec<Self> {
        let size = returns.len() as f64;
        let mut risks = Vec::with_capacity(levels.len());
        let mut tail = returns;
        // Each tail lies within the one above it, so only the first search covers the whole sample.
        for &level in levels.iter().rev() {
            let count = ((level * size).ceil() as usize).max(1);
            if count > tail.len() || !(level > 0.0) {
                continue;
            }
            let (below, var, _) = tail.select_nth_unstable_by(count - 1, f64::total_cmp);
            risks.push(Self { level, var: *var, es: (below.iter().sum::<f64>() + *var) / count as f64 });
            tail = &mut tail[..count];
        }
        risks.reverse();
        risks
    }
}
