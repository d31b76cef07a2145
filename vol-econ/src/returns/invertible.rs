//! Keeps the search where the variance filter is invertible: it forgets its starting value (Wintenberger 2013).
//!
//! Outside that region a change in the tenth digit of a parameter rewrites the whole path. The likelihood then has
//! countless narrow local maxima, and the forecasts explode.

use crate::linalg::add_outer;
use crate::mle::{Expansion, Likelihood, Objective};
use crate::univariate::method::Estimate;

/// The likelihood falls by this times the squared excess, which holds the excess near 0.01.
const STIFFNESS: f64 = 50.0;

/// `objective`, less a penalty where the one term of `excess` is positive.
pub(super) struct Penalised<'a, L> {
    pub objective: &'a dyn Objective,
    pub excess: L,
}

impl<L: Likelihood> Penalised<'_, L> {
    /// An estimate with its plain likelihood, and with invertibility among its active bounds if it lies there.
    pub fn unpenalised(&self, mut estimate: Estimate) -> Estimate {
        let penalty = self.penalty(&estimate.values);
        if let Some(end) = estimate.convergence.as_mut().filter(|_| penalty > 0.0) {
            end.active_bounds.push("invertibility".into());
        }
        Estimate { loglik: estimate.loglik.map(|loglik| loglik + penalty), ..estimate }
    }

    fn penalty(&self, x: &[f64]) -> f64 {
        STIFFNESS * self.excess.loglik(x).max(0.0).powi(2)
    }
}

impl<L: Likelihood> Objective for Penalised<'_, L> {
    fn loglik(&self, x: &[f64]) -> f64 {
        self.objective.loglik(x) - self.penalty(x)
    }

    fn expand(&self, x: &[f64], with_curvature: bool) -> Expansion {
        let mut expansion = self.objective.expand(x, with_curvature);
        if self.penalty(x) > 0.0 {
            let Expansion { loglik: excess, gradient, .. } = self.excess.expand(x, false);
            expansion.loglik -= STIFFNESS * excess * excess;
            expansion
                .gradient
                .iter_mut()
                .zip(&gradient)
                .for_each(|(total, slope)| *total -= 2.0 * STIFFNESS * excess * slope);
            if with_curvature {
                add_outer(&mut expansion.curvature, 2.0 * STIFFNESS, &gradient, &gradient);
            }
        }
        expansion
    }
}
