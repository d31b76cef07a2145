//! Whether a price has stood still for longer than chance allows.

use crate::panel::series::Series;
use crate::panel::view::View;

const SHORTEST_RUN: usize = 5;
/// A run of this length is stale in any market.
const LONGEST_RUN: usize = 20;

impl Series {
    /// Whether the row has no return, and no range or realized measure of its own.
    pub(crate) fn is_idle(&self, row: usize) -> bool {
        let repeats = row > 0 && self.rv[row] == self.rv[row - 1];
        self.returns.as_ref().is_none_or(|returns| returns[row] == 0.0) && (self.rv[row] == 0.0 || repeats)
    }
}

impl View<'_> {
    /// Whether it ends in a run of unchanged prices that is too long for this asset, as in a halt or under a peg.
    ///
    /// That takes 5 periods, or up to 20 for an asset whose price often stays the same. A forecast from there is too low.
    pub fn is_stale(&self) -> bool {
        ends_stale((self.start..self.end).rev().map(|row| self.series.is_idle(row)))
    }
}

/// The same, from whether each row is idle, newest first.
pub(crate) fn ends_stale(mut are_idle: impl Iterator<Item = bool>) -> bool {
    let run = are_idle.by_ref().take(LONGEST_RUN).take_while(|is_idle| *is_idle).count();
    if !(SHORTEST_RUN..LONGEST_RUN).contains(&run) {
        return run == LONGEST_RUN;
    }
    let before: Vec<bool> = are_idle.take(250).collect();
    let chance = (before.iter().filter(|is_idle| **is_idle).count() + 1) as f64 / (before.len() + 2) as f64;
    chance.powi(run as i32) < 1e-6
}
