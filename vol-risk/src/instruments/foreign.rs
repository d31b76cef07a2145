//! Positions in another currency than the book's.

use super::instrument::Instrument;
use super::linear::simple_return;
use crate::scenarios::set::Scenario;

/// The worth of one unit of a currency in the base currency, and the risk factors that move it.
#[derive(Clone, Debug, PartialEq)]
pub struct ExchangeRate {
    rate: f64,
    /// Each factor, with 1 or −1.
    legs: Vec<(usize, f64)>,
}

impl ExchangeRate {
    /// A rate that never moves, such as 0.01 from pence to pounds.
    pub fn fixed(rate: f64) -> Self {
        Self { rate, legs: Vec::new() }
    }

    /// This rate times a quote whose log return is `factor`.
    pub fn times(mut self, factor: usize, quote: f64) -> Self {
        self.legs.push((factor, 1.0));
        Self { rate: self.rate * quote, ..self }
    }

    /// This rate over such a quote.
    pub fn over(mut self, factor: usize, quote: f64) -> Self {
        self.legs.push((factor, -1.0));
        Self { rate: self.rate / quote, ..self }
    }

    /// This rate times one that never moves.
    #[doc(hidden)]
    pub fn times_peg(self, quote: f64) -> Self {
        Self { rate: self.rate * quote, ..self }
    }

    /// Today's rate.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// Its log return is the sum of these factors' moves, each times its sign.
    #[doc(hidden)]
    pub fn legs(&self) -> &[(usize, f64)] {
        &self.legs
    }

    /// Its log return in a scenario.
    #[inline]
    #[doc(hidden)]
    pub fn move_in(&self, scenario: &Scenario) -> f64 {
        self.legs.iter().map(|(factor, sign)| sign * scenario.move_of(*factor)).sum()
    }
}

/// Any instrument as a holder in the base currency sees it. The exchange rate acts on its value and on its profit.
///
/// ```
/// use vol_risk::vol_data::ndarray::array;
/// use vol_risk::{ExchangeRate, Foreign, Linear, Profits, Scenarios};
///
/// // A dollar book holds 100 euros of a stock, which is factor 0. EURUSD is factor 1, and stands at 1.2.
/// let stock = Foreign::new(Linear::new(0, 100.0), 100.0, ExchangeRate::fixed(1.0).times(1, 1.2));
/// let both_rise = Scenarios::of_moves(0, array![[1.1_f64.ln()], [1.05_f64.ln()]]);
/// let profit = Profits::of(&[stock], &both_rise)?.total()[0];
/// assert!((profit - 120.0 * (1.1 * 1.05 - 1.0)).abs() < 1e-9);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Foreign<I> {
    instrument: I,
    value: f64,
    rate: ExchangeRate,
}

impl<I: Instrument> Foreign<I> {
    /// `value` is what the instrument is worth today in its own currency, which for a future is 0.
    pub fn new(instrument: I, value: f64, rate: ExchangeRate) -> Self {
        Self { instrument, value, rate }
    }
}

impl<I: Instrument> Instrument for Foreign<I> {
    fn factors(&self) -> Vec<usize> {
        self.instrument.factors().into_iter().chain(self.rate.legs.iter().map(|(factor, _)| *factor)).collect()
    }

    #[inline]
    fn profit(&self, scenario: &Scenario) -> f64 {
        let local = self.instrument.profit(scenario);
        self.rate.rate * (local + (self.value + local) * simple_return(self.rate.move_in(scenario)))
    }
}
