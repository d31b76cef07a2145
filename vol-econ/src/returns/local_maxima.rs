//! What daily refits remember of a likelihood that may have several maxima.
//!
//! A window that moves by one row moves each maximum a little, so a refit follows those that it knows. It looks for new
//! ones from the scattered starts in turn, and from more of them the more the likelihood has changed.

use super::problem::Data;
use super::recursion::backcast;

/// One start in each region where a weak or outlier-ridden likelihood tends to have a local maximum: its weight on news,
/// and its persistence.
pub(super) const SCATTERED_STARTS: [(f64, f64); 7] =
    [(0.01, 0.997), (0.04, 0.97), (0.1, 0.85), (0.3, 0.9), (0.05, 0.5), (0.3, 0.35), (0.0, 0.0)];
/// The order in which refits try them. Most new maxima lie at either end of the persistence.
const TURNS: [usize; 12] = [0, 5, 1, 0, 4, 2, 0, 5, 3, 0, 4, 6];
/// The turns that each refit adds: the least, and more for each sign that the likelihood has changed. These are the
/// change in the log of the starting variance, the square of the new standardised return, and the estimate's largest move.
const LEAST_TURNS: f64 = 0.05;
const TURNS_BY_BACKCAST: f64 = 3.0;
const TURNS_BY_SQUARE: f64 = 0.03;
const TURNS_BY_MOVE: f64 = 50.0;
/// A maximum this far below the highest log-likelihood is no longer followed.
const FAR_BELOW: f64 = 25.0;
/// Standardised returns of two windows are the same return if they differ by less.
const SAME_RETURN: f64 = 1e-7;

#[derive(Default)]
pub(super) struct LocalMaxima {
    /// The maxima other than the estimate, each with all the parameters.
    pub others: Vec<Vec<f64>>,
    estimate: Vec<f64>,
    /// The turns that have been due so far. The fraction carries over to the next refit.
    turns: f64,
    /// The window's last return and its starting variance, in the units of the data.
    last_return: f64,
    backcast: f64,
}

impl LocalMaxima {
    /// Whether `data` end one row after the window that these are the maxima of.
    pub fn precede(&self, data: &Data) -> bool {
        data.returns.iter().nth_back(1).is_some_and(|ret| (ret - self.last_return / data.scale).abs() < SAME_RETURN)
    }

    /// The starts to try on `data`, where the earlier estimate has led to `estimate`.
    pub fn due_starts(&mut self, data: &Data, estimate: &[f64]) -> Vec<(f64, f64)> {
        let entered = data.returns[data.returns.len() - 1];
        let backcast_change = (starting_variance(data) / self.backcast).ln().abs();
        let moved = estimate.iter().zip(&self.estimate).map(|(now, then)| (now - then).abs()).fold(0.0, f64::max);
        let due = LEAST_TURNS
            + TURNS_BY_BACKCAST * backcast_change
            + TURNS_BY_SQUARE * entered * entered
            + TURNS_BY_MOVE * moved;
        if !(due < SCATTERED_STARTS.len() as f64) {
            return SCATTERED_STARTS.to_vec();
        }
        let first = self.turns as usize;
        self.turns += due;
        let mut starts: Vec<usize> = (first..self.turns as usize).map(|turn| TURNS[turn % TURNS.len()]).collect();
        starts.sort_unstable();
        starts.dedup();
        starts.into_iter().map(|start| SCATTERED_STARTS[start]).collect()
    }

    /// Keeps what was found on `data`: the `estimate`, and the `others` with how far each lies below it.
    pub fn updated(self, data: &Data, estimate: Vec<f64>, others: impl Iterator<Item = (Vec<f64>, f64)>) -> Self {
        Self {
            others: others.filter(|(_, gap)| *gap < FAR_BELOW).map(|(x, _)| x).collect(),
            estimate,
            turns: self.turns,
            last_return: data.returns[data.returns.len() - 1] * data.scale,
            backcast: starting_variance(data),
        }
    }
}

fn starting_variance(data: &Data) -> f64 {
    backcast(&data.ols_residuals, 2.0) * data.scale * data.scale
}
