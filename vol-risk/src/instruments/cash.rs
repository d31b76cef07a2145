//! Cash.

use super::instrument::Instrument;
use crate::scenarios::set::Scenario;

/// Cash, which is riskless in its own currency. [`Foreign`](crate::Foreign) gives it the risk of an exchange rate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cash;

impl Instrument for Cash {
    fn factors(&self) -> Vec<usize> {
        Vec::new()
    }

    fn profit(&self, _: &Scenario) -> f64 {
        0.0
    }
}
