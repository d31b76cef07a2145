//! One step of one path, and a whole simulated series.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Open01, StandardNormal};
use vol_data::{Error, Result, Series};

use super::log_har::LogHar;
use super::strata::Strata;
use crate::univariate::calibration::Calibration;
use crate::univariate::method::{Dynamics, LogHarPaths, Moments};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::Input;

const MOST_STEPS: usize = 10_000_000;
const EXPLODED: f64 = 1e12;
const MOST_LOG_RV_VARIANCE: f64 = 2.0;

/// A fitted model, with the regressors of its paths.
#[derive(Clone, Copy)]
pub(crate) struct Simulator<'a> {
    pub dynamics: &'a dyn Dynamics,
    calibration: &'a Calibration,
    pub regressors: Regressors<'a>,
    /// The highest variance of a period.
    ceiling: f64,
    /// The deviation of a log-normal error that has the training window's gap between log and level.
    rv_noise: f64,
    /// Whether each period draws a realized measure.
    draws_rv: bool,
    /// Whether each period draws the latent state. Past shocks already hold the spread that it would add.
    draws_state: bool,
}

pub(super) struct Step {
    /// The forecast that was made for the period.
    pub moments: Moments,
    pub ret: f64,
    rv: f64,
}

impl<'a> Simulator<'a> {
    pub fn new(dynamics: &'a dyn Dynamics, calibration: &'a Calibration, regressors: Regressors<'a>) -> Self {
        Self {
            dynamics,
            calibration,
            regressors,
            ceiling: f64::INFINITY,
            rv_noise: (-2.0 * calibration.log_gap(1)).clamp(0.0, MOST_LOG_RV_VARIANCE).sqrt(),
            draws_rv: dynamics.reads_rv(),
            draws_state: calibration.residuals.is_empty(),
        }
    }

    pub fn with_ceiling(self, ceiling: f64) -> Self {
        Self { ceiling, ..self }
    }

    /// Moves `memory` on by a period whose return shock is `z`, and whose regressors are `columns`.
    #[inline]
    pub(super) fn step(&self, memory: &mut [f64], z: f64, columns: &[f64], rng: &mut ChaCha8Rng) -> Step {
        if self.draws_state {
            self.dynamics.draw_state(memory, rng);
        }
        let mut moments = self.next(memory);
        if moments.variance > self.ceiling {
            moments.rv *= self.ceiling / moments.variance;
            moments.variance = self.ceiling;
        }
        let ret = moments.mean + moments.variance.sqrt() * z;
        let rv = if self.draws_rv && !self.calibration.rv_is_squared_return {
            self.dynamics.draw_rv(memory, z, rng).unwrap_or_else(|| {
                let noise: f64 = rng.sample(StandardNormal);
                moments.rv * (self.rv_noise * (noise - 0.5 * self.rv_noise)).exp()
            })
        } else {
            ret * ret
        };
        let damped = ret * self.dynamics.damping(memory, &moments);
        self.dynamics.update(memory, &Input { ret: damped, rv, columns });
        Step { moments, ret, rv }
    }

    /// The forecast for one period from `memory`.
    #[inline]
    pub(super) fn next(&self, memory: &[f64]) -> Moments {
        self.calibration.adjust(self.dynamics.next(memory))
    }

    /// Whether the measure is the squared return, and so has no draws of its own.
    pub(super) fn squares_returns(&self) -> bool {
        self.calibration.rv_is_squared_return
    }

    /// What [`Simulator::step`] does to a HAR in logs whose first forecast is `first`, and whose shocks are `strata`.
    pub(super) fn log_har<'b>(&self, model: &'b LogHarPaths, first: Moments, strata: &Strata) -> LogHar<'b> {
        let errors = if self.squares_returns() {
            let offset = first.variance.ln() - model.log_forecast;
            strata.map(|z| offset + (z * z).ln())
        } else {
            let offset = first.rv.ln() - model.log_forecast;
            Strata::normal().map(|noise| offset + self.rv_noise * (noise - 0.5 * self.rv_noise))
        };
        LogHar { model, volatility: first.variance.sqrt(), log_ceiling: (self.ceiling / first.variance).ln(), errors }
    }

    /// One path, with each period's conditional variance in the column `variance`.
    pub fn series(self, symbol: &str, mut memory: Vec<f64>, burn_in: usize, steps: usize, seed: u64) -> Result<Series> {
        if !(1..=MOST_STEPS).contains(&steps) {
            return Err(Error::Setting("the number of steps goes from 1 to the limit of 10,000,000".into()));
        }
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(1);
        let mut shocks = self.calibration.shock.draws(seed);
        let residuals = &self.calibration.residuals;
        let mut returns = Vec::new();
        let mut rvs = Vec::new();
        let mut variances = Vec::new();
        for step in 0..burn_in + steps {
            let z = match (&self.calibration.tails, residuals.len()) {
                (_, 0) => shocks.next().expect("draws never end"),
                (Some(tails), _) => tails.quantile(residuals, rng.sample(Open01)),
                (None, count) => residuals[rng.random_range(0..count)],
            };
            let columns = self.regressors.expected(step);
            let Step { moments, ret, rv } = Self { draws_rv: true, ..self }.step(&mut memory, z, &columns, &mut rng);
            if !(ret.abs() < EXPLODED && rv.is_finite()) {
                return Err(Error::Data(
                    "the simulated variance explodes or turns negative; use a persistence below 1".into(),
                ));
            }
            if step >= burn_in {
                returns.push(ret);
                rvs.push(rv);
                variances.push(moments.variance);
            }
        }
        let series = Series::from_returns(symbol, &returns)?.with_column("variance", &variances)?;
        if self.calibration.rv_is_squared_return { Ok(series) } else { series.with_rv(&rvs) }
    }
}
