//! Models of returns: a mean, a variance equation and a distribution, as independent parts.
//!
//! r[t] = μ + Σ φᵢ r[t−i] + e[t], e[t] = σ[t] z[t]. A regressor's value in row t enters σ[t+1].
//! Fitting runs on returns of unit variance, so no estimate depends on the unit of the data.

pub(crate) mod cgarch;
pub(crate) mod density;
pub(crate) mod egarch;
mod estimate;
pub(crate) mod figarch;
mod filter;
mod first_order;
mod invertible;
pub(crate) mod moving;
pub(crate) mod power;
pub(crate) mod recursion;

use std::sync::Arc;

use density::Dist;
use recursion::{Init, Orders, Recursion};
use vol_data::{Result, Setting, Settings};

use crate::method::{Estimate, Method, lag_name};
use crate::mle::{self, Real, Space};

const MEAN: &[Setting] = &[
    Setting::new("mean", "constant", "zero, constant, or ar"),
    Setting::new("ar", "1", "lags of an AR mean; giving it implies mean=ar"),
    Setting::new("init", "backcast", "starting variance: backcast, sample, unconditional, or a number"),
];
const REGRESSORS: &[Setting] =
    &[Setting::new("x", "", "columns whose latest values enter the next variance: vix/spread")];
const ORDERS: &[Setting] = &[
    Setting::new("p", "1", "lags of the shock"),
    Setting::new("q", "1", "lags of the variance"),
    Setting::new("order", "given", "given, or aic or bic to search up to the larger of 2 and each given order"),
];
const ASYMMETRY: &[Setting] = &[Setting::new("o", "1", "lags of the asymmetric term")];

/// An information criterion for choosing orders.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Criterion {
    Aic,
    Bic,
}

impl Criterion {
    pub fn parse(settings: &Settings) -> Result<Option<Self>> {
        if settings.text("order").is_empty() && !settings.is_given("order") {
            return Ok(None);
        }
        settings.choice("order", &[("given", None), ("aic", Some(Self::Aic)), ("bic", Some(Self::Bic))])
    }

    /// The best of `estimates` on `n` observations, among those that converged if any did.
    pub fn choose(self, n: usize, estimates: impl Iterator<Item = Result<Estimate>>) -> Result<Estimate> {
        let penalty = if self == Self::Aic { 2.0 } else { (n as f64).ln() };
        let score = |estimate: &Result<Estimate>| match estimate {
            Ok(estimate) => {
                let doubt = if estimate.convergence.as_ref().is_some_and(|end| end.is_converged()) { 0.0 } else { 1e9 };
                doubt + penalty * estimate.values.len() as f64 - 2.0 * estimate.loglik.unwrap_or_default()
            }
            Err(_) => f64::INFINITY,
        };
        let best = estimates.min_by(|a, b| score(a).total_cmp(&score(b)));
        best.unwrap_or_else(|| Err(vol_data::Error::Setting("there are no orders to choose from".into())))
    }
}

#[derive(Clone)]
struct ReturnModel<R> {
    name: &'static str,
    equation: R,
    has_constant: bool,
    lags: usize,
    dist: Dist,
    init: Init,
    regressors: Vec<String>,
    criterion: Option<Criterion>,
    given: Option<Estimate>,
}

fn orders(settings: &Settings) -> Result<Orders> {
    let order =
        |key: &str, least: usize| if settings.text(key).is_empty() { Ok(0) } else { settings.number(key, least..=36) };
    Ok([settings.number("p", 1..=36)?, order("o", 0)?, order("q", 0)?])
}

