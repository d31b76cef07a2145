//! Rough volatility (Gatheral, Jaisson and Rosenbaum 2018): log variance as fractional Brownian motion.
//!
//! The variogram E(Δ ln v)² = ν² Δ^(2H) gives H and ν². The log forecast Δ periods on is an average of past logs
//! with weights 1 / ((s + Δ) s^(H + ½)) at age s = ½, 1½, ..., where the first age is g^(1/(1−g)), g = ½ − H.
//! Its error variance is c ν² Δ^(2H), with c = Γ(3/2 − H) / (Γ(H + ½) Γ(2 − 2H)).

use std::sync::Arc;

use statrs::function::gamma::gamma;
use vol_data::{Error, Parameter, Result, Summary, Target, statistics};

use crate::linalg::long_dot;
use crate::settings::{Build, model};
use crate::univariate::method::{Dynamics, Estimate, Method, Moments, Predicts, push_lag};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::{Input, Sample, constant_series};

const HURST: (f64, f64) = (0.001, 0.499);

model! {
    /// rough volatility: log variance as fractional Brownian motion
    Rough "rough" with [] {
        /// the Hurst exponent, or auto to estimate it
        hurst: Option<f64> = None, in HURST.0 => HURST.1; with_hurst(Option<f64>)
        /// how many past periods a forecast averages
        lags: usize = 500, in 1 => 10_000; with_lags(usize)
        /// the longest lag of the variogram
        variogram: usize = 30, in 2 => 1_000; with_variogram(usize)
    }
}

impl Build for Rough {
    fn build(&self) -> Result<Arc<dyn Method>> {
        Ok(Arc::new(self.clone()))
    }
}

impl Method for Rough {
    /// The log of a squared return is far from normal, so the log-normal correction does not hold for it.
    fn predicts(&self, target: Target) -> Predicts {
        if target == Target::SquaredReturn { Predicts::UnscaledRv } else { Predicts::Rv }
    }

    fn estimate(&self, sample: &Sample, _: &[usize], _: Option<Estimate>) -> Result<Estimate> {
        Error::require_length("rough", 2 * self.variogram, sample.len())?;
        let logs = statistics::log_variances(sample.rv).ok_or_else(constant_series)?;
        let (found, spread) = statistics::hurst(&logs, self.variogram).ok_or_else(constant_series)?;
        let hurst = self.hurst.unwrap_or(found.clamp(HURST.0, HURST.1));
        // With another slope, the fitted line still passes through the variogram's centre.
        let mean_log_lag = (1..=self.variogram).map(|lag| (lag as f64).ln()).sum::<f64>() / self.variogram as f64;
        let spread = spread * (2.0 * (found - hurst) * mean_log_lag).exp();
        Ok(Estimate { floor: sample.floor()?, ..Estimate::new(vec![hurst, spread.sqrt()]) })
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        let [hurst, nu] = estimate.exactly()?;
        Estimate::require((HURST.0..=HURST.1).contains(&hurst))?;
        let first_age = (0.5 - hurst).powf(1.0 / (0.5 + hurst));
        let ages: Vec<f64> = (0..self.lags).map(|lag| if lag == 0 { first_age } else { lag as f64 + 0.5 }).collect();
        let decays: Vec<f64> = ages.iter().map(|age| age.powf(-hurst - 0.5)).collect();
        let error_variance = nu * nu * gamma(1.5 - hurst) / (gamma(hurst + 0.5) * gamma(2.0 - 2.0 * hurst));
        let mut predictor =
            Predictor { hurst, error_variance, floor: estimate.floor, ages, decays, one_step: Default::default() };
        predictor.one_step = predictor.weights(1.0);
        Ok(Arc::new(predictor))
    }

    fn describe(&self, estimate: &Estimate, _: &Sample, summary: &mut Summary) -> Result<()> {
        summary.parameters =
            ["hurst", "nu"].iter().zip(&estimate.values).map(|(name, value)| Parameter::new(name, *value)).collect();
        Ok(())
    }
}

/// Its memory is the number of periods seen, then their logs from the newest.
struct Predictor {
    hurst: f64,
    error_variance: f64,
    floor: f64,
    ages: Vec<f64>,
    decays: Vec<f64>,
    one_step: (Vec<f64>, Vec<f64>),
}

impl Predictor {
    /// The weights for `delta` periods on, and their running totals.
    fn weights(&self, delta: f64) -> (Vec<f64>, Vec<f64>) {
        let weights: Vec<f64> = self.ages.iter().zip(&self.decays).map(|(age, decay)| decay / (age + delta)).collect();
        let mut total = 0.0;
        let totals = weights
            .iter()
            .map(|weight| {
                total += weight;
                total
            })
            .collect();
        (weights, totals)
    }

    fn log_forecast(memory: &[f64], (weights, totals): &(Vec<f64>, Vec<f64>)) -> f64 {
        let seen = (memory[0] as usize).clamp(1, weights.len());
        long_dot(&weights[..seen], &memory[1..]) / totals[seen - 1]
    }
}

impl Dynamics for Predictor {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        let mut memory = vec![0.0; 1 + self.ages.len()];
        memory[1] = sample.rv.first().map_or(0.0, |rv| rv.max(self.floor).ln());
        memory
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        memory[0] = (memory[0] + 1.0).min(self.ages.len() as f64);
        push_lag(&mut memory[1..], input.rv.max(self.floor).ln());
    }

    fn next(&self, memory: &[f64]) -> Moments {
        let log = Self::log_forecast(memory, &self.one_step);
        Moments { log_rv: Some(log), ..Moments::of((log + 0.5 * self.error_variance).exp()) }
    }

    fn ahead(&self, memory: &[f64], horizon: usize, _: Regressors) -> Result<Option<Moments>> {
        let expected = |delta: f64| {
            (Self::log_forecast(memory, &self.weights(delta))
                + 0.5 * self.error_variance * delta.powf(2.0 * self.hurst))
            .exp()
        };
        Ok(Some(Moments::of((1..=horizon).map(|delta| expected(delta as f64)).sum())))
    }

    fn max_lag(&self) -> usize {
        self.ages.len()
    }
}
