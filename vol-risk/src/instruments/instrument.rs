//! What every instrument does.

use crate::scenarios::set::Scenario;

/// A position that values itself in any scenario.
pub trait Instrument {
    /// The risk factors that it reads.
    fn factors(&self) -> Vec<usize>;

    /// Its value at the end of the scenario, less its value today.
    fn profit(&self, scenario: &Scenario) -> f64;
}

/// A book of several kinds is a slice of `Box<dyn Instrument>`.
impl<I: Instrument + ?Sized> Instrument for Box<I> {
    fn factors(&self) -> Vec<usize> {
        (**self).factors()
    }

    fn profit(&self, scenario: &Scenario) -> f64 {
        (**self).profit(scenario)
    }
}
