//! Futures.

use super::instrument::Instrument;
use super::linear::Linear;
use crate::scenarios::set::Scenario;

/// A future. It is settled daily, so it is worth nothing today and gains what its notional would.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Future(Linear);

impl Future {
    /// `notional` is contracts × multiplier × price, negative if short. `factor` is that price's log return.
    pub fn new(factor: usize, notional: f64) -> Self {
        Self(Linear::new(factor, notional))
    }
}

impl Instrument for Future {
    fn factors(&self) -> Vec<usize> {
        self.0.factors()
    }

    #[inline]
    fn profit(&self, scenario: &Scenario) -> f64 {
        self.0.profit(scenario)
    }
}
