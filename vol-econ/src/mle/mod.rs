//! Maximum likelihood within bounds and linear constraints.

mod errors;
mod newton;
pub(crate) mod real;
mod space;
mod step;

pub(crate) use errors::parameters;
use newton::Optimum;
use real::Dual;
pub(crate) use real::Real;
pub(crate) use space::Space;
use vol_data::{Convergence, Error, Result, Setting, Settings, Stop};

use crate::linalg::Square;
use crate::method::Estimate;

pub(crate) const PARAMS: &[Setting] =
    &[Setting::new("params", "", "fixed parameters, in the order that fit prints: 0.02/0.08/0.9")];
pub(crate) const HALF_LN_TAU: f64 = 0.918_938_533_204_672_7;

/// A log-likelihood, written once for plain numbers and for those that carry derivatives.
pub(crate) trait Likelihood {
    /// Hands each observation's log-likelihood to `term`.
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T));

    /// The parameters as they are reported.
    fn in_data_units<T: Real>(&self, x: &[T]) -> Vec<T> {
        x.to_vec()
    }

    /// How many of the first parameters the likelihood has kinks in.
    fn kinked(&self) -> usize {
        0
    }
}

/// The log-likelihood near a point.
pub(crate) struct Expansion {
    pub loglik: f64,
    pub gradient: Vec<f64>,
    /// Minus the Hessian, or else the outer product of the scores.
    pub curvature: Square,
}

impl Expansion {
    fn finite(self) -> Option<Self> {
        (self.loglik + self.gradient.iter().sum::<f64>()).is_finite().then_some(self)
    }
}

/// What the optimiser asks of a likelihood.
pub(crate) trait Objective {
    fn loglik(&self, x: &[f64]) -> f64;

    fn expand(&self, x: &[f64], with_curvature: bool) -> Expansion;

    fn has_hessian(&self) -> bool {
        false
    }
}

impl<L: Likelihood> Objective for L {
    fn loglik(&self, x: &[f64]) -> f64 {
        let mut sum = 0.0;
        self.terms(x, &mut |term| sum += term);
        sum
    }

    fn expand(&self, x: &[f64], with_curvature: bool) -> Expansion {
        match x.len() {
            ..=6 => expand::<6>(self, x, with_curvature),
            7..=12 => expand::<12>(self, x, with_curvature),
            _ => expand::<{ space::MAX_PARAMETERS }>(self, x, with_curvature),
        }
    }
}

fn expand<const N: usize>(likelihood: &impl Likelihood, x: &[f64], with_curvature: bool) -> Expansion {
    let (mut sum, mut curvature) = (Dual::<N>::from(0.0), Square::zeros(if with_curvature { x.len() } else { 0 }));
    likelihood.terms(&Dual::variables(x), &mut |term| {
        sum += term;
        if with_curvature {
            curvature.add_outer(1.0, &term.slopes, &term.slopes);
        }
    });
    Expansion { loglik: sum.value, gradient: sum.slopes[..x.len()].to_vec(), curvature }
}

/// A search from one start after another, which keeps the best.
pub(crate) struct Search<'a> {
    objective: &'a dyn Objective,
    space: &'a Space,
    best: Option<Optimum>,
}

impl<'a> Search<'a> {
    pub fn new(objective: &'a dyn Objective, space: &'a Space) -> Self {
        Self { objective, space, best: None }
    }

    /// Climbs from `start`, if it is feasible. A maximum beats a higher point that is not known to be one.
    pub fn climb(&mut self, mut start: Vec<f64>) {
        self.space.clamp(&mut start);
        let Some(found) =
            self.space.contains(&start).then(|| newton::ascend(self.objective, self.space, start)).flatten()
        else {
            return;
        };
        let merit = |optimum: &Optimum| optimum.loglik + if optimum.stop == Stop::Converged { 0.005 } else { 0.0 };
        if self.best.as_ref().is_none_or(|best| merit(&found) > merit(best) + 1e-7) {
            self.best = Some(found);
        }
    }