fn build<R: Recursion>(settings: &Settings, equation: R) -> Result<Arc<dyn Method>> {
    let (has_constant, is_ar) =
        settings.choice("mean", &[("zero", (false, false)), ("constant", (true, false)), ("ar", (true, true))])?;
    let mut model = ReturnModel {
        name: settings.name(),
        equation,
        has_constant,
        lags: if is_ar || settings.is_given("ar") { settings.number("ar", 0..=30)? } else { 0 },
        dist: Dist::parse(settings)?,
        init: Init::parse(settings)?,
        regressors: settings.list("x"),
        criterion: Criterion::parse(settings)?,
        given: None,
    };
    if model.criterion.is_some() && model.equation.orders().iter().any(|order| *order > 5) {
        return Err(settings.invalid("an order search goes up to the limit of 5 lags"));
    }
    if let Some(mut given) = mle::given(settings, &model.space())? {
        let shape = given.values.len() - model.dist.start().len();
        model.dist.swap_form(&mut given.values[shape..]);
        model.dist.shock(&given.values[shape..])?;
        (given.shape, given.column_scales) = (model.equation.orders().to_vec(), vec![1.0; model.regressors.len()]);
        model.given = Some(given);
    }
    Ok(Arc::new(model))
}

/// Refuses `init=unconditional` for an equation that has no such value.
fn require_no_unconditional(settings: &Settings) -> Result<()> {
    if Init::parse(settings)? == Init::Unconditional {
        return Err(settings.invalid("it has no unconditional variance; use init=backcast, init=sample or a number"));
    }
    Ok(())
}

/// A parameter vector by its parts.
struct Parts<'a, T> {
    mean: &'a [T],
    equation: &'a [T],
    regressors: &'a [T],
    shape: &'a [T],
}

impl<R: Recursion> ReturnModel<R> {
    fn space(&self) -> Space {
        let mut space = Space::default();
        if self.has_constant {
            space.add("mu", -1e3, 1e3);
        }
        for lag in 0..self.lags {
            space.add(lag_name("ar", lag), -10.0, 10.0);
        }
        self.equation.declare(&mut space);
        for name in &self.regressors {
            space.add(format!("x_{name}"), -1e3, 1e3);
        }
        self.dist.declare(&mut space);
        space
    }

    fn with_orders(&self, orders: Orders) -> Self {
        Self { equation: self.equation.with_orders(orders), criterion: None, ..self.clone() }
    }

    /// The model with the orders that `estimate` settled on.
    fn shaped(&self, estimate: &Estimate) -> Result<Self> {
        let orders = Orders::try_from(estimate.shape.as_slice()).unwrap_or([usize::MAX; 3]);
        Estimate::require(orders == self.equation.orders() || self.candidate_orders().contains(&orders))?;
        let model = self.with_orders(orders);
        Estimate::require(
            estimate.values.len() == model.space().len() && estimate.column_scales.len() == self.regressors.len(),
        )?;
        Ok(model)
    }

    fn candidate_orders(&self) -> Vec<Orders> {
        if self.criterion.is_none() {
            return Vec::new();
        }
        let [p, o, q] = self.equation.orders().map(|order| if order == 0 { 0 } else { order.max(2) });
        let all = (1..=p).flat_map(|p| (0..=o).flat_map(move |o| (0..=q).map(move |q| [p, o, q])));
        all.filter(|orders| self.equation.with_orders(*orders).orders() == *orders).collect()
    }

    fn mean_len(&self) -> usize {
        usize::from(self.has_constant) + self.lags
    }

    #[inline]
    fn parts<'a, T>(&self, x: &'a [T]) -> Parts<'a, T> {
        let (mean, rest) = x.split_at(self.mean_len());
        let (rest, shape) = rest.split_at(rest.len() - self.dist.start().len());
        let (equation, regressors) = rest.split_at(rest.len() - self.regressors.len());
        Parts { mean, equation, regressors, shape }
    }

    /// The conditional mean, given a function from a lag to its return.
    #[inline(always)]
    fn expected<T: Real>(&self, mean: &[T], lagged: impl Fn(usize) -> f64) -> T {
        let (constant, slopes) = mean.split_at(usize::from(self.has_constant));
        slopes.iter().enumerate().fold(recursion::at(constant, 0), |sum, (lag, slope)| sum + *slope * lagged(lag))
    }

    /// The residuals of all but the first `lags` returns.
    fn residuals<T: Real>(&self, mean: &[T], returns: &[f64]) -> Vec<T> {
        (self.lags..returns.len())
            .map(|row| -self.expected(mean, |lag| returns[row - 1 - lag]) + returns[row])
            .collect()
    }
}
