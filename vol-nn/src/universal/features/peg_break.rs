//! A peg break. Moving averages take months to forget the peg, so the periods since then set a floor meanwhile.

use serde::{Deserialize, Serialize};

/// A jump of this many times the variance may be a peg break.
const JUMP: f64 = 400.0;
/// It is one if the periods after it stay at this many times the variance before it.
const LASTING_RISE: f64 = 100.0;
/// The floor fades over this many periods, by when the averages have caught up.
const SPAN: f64 = 66.0;
/// For this many periods a jump is followed even if the rise has not lasted so far.
const GRACE_PERIODS: f64 = 5.0;
/// One period after the jump says too little: it may undo a bad price.
const MIN_PERIODS: f64 = 2.0;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct PegBreak {
    /// The variance before the jump.
    before: f64,
    /// The periods after the jump, and the sum of their squares.
    periods: f64,
    squares: f64,
}

impl PegBreak {
    /// The peg break that is under way after a period with this `square`, whose variance was thought to be `level`.
    pub fn after(current: Option<Self>, square: f64, level: f64) -> Option<Self> {
        let going_on = current
            .map(|so_far| Self { periods: so_far.periods + 1.0, squares: so_far.squares + square, ..so_far })
            .filter(|peg_break| {
                peg_break.periods < SPAN && (peg_break.periods < GRACE_PERIODS || peg_break.has_lasted())
            });
        going_on.or((level > 0.0 && square > JUMP * level).then_some(Self {
            before: level,
            periods: 0.0,
            squares: 0.0,
        }))
    }

    fn has_lasted(self) -> bool {
        self.squares > LASTING_RISE * self.before * self.periods
    }

    /// The least variance of a period.
    pub fn floor(self) -> Option<f64> {
        (self.periods >= MIN_PERIODS && self.has_lasted())
            .then(|| self.squares / self.periods * (1.0 - self.periods / SPAN))
    }
}
