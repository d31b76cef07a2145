//! What a training window says about the parts of a forecast that a model does not make itself.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result, Shock, Target, statistics};

use super::method::{Dynamics, Moments, Predicts};
use super::regressors::Indicator;
use super::sample::{Sample, constant_series, has_many_zeros, mean_ratio};
use super::tails::{self, Tails};
use crate::linalg::long_dot;
use crate::settings::{Dist, Shocks};

/// The horizons at which the gap between log and level is measured.
const GAP_HORIZONS: [usize; 3] = [1, 5, 22];
/// That gap for a log-normal error of deviation 0.5, which is usual for a realized measure.
const NEUTRAL_LOG_GAP: f64 = -0.125;
const BURN_IN: usize = 22;
const FEWEST_RESIDUALS: usize = 100;
const FEWEST_BLOCKS: i32 = 4;

#[derive(Clone, Copy)]
pub(crate) struct RiskSettings {
    pub dist: Dist,
    pub shocks: Shocks,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Calibration {
    variance_factor: f64,
    rv_factor: f64,
    /// The mean of ln(actual / forecast) at each of `GAP_HORIZONS`.
    log_gaps: [f64; 3],
    pub rv_is_squared_return: bool,
    pub shock: Shock,
    /// Standardised returns, for filtered historical simulation.
    pub residuals: Vec<f64>,
    /// Pareto tails on those, which are then in ascending order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tails: Option<Tails>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub indicators: Vec<Indicator>,
    /// The variance of the window's returns, if the parameters were estimated on it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sample_variance: Option<f64>,
}

impl Calibration {
    /// For parameters that came with no data.
    pub fn neutral(predicts: Predicts, dynamics: &dyn Dynamics) -> Self {
        Self {
            variance_factor: 1.0,
            rv_factor: 1.0,
            log_gaps: [NEUTRAL_LOG_GAP; 3],
            rv_is_squared_return: predicts == Predicts::Variance,
            shock: dynamics.shock().unwrap_or(Shock::NORMAL),
            residuals: Vec::new(),
            tails: None,
            indicators: Vec::new(),
            sample_variance: None,
        }
    }

    pub fn new(
        predicts: Predicts,
        dynamics: &dyn Dynamics,
        risk: RiskSettings,
        sample: &Sample,
        log_gap: Option<f64>,
    ) -> Result<Self> {
        let mut this = Self::neutral(predicts, dynamics);
        this.rv_is_squared_return = sample.target() == Target::SquaredReturn;
        this.indicators = Indicator::among(&sample.columns);
        let rv_per_variance = if sample.returns.is_empty() || this.rv_is_squared_return {
            1.0
        } else {
            sample.rv.iter().sum::<f64>() / long_dot(sample.returns, sample.returns)
        };
        if !(rv_per_variance.is_finite() && rv_per_variance > 0.0) {
            return Err(constant_series());
        }
        this.sample_variance = Some(statistics::mean(sample.rv) / rv_per_variance);
        match predicts {
            Predicts::Variance => this.rv_factor = rv_per_variance,
            Predicts::Rv | Predicts::UnscaledRv => this.variance_factor = rv_per_variance.recip(),
            Predicts::Both => {}
        }
        let is_historical = risk.shocks != Shocks::Parametric;
        let fits_shock = dynamics.shock().is_none() && risk.dist != Dist::Normal;
        if let Some(gap) = log_gap.filter(|_| !fits_shock && !is_historical) {
            return Ok(Self { log_gaps: [gap; 3], ..this });
        }

        let mut trace = Vec::with_capacity(sample.len());
        dynamics.run(sample, Some(&mut trace));
        // The first forecasts rest on starting values, not on data.
        let first = (sample.len() / 4).min(BURN_IN);
        let trace = &trace[first..];
        let rv = &sample.rv[first..];
        if predicts == Predicts::UnscaledRv {
            let bias = mean_ratio(trace.iter().zip(rv).map(|(moments, rv)| rv / moments.rv), rv.len());
            this.rv_factor = bias;
            this.variance_factor *= bias;
        }
        let mut gap = 0.0;
        this.log_gaps = GAP_HORIZONS.map(|horizon| {
            gap = mean_log_ratio(rv, trace, horizon, this.rv_factor).unwrap_or(gap);
            gap
        });
        if (fits_shock || is_historical) && !sample.returns.is_empty() {
            let standardise =
                |(moments, ret): (&Moments, &f64)| (ret - moments.mean) / this.adjust(*moments).variance.sqrt();
            let mut residuals: Vec<f64> =
                trace.iter().zip(&sample.returns[first..]).map(standardise).filter(|z| z.is_finite()).collect();
            if risk.shocks == Shocks::Evt {
                Error::require_length("a Pareto tail", tails::NEEDED, residuals.len())?;
                residuals.sort_unstable_by(f64::total_cmp);
                this.tails = Some(Tails::fit(&residuals)?);
                this.residuals = residuals;
            } else if is_historical {
                Error::require_length("filtered historical simulation", FEWEST_RESIDUALS, residuals.len())?;
                this.residuals = residuals;
            } else {
                if has_many_zeros(sample.returns) {
                    // A heavy-tailed density would collapse onto the zeros.
                    residuals.retain(|z| *z != 0.0);
                }
                let size = statistics::variance(&residuals).sqrt();
                this.shock = risk.dist.fit(&residuals.iter().map(|z| z / size).collect::<Vec<_>>())?;
            }
        }
        Ok(this)
    }

    #[inline]
    pub fn adjust(&self, moments: Moments) -> Moments {
        Moments { variance: moments.variance * self.variance_factor, rv: moments.rv * self.rv_factor, ..moments }
    }

    /// The expected log of the realized measure, less the log of its forecast.
    pub fn log_gap(&self, horizon: usize) -> f64 {
        statistics::at_horizon(&GAP_HORIZONS, horizon, |i| self.log_gaps[i])
    }
}

/// The mean of ln(actual / forecast) over blocks of `horizon` rows. Logs are taken of running products, for speed.
fn mean_log_ratio(rv: &[f64], trace: &[Moments], horizon: usize, factor: f64) -> Option<f64> {
    let mut sum = 0.0;
    let mut product = 1.0;
    let mut count = 0;
    for (block, moments) in rv.chunks_exact(horizon).zip(trace.iter().step_by(horizon)) {
        let ratio = block.iter().sum::<f64>() / (moments.rv * factor * horizon as f64);
        if ratio > 1e-100 && ratio < 1e100 {
            product *= ratio;
            count += 1;
            if !(1e-100..1e100).contains(&product) {
                sum += f64::ln(product);
                product = 1.0;
            }
        }
    }
    (count >= FEWEST_BLOCKS).then(|| (sum + f64::ln(product)) / f64::from(count))
}
