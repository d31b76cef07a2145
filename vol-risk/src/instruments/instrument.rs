//! What every instrument does.

use crate::scenarios::set::{Scenario, Scenarios};

/// The share of a scenario's moves over which a first-order profit is differenced.
const BUMP: f64 = 1e-4;

/// A position that values itself in any scenario.
///
/// ```
/// use vol_risk::vol_data::ndarray::array;
/// use vol_risk::{Instrument, Linear, Profits, Scenario, Scenarios};
///
/// /// An instrument of your own, which pays 100 if factor 0 falls by more than 0.1.
/// struct CrashInsurance;
///
/// impl Instrument for CrashInsurance {
///     fn factors(&self) -> Vec<usize> {
///         vec![0]
///     }
///
///     fn profit(&self, scenario: &Scenario) -> f64 {
///         if scenario.move_of(0) < -0.1 { 100.0 } else { 0.0 }
///     }
/// }
///
/// let book: [Box<dyn Instrument>; 2] = [Box::new(Linear::new(0, 1_000.0)), Box::new(CrashInsurance)];
/// let profits = Profits::of(&book, &Scenarios::of_moves(0, array![[0.8_f64.ln()]]))?;
/// assert!((profits.total()[0] - (-200.0 + 100.0)).abs() < 1e-9);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
pub trait Instrument {
    /// The risk factors that it reads.
    fn factors(&self) -> Vec<usize>;

    /// Its value at the end of the scenario, less its value today.
    fn profit(&self, scenario: &Scenario) -> f64;

    /// Writes its profit in each scenario. An instrument may do that faster for all of them at once.
    fn profits(&self, scenarios: &Scenarios, profits: &mut [f64]) {
        profits.iter_mut().zip(scenarios.iter()).for_each(|(profit, scenario)| *profit = self.profit(&scenario));
    }

    /// Writes the part of those profits that is of the first order in the moves, by default as a central difference.
    fn first_order_profits(&self, scenarios: &Scenarios, profits: &mut [f64]) {
        for (index, profit) in profits.iter_mut().enumerate().take(scenarios.count()) {
            let [up, down] = [BUMP, -BUMP].map(|scale| self.profit(&scenarios.scaled(index, scale)));
            *profit = (up - down) / (2.0 * BUMP);
        }
    }
}

/// A book of several kinds is a slice of `Box<dyn Instrument>`.
impl<I: Instrument + ?Sized> Instrument for Box<I> {
    fn factors(&self) -> Vec<usize> {
        (**self).factors()
    }

    fn profit(&self, scenario: &Scenario) -> f64 {
        (**self).profit(scenario)
    }

    fn profits(&self, scenarios: &Scenarios, profits: &mut [f64]) {
        (**self).profits(scenarios, profits);
    }

    fn first_order_profits(&self, scenarios: &Scenarios, profits: &mut [f64]) {
        (**self).first_order_profits(scenarios, profits);
    }
}
