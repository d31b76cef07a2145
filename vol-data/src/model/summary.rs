//! What a fitted model reports about itself.

use serde::{Deserialize, Serialize};

/// Estimates and diagnostics of one fit. What a model does not have stays empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The asset, or `all` for a model of the whole panel.
    pub symbol: String,
    /// The number of observations fitted.
    pub n: usize,
    /// The estimates, in the units of the data.
    pub parameters: Vec<Parameter>,
    /// The log-likelihood.
    pub loglik: Option<f64>,
    /// How the optimiser ended; `None` for a closed form.
    pub convergence: Option<Convergence>,
    /// Named figures, such as `aic` and `persistence`.
    pub statistics: Vec<(String, f64)>,
    /// Named tests on the residuals.
    pub tests: Vec<(String, TestResult)>,
    /// Standardised residuals.
    pub residuals: Vec<f64>,
    /// The variance fitted to each period, from the data before it.
    pub fitted: Vec<f64>,
    /// Pairs of a return and the next period's variance after it, from the average state.
    pub news_impact: Vec<(f64, f64)>,
    /// One record for each network trained.
    pub training: Vec<Training>,
    /// Choices made and cautions.
    pub notes: Vec<String>,
    /// Why this asset has no fit, if it has none while others do.
    pub failure: Option<String>,
}

impl Summary {
    /// An estimate by name.
    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    /// A figure by name.
    pub fn statistic(&self, name: &str) -> Option<f64> {
        self.statistics.iter().find(|(other, _)| other == name).map(|(_, value)| *value)
    }
}

/// An estimate and its standard errors, each `None` where it is undefined.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// The estimate.
    pub value: f64,
    /// The robust standard error: sandwich for a likelihood, Newey-West for a regression.
    pub std_error: Option<f64>,
    /// The standard error from the Hessian, or the classical one of a regression.
    pub hessian_std_error: Option<f64>,
    /// The standard error from the outer product of the scores.
    pub outer_product_std_error: Option<f64>,
}

impl Parameter {
    /// An estimate with no standard errors.
    pub fn new(name: &str, value: f64) -> Self {
        Self { name: name.into(), value, ..Self::default() }
    }

    /// The t value from the robust standard error, and its two-sided normal p value.
    pub fn significance(&self) -> Option<TestResult> {
        let t = self.value / self.std_error?;
        TestResult::new(t, statrs::function::erf::erfc(t.abs() / std::f64::consts::SQRT_2))
    }
}

/// A test's statistic and p value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TestResult {
    /// The statistic.
    pub statistic: f64,
    /// The p value.
    pub p_value: f64,
}

impl TestResult {
    /// A result, or `None` if either figure is not finite.
    pub fn new(statistic: f64, p_value: f64) -> Option<Self> {
        (statistic.is_finite() && p_value.is_finite()).then(|| Self { statistic, p_value: p_value.clamp(0.0, 1.0) })
    }

    /// The result for a statistic that is χ² under the null.
    pub fn chi_squared(statistic: f64, degrees: usize) -> Option<Self> {
        if !statistic.is_finite() || degrees == 0 {
            return None;
        }
        let statistic = statistic.max(0.0);
        let p_value = statrs::function::gamma::checked_gamma_ur(degrees as f64 / 2.0, statistic / 2.0).unwrap_or(1.0);
        Self::new(statistic, p_value)
    }
}

/// Why an optimiser stopped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// No feasible step improves the objective: a maximum, inside or on a bound.
    Converged,
    /// The iterations ran out.
    #[default]
    IterationLimit,
    /// The gradient promised a gain that no step delivered.
    Stalled,
    /// The parameters were given, not estimated.
    Fixed,
}

/// How an optimiser ended.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Convergence {
    /// The reason for stopping.
    pub stop: Stop,
    /// The number of Newton steps from the winning start.
    pub iterations: usize,
    /// The largest score along the free directions, on standardised data, per observation.
    pub gradient: f64,
    /// The constraints that hold with equality.
    pub active_bounds: Vec<String>,
}

impl Convergence {
    /// Whether the parameters can be relied on as the optimum, or were given.
    pub fn is_converged(&self) -> bool {
        matches!(self.stop, Stop::Converged | Stop::Fixed)
    }
}

/// The course of one network's training.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Training {
    /// Its place in the population, from 0.
    pub seed: usize,
    /// The mean training loss of each epoch.
    pub train_loss: Vec<f64>,
    /// The validation loss after each epoch; empty with no validation period.
    pub validation_loss: Vec<f64>,
    /// The epoch whose weights were kept, from 1; 0 for the starting weights.
    pub best_epoch: usize,
    /// Whether the network takes part in forecasts.
    pub selected: bool,
    /// Why it was dropped, if it was.
    pub failure: Option<String>,
}
