//! What a model implements. Panels, risk figures, files and running states are built on this once, for all.

use std::any::Any;
use std::sync::Arc;

use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use vol_data::{Convergence, Error, Parameter, Result, Shock, Summary, Target};

use super::regressors::Regressors;
use super::sample::{Input, Sample};

/// A persistence above this is a unit root, which has no long-run variance.
pub(crate) const STATIONARY_BELOW: f64 = 1.0 - 1e-6;

/// Which of the two variances a model forecasts. The other follows from their ratio.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Predicts {
    Variance,
    Rv,
    /// The realized measure up to a factor, which is then set to leave no bias in the training window.
    UnscaledRv,
    Both,
}

/// A way of estimating one asset's model.
pub(crate) trait Method: Send + Sync {
    fn predicts(&self, target: Target) -> Predicts;

    fn needs_returns(&self) -> bool {
        false
    }

    /// The other columns that it reads.
    fn columns(&self) -> &[String] {
        &[]
    }

    /// Whether the panel's two mean shocks follow those columns.
    fn reads_market(&self) -> bool {
        false
    }

    fn is_pooled(&self) -> bool {
        false
    }

    /// Whether it forecasts directly, and so only the horizons that it was fitted for.
    fn is_direct(&self) -> bool {
        false
    }

    /// Estimates, starting from the estimate of an earlier window if there is one.
    fn estimate(&self, sample: &Sample, horizons: &[usize], warm: Option<Estimate>) -> Result<Estimate>;

    /// Makes the assets' separate estimates share what a pooled model shares.
    fn pool(&self, _estimates: &mut [(&Sample, &mut Estimate)]) -> Result<()> {
        Ok(())
    }

    /// The estimate that the specification itself gives, if it leaves nothing to the data.
    fn given(&self) -> Option<Estimate> {
        None
    }

    /// How many of its parameters the specification sets, which information criteria do not count.
    fn fixed_count(&self) -> usize {
        0
    }

    /// Checks an estimate, which may come from a file, and makes it run.
    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>>;

    /// The parameters alone, if they can be had much sooner than by [`Method::describe`].
    fn values(&self, _estimate: &Estimate) -> Option<Vec<Parameter>> {
        None
    }

    /// Adds the parameters and the figures that are its own.
    fn describe(&self, estimate: &Estimate, sample: &Sample, summary: &mut Summary) -> Result<()>;
}

/// A model with its parameters. Its memory, the filter's state vector, is a fixed number of values.
pub(crate) trait Dynamics: Send + Sync {
    /// The memory before the first row of `sample`, which may be empty.
    fn presample(&self, sample: &Sample) -> Vec<f64>;

    fn update(&self, memory: &mut [f64], input: &Input);

    /// The forecast for one period.
    fn next(&self, memory: &[f64]) -> Moments;

    /// The forecast for several periods. `None` leaves it to simulation.
    fn ahead(&self, memory: &[f64], horizon: usize, _: Regressors) -> Result<Option<Moments>> {
        Ok(Some(self.next(memory).repeated(horizon)))
    }

    /// The mean of the summed return, and how much of each period's variance reaches that sum.
    /// `None` leaves both to simulation.
    fn return_path(&self, _memory: &[f64], horizon: usize, _: Regressors) -> Option<(f64, Vec<f64>)> {
        Some((0.0, vec![1.0; horizon]))
    }

    /// Where the variance is latent: each state's probability, and its volatility over the expected one.
    fn mixture(&self, _memory: &[f64]) -> Vec<(f64, f64)> {
        Vec::new()
    }

    /// In simulation, draws the latent state into `memory`.
    fn draw_state(&self, _memory: &mut [f64], _rng: &mut ChaCha8Rng) {}

    /// Prepares `memory` for the paths of a forecast, where the model holds a part of it fixed.
    fn start_forecast(&self, _memory: &mut [f64]) {}

    /// The distribution of shocks, if it was estimated with the model.
    fn shock(&self) -> Option<Shock> {
        None
    }

    /// The distribution of the standardised return over `horizon` periods, if it was estimated, and so needs no paths.
    fn summed_shock(&self, _horizon: usize) -> Option<Shock> {
        None
    }

    /// A realized measure to go with the return shock `z`, if the model says how it is distributed.
    fn draw_rv(&self, _memory: &[f64], _z: f64, _rng: &mut ChaCha8Rng) -> Option<f64> {
        None
    }

    /// Whether [`Dynamics::update`] looks at the realized measure, so that a path has to draw one.
    fn reads_rv(&self) -> bool {
        true
    }

    /// The model from here on, if it is of the first order and so has quicker paths.
    fn first_order(&self, _memory: &[f64], _columns: &[f64]) -> Option<FirstOrderPaths> {
        None
    }

    /// The model from here on, if it is a HAR in logs and so has quicker paths.
    fn log_har<'a>(&self, _memory: &'a [f64]) -> Option<LogHarPaths<'a>> {
        None
    }

    /// In simulation, the share of a drawn return that the model is told of, given its forecast `next`.
    fn damping(&self, _memory: &[f64], _next: &Moments) -> f64 {
        1.0
    }

    /// How many rows the memory depends on.
    fn max_lag(&self) -> usize {
        usize::MAX
    }

    /// The memory after `sample`. `trace` gets the forecast made before each row.
    fn run(&self, sample: &Sample, trace: Option<&mut Vec<Moments>>) -> Vec<f64> {
        run_rows(self, sample, trace)
    }

    /// The forecast of the realized measure that is made before each row.
    fn rv_forecasts(&self, sample: &Sample) -> Vec<f64> {
        trace(self, sample).iter().map(|moments| moments.rv).collect()
    }
}

