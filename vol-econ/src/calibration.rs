//! What a training window says about the parts of a forecast that a model does not make itself.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result, Shock, Target, facts};

use crate::linalg::long_dot;
use crate::method::{Dynamics, Makes, Outlook};
use crate::sample::{Sample, constant_series};
use crate::settings::{Dist, Shocks};
use crate::tails::{self, Tails};

/// The horizons at which the gap between log and level is measured.
const GAP_HORIZONS: [usize; 3] = [1, 5, 22];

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
}

impl Calibration {
    /// For parameters that came with no data.
    pub fn neutral(makes: Makes, dynamics: &dyn Dynamics) -> Self {
        Self {
            variance_factor: 1.0,
            rv_factor: 1.0,
            log_gaps: [-0.125; 3],
            rv_is_squared_return: makes == Makes::Variance,
            shock: dynamics.shock().unwrap_or(Shock::NORMAL),
            residuals: Vec::new(),
            tails: None,
        }
    }

    pub fn new(
        makes: Makes,
        dynamics: &dyn Dynamics,
        risk: RiskSettings,
        sample: &Sample,
        log_gap: Option<f64>,
    ) -> Result<Self> {
        let mut this = Self::neutral(makes, dynamics);
        this.rv_is_squared_return = sample.target() == Target::SquaredReturn;
        let rv_per_variance = if sample.returns.is_empty() || this.rv_is_squared_return {
            1.0
        } else {
            sample.rv.iter().sum::<f64>() / long_dot(sample.returns, sample.returns)
        };
        if !(rv_per_variance.is_finite() && rv_per_variance > 0.0) {
            return Err(constant_series());
        }
        match makes {
            Makes::Variance => this.rv_factor = rv_per_variance,
            Makes::Rv | Makes::UnscaledRv => this.variance_factor = rv_per_variance.recip(),
            Makes::Both => {}
        }
        let is_historical = risk.shocks != Shocks::Parametric;
        let fits_shock = dynamics.shock().is_none() && risk.dist != Dist::Normal;
        if let Some(gap) = log_gap.filter(|_| !fits_shock && !is_historical) {
            return Ok(Self { log_gaps: [gap; 3], ..this });
        }

        let mut trace = Vec::with_capacity(sample.len());
        dynamics.run(sample, Some(&mut trace));
        // The first forecasts rest on starting values, not on data.
        let first = (sample.len() / 4).min(22);
        let (trace, rv) = (&trace[first..], &sample.rv[first..]);
        if makes == Makes::UnscaledRv {
            let bias = trace.iter().zip(rv).map(|(outlook, rv)| rv / outlook.rv).sum::<f64>() / rv.len() as f64;
            (this.rv_factor, this.variance_factor) = (bias, this.variance_factor * bias);
        }
        let mut gap = 0.0;
        this.log_gaps = GAP_HORIZONS.map(|horizon| {
            gap = mean_log_ratio(rv, trace, horizon, this.rv_factor).unwrap_or(gap);
            gap
        });
        if (fits_shock || is_historical) && !sample.returns.is_empty() {
            let standardise =
                |(outlook, ret): (&Outlook, &f64)| (ret - outlook.mean) / this.adjust(*outlook).variance.sqrt();
            let mut residuals: Vec<f64> =
                trace.iter().zip(&sample.returns[first..]).map(standardise).filter(|z| z.is_finite()).collect();
            if risk.shocks == Shocks::Evt {
                Error::require_length("a Pareto tail", tails::NEEDED, residuals.len())?;
                residuals.sort_unstable_by(f64::total_cmp);
                (this.tails, this.residuals) = (Some(Tails::fit(&residuals)?), residuals);
            } else if is_historical {
                Error::require_length("filtered historical simulation", 100, residuals.len())?;
                this.residuals = residuals;
            } else {
                let size = facts::variance(&residuals).sqrt();
                this.shock = risk.dist.fit(&residuals.iter().map(|z| z / size).collect::<Vec<_>>())?;
            }
        }
        Ok(this)
    }

    #[inline]
    pub fn adjust(&self, outlook: Outlook) -> Outlook {
        Outlook { variance: outlook.variance * self.variance_factor, rv: outlook.rv * self.rv_factor, ..outlook }
    }

    /// The expected log of the realized measure, less the log of its forecast.
    pub fn log_gap(&self, horizon: usize) -> f64 {
        facts::at_horizon(&GAP_HORIZONS, horizon, |i| self.log_gaps[i])
    }
}

/// The mean of ln(actual / forecast) over blocks of `horizon` rows. Logs are taken of running products, for speed.
fn mean_log_ratio(rv: &[f64], trace: &[Outlook], horizon: usize, factor: f64) -> Option<f64> {
    let (mut sum, mut product, mut count) = (0.0, 1.0, 0);
    for (block, outlook) in rv.chunks_exact(horizon).zip(trace.iter().step_by(horizon)) {
        let ratio = block.iter().sum::<f64>() / (outlook.rv * factor * horizon as f64);
        if ratio > 1e-100 && ratio < 1e100 {
            (product, count) = (product * ratio, count + 1);
            if !(1e-100..1e100).contains(&product) {
                (sum, product) = (sum + f64::ln(product), 1.0);
            }
        }
    }
    (count >= 4).then(|| (sum + f64::ln(product)) / f64::from(count))
}
