//! Stocks and funds.

use ndarray::{Zip, s};

use super::instrument::Instrument;
use crate::scenarios::set::{Scenario, Scenarios};
use crate::simd::vectorised;

/// Up to this log return, a series gives the simple return.
const SMALL: f64 = 0.4;

/// A position whose value is proportional to one price: a stock or a fund.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Linear {
    factor: usize,
    value: f64,
}

impl Linear {
    /// A position worth `value`, negative if short, in the asset whose log return is `factor`.
    pub fn new(factor: usize, value: f64) -> Self {
        Self { factor, value }
    }
}

impl Instrument for Linear {
    fn factors(&self) -> Vec<usize> {
        vec![self.factor]
    }

    #[inline]
    fn profit(&self, scenario: &Scenario) -> f64 {
        self.value * simple_return(scenario.move_of(self.factor))
    }

    fn profits(&self, scenarios: &Scenarios, profits: &mut [f64]) {
        let Some(moves) = scenarios.moves_of(self.factor) else { return profits.fill(f64::NAN) };
        let moves = moves.as_standard_layout();
        let moves = moves.as_slice().unwrap_or_default();
        // With no branch in it, the first loop is vectorised.
        vectorised(
            #[inline(always)]
            || profits.iter_mut().zip(moves).for_each(|(profit, own)| *profit = self.value * series(*own)),
        );
        for (profit, own) in profits.iter_mut().zip(moves).filter(|(_, own)| own.abs() > SMALL) {
            *profit = self.value * own.exp_m1();
        }
    }

    fn first_order_profits(&self, scenarios: &Scenarios, profits: &mut [f64]) {
        let Some(moves) = scenarios.moves_of(self.factor) else { return profits.fill(f64::NAN) };
        let count = profits.len().min(moves.len());
        Zip::from(&mut profits[..count])
            .and(moves.slice(s![..count]))
            .for_each(|profit, own| *profit = self.value * own);
    }
}

/// eˣ − 1. Most log returns are small and a backtest converts billions, so those take a series that is as exact.
#[inline]
pub(super) fn simple_return(log_return: f64) -> f64 {
    if log_return.abs() > SMALL { log_return.exp_m1() } else { series(log_return) }
}

#[inline(always)]
fn series(log_return: f64) -> f64 {
    const TERMS: usize = 14;
    /// 1 / n!, from the highest n.
    const COEFFICIENTS: [f64; TERMS] = {
        let mut coefficients = [1.0; TERMS];
        let mut n = 2;
        while n <= TERMS {
            coefficients[TERMS - n] = coefficients[TERMS - n + 1] / n as f64;
            n += 1;
        }
        coefficients
    };
    COEFFICIENTS.iter().fold(0.0, |sum, coefficient| (sum + coefficient) * log_return)
}

#[test]
fn the_series_matches_the_exponential() {
    for log_return in (-500..=500).map(|step| f64::from(step) / 1_000.0) {
        assert!(
            (simple_return(log_return) - log_return.exp_m1()).abs() <= f64::EPSILON * log_return.exp_m1().abs(),
            "{log_return}"
        );
    }
}
