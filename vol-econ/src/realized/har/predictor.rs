//! A fitted HAR, running.

use vol_data::{Error, Result, statistics};

use super::terms::Terms;
use crate::linalg::dot;
use crate::settings::On;
use crate::univariate::method::{Average, Dynamics, LogHarPaths, Moments};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::{Input, Sample};

/// Leverage terms that multiply a forecast by 4.
const LARGE_LEVERAGE: f64 = 2.0 * std::f64::consts::LN_2;

pub(super) struct Predictor {
    pub terms: Terms,
    pub horizons: Vec<usize>,
    pub values: Vec<f64>,
    pub floor: f64,
}

impl Predictor {
    /// The fitted value and the mean variance of one period, at a horizon that has a regression.
    fn predict(&self, memory: &[f64], slot: usize) -> (f64, f64) {
        let size = self.terms.len();
        let values = &self.values[slot * (size + 2)..][..size + 2];
        let mut fitted = 0.0;
        let mut coefficients = values.iter();
        self.terms.each(memory, |term| fitted += term * coefficients.next().unwrap_or(&0.0));
        if self.terms.leverage && self.terms.form == On::Log {
            fitted -= self.excess_leverage(memory, values, fitted + 0.5 * values[size]);
        }
        (fitted, self.terms.form.expect(fitted, values[size]).max(values[size + 1]))
    }

    /// The part of the leverage terms that is beyond [`LARGE_LEVERAGE`] and takes the log of the forecast above every
    /// measure in memory. After a crash the exponential of those terms is otherwise far outside all experience.
    fn excess_leverage(&self, memory: &[f64], coefficients: &[f64], log_forecast: f64) -> f64 {
        let measures = &memory[..self.terms.max_lag()];
        if measures.iter().any(|measure| *measure >= log_forecast) {
            return 0.0;
        }
        let largest = measures.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let mut terms = Vec::with_capacity(self.terms.len());
        self.terms.each(memory, |term| terms.push(term));
        let lags = self.terms.lags.len();
        let leverage = dot(&terms[1 + lags..][..lags], &coefficients[1 + lags..]);
        (leverage - LARGE_LEVERAGE).min(log_forecast - largest).max(0.0)
    }
}

impl Dynamics for Predictor {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        self.terms.presample(statistics::mean(&sample.rv[..sample.len().min(self.terms.max_lag())]), self.floor)
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        self.terms.update(memory, input, self.floor);
    }

    fn next(&self, memory: &[f64]) -> Moments {
        let (fitted, rv) = self.predict(memory, 0);
        Moments { log_rv: (self.terms.form == On::Log).then_some(fitted), ..Moments::of(rv) }
    }

    fn ahead(&self, memory: &[f64], horizon: usize, _: Regressors) -> Result<Option<Moments>> {
        let longest = self.horizons[self.horizons.len() - 1];
        if horizon > longest {
            return Err(Error::Setting(format!(
                "har was fitted for horizons up to {longest}; fit it again with the setting `horizon={horizon}`"
            )));
        }
        let log_rv = || {
            statistics::at_horizon(&self.horizons, horizon, |slot| self.predict(memory, slot).0) + (horizon as f64).ln()
        };
        let rv = statistics::at_horizon(&self.horizons, horizon, |slot| self.predict(memory, slot).1) * horizon as f64;
        Ok(Some(Moments { log_rv: (self.terms.form == On::Log).then(log_rv), ..Moments::of(rv) }))
    }

    fn log_har<'a>(&self, memory: &'a [f64]) -> Option<LogHarPaths<'a>> {
        let Terms { form, ref lags, leverage, jumps, semivariance, quarticity, .. } = self.terms;
        let is_linear = form == On::Log && !(leverage || jumps || semivariance || quarticity);
        let average = |(&lag, slope): (&usize, &f64)| Average { lag, weight: slope / lag as f64 };
        is_linear.then(|| LogHarPaths {
            log_forecast: self.predict(memory, 0).1.ln(),
            averages: lags.iter().zip(&self.values[1..]).map(average).collect(),
            logs: &memory[..self.terms.max_lag()],
            log_floor: self.floor.ln(),
        })
    }

    /// In logs, a fall counts relative to the longest average. Once the variance outruns that average, each fall
    /// would raise the next without limit, so falls are kept to the size that they have at twice the average.
    fn damping(&self, memory: &[f64], next: &Moments) -> f64 {
        let Some(log_rv) = next.log_rv.filter(|_| self.terms.leverage) else { return 1.0 };
        let excess = log_rv - statistics::mean(&memory[..self.terms.max_lag()]) - std::f64::consts::LN_2;
        if excess > 0.0 { (-0.5 * excess).exp() } else { 1.0 }
    }

    fn max_lag(&self) -> usize {
        self.terms.max_lag()
    }
}
