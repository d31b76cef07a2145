//! A block of paths of a HAR in logs, side by side across the vector lanes.
//!
//! The log of the measure is its forecast plus an error, and the forecast is linear in those logs, so a step needs no
//! logarithm. Every log is relative to the first period's forecast, which suits single precision.

use pulp::{Simd, WithSimd};

use super::exp::exp;
use super::strata::{BLOCK, Sampler, Strata};
use crate::univariate::method::LogHarPaths;

/// A sum over the paths is made of this many, which vectorises.
const PARTIAL_SUMS: usize = 32;

/// A model with what its calibration adds.
pub(super) struct LogHar<'a> {
    pub model: &'a LogHarPaths<'a>,
    /// The first period's volatility.
    pub volatility: f64,
    /// The log of the highest variance over the first period's.
    pub log_ceiling: f64,
    /// The log of the measure, less that of the model's forecast.
    pub errors: Strata,
}

/// Adds each of `count` paths' summed return at each of the ascending `horizons` to `sums`, and each period's variances,
/// over the first period's, to `variances`.
pub(super) struct Block<'a> {
    pub har: &'a LogHar<'a>,
    pub shocks: Sampler<'a>,
    pub errors: Sampler<'a>,
    pub count: usize,
    pub horizons: &'a [usize],
    pub sums: &'a mut [Vec<f64>],
    pub variances: &'a mut [f64],
}

impl WithSimd for Block<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        let LogHar { model, volatility, log_ceiling, .. } = *self.har;
        let count = self.count.min(BLOCK);
        let relative = |log: f64| (log - model.log_forecast) as f32;
        let log_floor = relative(model.log_floor);
        let log_ceiling = log_ceiling as f32;
        let entering = model.averages.iter().map(|average| average.weight).sum::<f64>() as f32;
        // The simulated logs of the latest periods, in a ring.
        let rows = (model.logs.len() + 1).min(self.variances.len());
        let mut simulated = vec![[0.0_f32; BLOCK]; rows];
        let mut shocks = [0.0_f32; BLOCK];
        let mut forecasts = [0.0_f32; BLOCK];
        let mut variances = [0.0_f32; BLOCK];
        let mut totals = [0.0_f32; BLOCK];
        for (period, total_variance) in self.variances.iter_mut().enumerate() {
            let logs = &mut simulated[period % rows];
            self.shocks.draw(&mut shocks[..count]);
            self.errors.draw(&mut logs[..count]);
            let known = model.averages.iter().filter(|average| average.lag > period);
            let leaving: f32 =
                known.map(|average| average.weight as f32 * relative(model.logs[average.lag - 1 - period])).sum();
            for path in 0..count {
                let forecast = if forecasts[path] < log_ceiling { forecasts[path] } else { log_ceiling };
                let size = exp(0.5 * forecast);
                totals[path] += size * shocks[path];
                variances[path] = size * size;
                let log = forecast + logs[path];
                logs[path] = if log > log_floor { log } else { log_floor };
                forecasts[path] += entering * logs[path] - leaving;
            }
            for average in model.averages.iter().filter(|average| average.lag <= period) {
                let leaving = &simulated[(period - average.lag) % rows];
                let weight = average.weight as f32;
                forecasts[..count].iter_mut().zip(leaving).for_each(|(forecast, log)| *forecast -= weight * log);
            }
            *total_variance += f64::from(sum(&variances));
            if let Ok(slot) = self.horizons.binary_search(&(period + 1)) {
                self.sums[slot].extend(totals[..count].iter().map(|total| volatility * f64::from(*total)));
            }
        }
    }
}

#[inline(always)]
fn sum(values: &[f32; BLOCK]) -> f32 {
    let mut sums = [0.0; PARTIAL_SUMS];
    for chunk in values.as_chunks::<PARTIAL_SUMS>().0 {
        for lane in 0..PARTIAL_SUMS {
            sums[lane] += chunk[lane];
        }
    }
    sums.iter().sum()
}
