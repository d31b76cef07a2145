//! Positions in an asset that has too short a history of its own.

use super::instrument::Instrument;
use crate::scenarios::set::Scenario;

/// An instrument that was made on a proxy's risk factor, and moves by `beta` times that factor.
///
/// ```
/// use vol_risk::vol_data::ndarray::array;
/// use vol_risk::{Linear, Profits, Proxied, Scenarios};
///
/// // A new listing with a beta of 2 to the index, which is factor 0. The beta multiplies the log return.
/// let listing = Proxied::new(Linear::new(0, 100.0), 0, 2.0);
/// let profit = Profits::of(&[listing], &Scenarios::of_moves(0, array![[0.9_f64.ln()]]))?.total()[0];
/// assert!((profit - 100.0 * (0.9 * 0.9 - 1.0)).abs() < 1e-9);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Proxied<I> {
    instrument: I,
    proxy: usize,
    beta: f64,
    is_cautious: bool,
}

impl<I: Instrument> Proxied<I> {
    /// `instrument` reads the factor `proxy` in place of its own asset's.
    pub fn new(instrument: I, proxy: usize, beta: f64) -> Self {
        Self { instrument, proxy, beta, is_cautious: false }
    }

    /// For a beta whose sign is not known: each scenario takes the worse of the two, so the position never hedges.
    #[doc(hidden)]
    pub fn cautious(self) -> Self {
        Self { is_cautious: true, ..self }
    }
}

impl<I: Instrument> Instrument for Proxied<I> {
    fn factors(&self) -> Vec<usize> {
        self.instrument.factors()
    }

    fn profit(&self, scenario: &Scenario) -> f64 {
        let with = |beta: f64| self.instrument.profit(&scenario.with_beta(self.proxy, beta));
        if self.is_cautious { with(self.beta).min(with(-self.beta)) } else { with(self.beta) }
    }
}
