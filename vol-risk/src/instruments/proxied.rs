//! Positions in an asset that has too short a history of its own.

use super::instrument::Instrument;
use crate::scenarios::set::Scenario;

/// An instrument that was made on a proxy's risk factor, and moves by `beta` times that factor.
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