    /// Climbs from the likeliest of `starts`.
    pub fn climb_from_likeliest(&mut self, starts: impl IntoIterator<Item = Vec<f64>>) {
        let scored = starts
            .into_iter()
            .filter(|start| self.space.contains(start))
            .map(|start| (self.objective.loglik(&start), start));
        if let Some((_, start)) = scored.filter(|(loglik, _)| loglik.is_finite()).max_by(|a, b| a.0.total_cmp(&b.0)) {
            self.climb(start);
        }
    }

    /// The best point so far and its log-likelihood, if it is a maximum.
    pub fn maximum(&self) -> Option<(&[f64], f64)> {
        self.best.as_ref().filter(|best| best.stop == Stop::Converged).map(|best| (best.x.as_slice(), best.loglik))
    }

    /// The estimate from `n` observations. `offset` takes the log-likelihood to the units of the data.
    pub fn finish(self, n: usize, offset: f64) -> Result<Estimate> {
        let best = self.best.ok_or_else(|| {
            Error::Numerical("the likelihood is not finite at any start; check the data for outliers".into())
        })?;
        let mut convergence = Convergence::default();
        (convergence.stop, convergence.iterations, convergence.gradient) =
            (best.stop, best.iterations, best.free_gradient / n as f64);
        convergence.active_bounds = self.space.touched(&best.x).map(|face| self.space.face_name(face)).collect();
        Ok(Estimate { loglik: Some(best.loglik + offset), convergence: Some(convergence), ..Estimate::new(best.x) })
    }
}

/// Climbs from an earlier estimate, and from each of `starts` if there is none or it leads to no maximum.
pub(crate) fn maximize<'a>(
    objective: &'a dyn Objective,
    space: &'a Space,
    warm: Option<Estimate>,
    starts: Vec<Vec<f64>>,
) -> Search<'a> {
    let mut search = Search::new(objective, space);
    warm.into_iter().for_each(|warm| search.climb(warm.values));
    if search.maximum().is_none() {
        starts.into_iter().for_each(|start| search.climb(start));
    }
    search
}

/// The setting `params`, checked against the names of `space`.
pub(crate) fn given(settings: &Settings, space: &Space) -> Result<Option<Estimate>> {
    space.check_size()?;
    if !settings.is_given("params") {
        return Ok(None);
    }
    let values = settings.numbers("params", -1e12..=1e12)?;
    if values.len() != space.len() {
        let names: Vec<&str> = space.variables.iter().map(|variable| variable.name.as_str()).collect();
        return Err(settings.invalid(format!("params needs {} values: {}", names.len(), names.join("/"))));
    }
    let mut convergence = Convergence::default();
    convergence.stop = Stop::Fixed;
    Ok(Some(Estimate { convergence: Some(convergence), floor: f64::MIN_POSITIVE, ..Estimate::new(values) }))
}

/// A given estimate with its likelihood on the data.
pub(crate) fn evaluate(objective: &dyn Objective, given: &Estimate) -> Result<Estimate> {
    let loglik = objective.loglik(&given.values);
    if !loglik.is_finite() {
        return Err(Error::Setting(
            "the given params make a variance that is not positive and finite; check their order".into(),
        ));
    }
    Ok(Estimate { loglik: Some(loglik), ..given.clone() })
}

/// Checks the analytic gradient against central differences.
#[cfg(test)]
pub(crate) fn assert_gradient(objective: &dyn Objective, x: &[f64]) {
    let gradient = objective.expand(x, false).gradient;
    for i in 0..x.len() {
        let at = |step: f64| {
            objective.loglik(&x.iter().enumerate().map(|(j, x)| x + step * f64::from(i == j)).collect::<Vec<_>>())
        };
        approx::assert_relative_eq!(gradient[i], (at(1e-6) - at(-1e-6)) / 2e-6, epsilon = 1e-4, max_relative = 1e-5);
    }
}
