//! What a training window says about the parts of a forecast that a model does not make itself.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result, Shock, Target, statistics};

use super::method::{Dynamics, Moments, Predicts, trace};
use super::regressors::Indicator;
use super::sample::{Sample, constant_series, has_many_zeros, mean_ratio};
use super::tails::{self, Tails};
use crate::linalg::{long_dot, long_sum};
use crate::mle::LogSum;
use crate::settings::{Dist, Shocks};

/// The horizons at which the gap between log and level is measured.
const GAP_HORIZONS: [usize; 3] = [1, 5, 22];
/// That gap for a log-normal error of deviation 0.5, which is usual for a realized measure.
const NEUTRAL_LOG_GAP: f64 = -0.125;
const BURN_IN: usize = 22;
const FEWEST_RESIDUALS: usize = 100;
const FEWEST_BLOCKS: usize = 4;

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
        let total_rv = long_sum(sample.rv);
        let rv_per_variance = if sample.returns.is_empty() || this.rv_is_squared_return {
            1.0
        } else {
            total_rv / long_dot(sample.returns, sample.returns)
        };
        if !(rv_per_variance.is_finite() && rv_per_variance > 0.0) {
            return Err(constant_series());
        }
        this.sample_variance = Some(total_rv / sample.len().max(1) as f64 / rv_per_variance);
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

        let trace = ((fits_shock || is_historical) && !sample.returns.is_empty()).then(|| trace(dynamics, sample));
        let forecasts = match &trace {
            Some(trace) => trace.iter().map(|moments| moments.rv).collect(),
            None => dynamics.rv_forecasts(sample),
        };
        // The first forecasts rest on starting values, not on data.
        let first = (sample.len() / 4).min(BURN_IN);
        let forecasts = &forecasts[first..];
        let rv = &sample.rv[first..];
        if predicts == Predicts::UnscaledRv {
            let bias = mean_ratio(forecasts.iter().zip(rv).map(|(forecast, rv)| rv / forecast), rv.len());
            this.rv_factor = bias;
            this.variance_factor *= bias;
        }
        let day = mean_log_ratio::<{ GAP_HORIZONS[0] }>(rv, forecasts, this.rv_factor).unwrap_or(0.0);
        let week = mean_log_ratio::<{ GAP_HORIZONS[1] }>(rv, forecasts, this.rv_factor).unwrap_or(day);
        let month = mean_log_ratio::<{ GAP_HORIZONS[2] }>(rv, forecasts, this.rv_factor).unwrap_or(week);
        this.log_gaps = [day, week, month];
        if let Some(trace) = trace {
            let standardise =
                |(moments, ret): (&Moments, &f64)| (ret - moments.mean) / this.adjust(*moments).variance.sqrt();
            let mut residuals: Vec<f64> = trace[first..]
                .iter()
                .zip(&sample.returns[first..])
                .map(standardise)
                .filter(|z| z.is_finite())
                .collect();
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

/// The mean of ln(actual / forecast) over blocks of `HORIZON` rows. Each forecast is for one row, less its `factor`.
fn mean_log_ratio<const HORIZON: usize>(rv: &[f64], forecasts: &[f64], factor: f64) -> Option<f64> {
    let mean = if HORIZON == 1 {
        mean_log_of_quotients(rv, forecasts)
    } else {
        let sums: Vec<f64> = rv.as_chunks::<HORIZON>().0.iter().map(|block| block.iter().sum()).collect();
        let firsts: Vec<f64> = forecasts.as_chunks::<HORIZON>().0.iter().map(|block| block[0]).collect();
        mean_log_of_quotients(&sums, &firsts)
    };
    Some(mean? - (factor * HORIZON as f64).ln()).filter(|gap| gap.is_finite())
}

/// It leaves out the quotients that are 0 or not finite. Most go in by groups, with one division for each.
fn mean_log_of_quotients(actual: &[f64], forecasts: &[f64]) -> Option<f64> {
    const LANES: usize = 4;
    const GROUP: usize = 16;
    let is_in_range = |value: f64| value > 1e-140 && value < 1e140;
    // Several short products side by side are vectorised, where one long one would wait on each factor.
    let product = |values: &[f64]| {
        let Some(group) = values.as_array::<GROUP>() else { return f64::NAN };
        let times = |products: [f64; LANES], row: &[f64; LANES]| std::array::from_fn(|lane| products[lane] * row[lane]);
        group.as_chunks::<LANES>().0.iter().fold([1.0; LANES], times).iter().product::<f64>()
    };
    let mut logs = LogSum::default();
    let mut count = 0;
    for (actual, forecasts) in actual.chunks(GROUP).zip(forecasts.chunks(GROUP)) {
        let [above, below] = [product(actual), product(forecasts)];
        if is_in_range(above) && is_in_range(below) {
            logs.add(above / below);
            count += GROUP;
            continue;
        }
        let quotients = actual.iter().zip(forecasts).map(|(actual, forecast)| actual / forecast);
        for quotient in quotients.filter(|quotient| is_in_range(*quotient)) {
            logs.add(quotient);
            count += 1;
        }
    }
    (count >= FEWEST_BLOCKS).then(|| logs.total() / count as f64)
}

#[test]
fn the_mean_log_ratio_leaves_out_zeros_in_any_unit() {
    for unit in [1e-30, 1e-4, 1e30] {
        let rv: Vec<f64> = (0..103).map(|row| unit * f64::from(row % 19)).collect();
        let forecasts: Vec<f64> = (0..103).map(|row| unit * f64::from(3 + row % 7)).collect();
        let found = [mean_log_ratio::<1>(&rv, &forecasts, 1.5), mean_log_ratio::<5>(&rv, &forecasts, 1.5)];
        for (horizon, found) in [1, 5].into_iter().zip(found) {
            let ratio =
                |block: usize| statistics::mean(&rv[block * horizon..][..horizon]) / (1.5 * forecasts[block * horizon]);
            let logs: Vec<f64> = (0..103 / horizon).map(ratio).filter(|ratio| *ratio > 0.0).map(f64::ln).collect();
            approx::assert_relative_eq!(found.unwrap(), statistics::mean(&logs), epsilon = 1e-12);
        }
    }
}