/// The forecast that is made before each row.
pub(crate) fn trace(dynamics: &(impl Dynamics + ?Sized), sample: &Sample) -> Vec<Moments> {
    let mut trace = Vec::with_capacity(sample.len());
    dynamics.run(sample, Some(&mut trace));
    trace
}

/// [`Dynamics::run`], by one update after another.
pub(crate) fn run_rows(
    dynamics: &(impl Dynamics + ?Sized),
    sample: &Sample,
    mut trace: Option<&mut Vec<Moments>>,
) -> Vec<f64> {
    let mut memory = dynamics.presample(sample);
    let mut columns = vec![0.0; sample.columns.len()];
    let first = if trace.is_some() { 0 } else { sample.len().saturating_sub(dynamics.max_lag()) };
    for row in first..sample.len() {
        if let Some(trace) = &mut trace {
            trace.push(dynamics.next(&memory));
        }
        dynamics.update(&mut memory, &sample.input(row, &mut columns));
    }
    memory
}

/// r = mean + e and σ²' = omega + (rise or fall) e² + beta σ², from σ² = variance, in the units of the data.
pub(crate) struct FirstOrderPaths {
    pub mean: f64,
    pub variance: f64,
    pub omega: f64,
    pub rise: f64,
    pub fall: f64,
    pub beta: f64,
}

/// The log of the forecast is a constant plus weighted sums of the latest logs of the measure.
pub(crate) struct LogHarPaths<'a> {
    /// That of the first period.
    pub log_forecast: f64,
    pub averages: Vec<Average>,
    /// From the newest, as far back as the longest average.
    pub logs: &'a [f64],
    pub log_floor: f64,
}

/// Each of the latest `lag` values has this `weight`.
pub(crate) struct Average {
    pub lag: usize,
    pub weight: f64,
}

/// The forecast moments of the return and the realized measure, summed over the periods.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub mean: f64,
    pub variance: f64,
    pub rv: f64,
    pub log_rv: Option<f64>,
}

impl Moments {
    /// The forecast of a model that makes only one of the two variances.
    #[inline]
    pub fn of(value: f64) -> Self {
        Self { mean: 0.0, variance: value, rv: value, log_rv: None }
    }

    pub fn repeated(self, horizon: usize) -> Self {
        let periods = horizon as f64;
        Self { mean: self.mean * periods, variance: self.variance * periods, rv: self.rv * periods, log_rv: None }
    }
}

/// What is learned about one asset, in the form that is saved.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Estimate {
    /// Orders or horizons that were settled in fitting.
    pub shape: Vec<usize>,
    /// The parameters, for data divided by `scale`.
    pub values: Vec<f64>,
    /// The size of a return.
    pub scale: f64,
    /// The size of each regressor.
    pub column_scales: Vec<f64>,
    /// What replaces a zero realized measure.
    pub floor: f64,
    pub loglik: Option<f64>,
    pub convergence: Option<Convergence>,
    /// For a zero-adjusted model, the share of returns that are not 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub move_probability: Option<f64>,
    /// Whether it was made on winsorised returns.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_winsorised: bool,
    #[serde(skip)]
    pub cache: RefitCache,
    /// The mean of ln(actual / forecast), where estimating gives it.
    #[serde(skip)]
    pub log_gap: Option<f64>,
}

/// Whatever a method keeps so that its next refit is quicker. A copy starts without it.
#[derive(Debug, Default)]
pub(crate) struct RefitCache(Option<Box<dyn Any + Send + Sync>>);

impl Clone for RefitCache {
    fn clone(&self) -> Self {
        Self(None)
    }
}

impl RefitCache {
    pub fn new(value: impl Any + Send + Sync) -> Self {
        Self(Some(Box::new(value)))
    }

    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.as_ref()?.downcast_ref()
    }

    pub fn take<T: Any>(&mut self) -> Option<T> {
        self.0.take()?.downcast().ok().map(|boxed| *boxed)
    }
}

impl Estimate {
    pub fn new(values: Vec<f64>) -> Self {
        Self { values, scale: 1.0, ..Self::default() }
    }

    /// Fails unless `sound`, which checks an estimate against its specification.
    pub fn require(sound: bool) -> Result<()> {
        if sound {
            Ok(())
        } else {
            Err(Error::Data("the stored parameters do not suit the specification; fit the model again".into()))
        }
    }

    pub fn exactly<const N: usize>(&self) -> Result<[f64; N]> {
        Self::require(self.values.len() == N)?;
        Ok(std::array::from_fn(|i| self.values[i]))
    }
}

/// Puts `value` at the front of a list of lags, newest first.
#[inline]
pub(crate) fn push_lag<T: Copy>(lags: &mut [T], value: T) {
    if let Some(last) = lags.len().checked_sub(1) {
        if last > 0 {
            lags.copy_within(..last, 1);
        }
        lags[0] = value;
    }
}

/// `alpha`, `alpha2`, `alpha3`, ... for lags 0, 1, 2, ...
pub(crate) fn lag_name(stem: &str, lag: usize) -> String {
    if lag == 0 { stem.into() } else { format!("{stem}{}", lag + 1) }
}
