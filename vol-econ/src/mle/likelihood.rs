//! A log-likelihood, and what the optimiser asks of it.

use super::real::{Dual, Real};
use crate::linalg::{Matrix, long_dot, symmetric};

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
    /// Minus the Hessian, or else a stand-in such as the outer product of the scores.
    pub curvature: Matrix,
}

impl Expansion {
    /// With the outer product of `scores`, which has every observation's for each parameter, as its curvature.
    pub fn of_scores(loglik: f64, gradient: Vec<f64>, scores: &[Vec<f64>]) -> Self {
        Self { loglik, gradient, curvature: symmetric(scores.len(), |i, j| long_dot(&scores[i], &scores[j])) }
    }

    pub fn finite(self) -> Option<Self> {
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
        if x.len() <= 6 { expand::<6>(self, x, with_curvature) } else { expand::<10>(self, x, with_curvature) }
    }
}

/// One pass over the data for each `N` parameters.
fn expand<const N: usize>(likelihood: &impl Likelihood, x: &[f64], with_curvature: bool) -> Expansion {
    let mut loglik = 0.0;
    let mut gradient = Vec::new();
    // For each parameter, every observation's score.
    let mut scores = vec![Vec::new(); if with_curvature { x.len() } else { 0 }];
    for first in (0..x.len().max(1)).step_by(N) {
        let mut sum = Dual::<N>::from(0.0);
        let scores = &mut scores[if with_curvature { first } else { 0 }..];
        likelihood.terms(&Dual::variables(x, first), &mut |term| {
            sum += term;
            scores.iter_mut().zip(term.slopes).for_each(|(scores, score)| scores.push(score));
        });
        loglik = sum.value;
        gradient.extend(sum.slopes);
    }
    gradient.truncate(x.len());
    Expansion::of_scores(loglik, gradient, &scores)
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
