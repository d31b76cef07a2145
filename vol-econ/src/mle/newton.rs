//! A constrained Newton ascent. With no exact Hessian it updates one by BFGS.

use vol_data::Stop;

use super::step::{Step, newton_step};
use super::{Expansion, Objective, Space};
use crate::linalg::{Matrix, add_outer, dot, times};

const MAX_ITERATIONS: usize = 400;
/// A promised gain in log-likelihood that is too small to matter when a kink keeps it out of reach.
pub(super) const NEGLIGIBLE: f64 = 2e-3;
/// The share of the promised gain that a step must achieve.
const ARMIJO: f64 = 1e-4;
const SHORTEST_STEP: f64 = 1e-7;
/// With an exact Hessian, a step of a lower rate is the last.
const LAST_RATE: f64 = 1e-6;
/// In a refit, so is one below the first rate, if quadratic convergence will leave less than the second.
const LAST_REFIT_RATE: f64 = 1e-4;
const RATE_LEFT: f64 = 1e-10;
/// A step below this rate that leads to a known maximum need not be taken.
const CLOSING_RATE: f64 = 0.2;
/// Two points are at one maximum if their parameters and their log-likelihoods differ by less than these.
const SAME_PARAMETER: f64 = 3e-3;
const SAME_LOGLIK: f64 = 0.02;

/// Where an ascent ended.
#[derive(Clone)]
pub(crate) struct Optimum {
    pub x: Vec<f64>,
    pub loglik: f64,
    pub stop: Stop,
    pub iterations: usize,
    pub free_gradient: f64,
    pub is_on_cusp: bool,
}

impl Optimum {
    /// Whether `x`, which has this log-likelihood, is next to it.
    pub fn is_near(&self, x: &[f64], loglik: f64) -> bool {
        (loglik - self.loglik).abs() < SAME_LOGLIK && x.iter().zip(&self.x).all(|(a, b)| (a - b).abs() < SAME_PARAMETER)
    }
}

struct Ascent<'a> {
    objective: &'a dyn Objective,
    space: &'a Space,
    at: Optimum,
    gradient: Vec<f64>,
    curvature: Matrix,
    /// The likelihood when the curvature was last built afresh.
    restarted_at: f64,
    is_refit: bool,
    /// The rate of the step before, if it was taken in full, and else 0.
    earlier_rate: f64,
}

/// A refit gives the maxima that it has found so far as `known`, and an ascent that leads to one of them gives `None`.
pub(super) fn ascend(
    objective: &dyn Objective,
    space: &Space,
    x: Vec<f64>,
    known: Option<&[Optimum]>,
) -> Option<Optimum> {
    let Expansion { loglik, gradient, curvature } = objective.expand(&x, true).finite()?;
    let at = Optimum { x, loglik, stop: Stop::IterationLimit, iterations: 0, free_gradient: 0.0, is_on_cusp: false };
    let is_refit = known.is_some();
    let restarted_at = f64::NEG_INFINITY;
    let mut ascent = Ascent { objective, space, at, gradient, curvature, restarted_at, is_refit, earlier_rate: 0.0 };
    for _ in 0..MAX_ITERATIONS {
        let step = ascent.step();
        if step.as_ref().is_some_and(|step| ascent.leads_to(known.unwrap_or_default(), step)) {
            return None;
        }
        if let Some(stop) = step.map_or(Some(Stop::Stalled), |step| ascent.take(&step)) {
            ascent.at.stop = stop;
            break;
        }
    }
    Some(ascent.at)
}

impl Ascent<'_> {
    fn leads_to(&self, maxima: &[Optimum], step: &Step) -> bool {
        let is_reached = |maximum: &Optimum| maximum.is_near(&self.moved(step, 1.0), self.at.loglik + 0.5 * step.rate);
        step.rate < CLOSING_RATE && maxima.iter().any(is_reached)
    }

    /// Each rate is about a constant times the square of the one before, and the last two give that constant.
    fn is_last(&self, step: &Step) -> bool {
        let leaves_little = || step.rate.powi(3) < RATE_LEFT * self.earlier_rate.powi(2);
        step.rate < LAST_RATE || (self.is_refit && step.rate < LAST_REFIT_RATE && leaves_little())
    }

    /// Takes a step, and says why the ascent ends if it does.
    fn take(&mut self, step: &Step) -> Option<Stop> {
        let exact = self.objective.has_hessian();
        if exact && self.is_last(step) {
            // Convergence is quadratic here, so the last step needs no pass over the data.
            self.at.x = self.moved(step, 1.0);
            self.at.loglik += 0.5 * step.rate;
            return Some(Stop::Converged);
        }
        if step.rate > 1e-12 && self.search(step) {
            self.at.iterations += 1;
            return None;
        }
        if exact {
            return Some(if step.rate < NEGLIGIBLE { Stop::Converged } else { Stop::Stalled });
        }
        // An updated curvature can be wrong, so the verdict rests on a fresh one.
        self.curvature = self.objective.expand(&self.at.x, true).curvature;
        let rate = self.step().map_or(f64::INFINITY, |step| step.rate);
        let stuck = self.at.loglik - self.restarted_at < 1e-6;
        self.restarted_at = self.at.loglik;
        match (rate, stuck) {
            (..1e-8, _) | (..NEGLIGIBLE, true) => Some(Stop::Converged),
            (_, true) => Some(Stop::Stalled),
            _ => None,
        }
    }

    fn step(&mut self) -> Option<Step> {
        let step = newton_step(self.space, &self.at.x, &self.gradient, &self.curvature)?;
        self.at.free_gradient = step.free_gradient;
        Some(step)
    }

    fn moved(&self, step: &Step, length: f64) -> Vec<f64> {
        let mut x: Vec<f64> = self.at.x.iter().zip(&step.direction).map(|(x, change)| x + length * change).collect();
        self.space.clamp(&mut x);
        x
    }

    /// Backtracks along `step` until the likelihood rises enough.
    fn search(&mut self, step: &Step) -> bool {
        let exact = self.objective.has_hessian();
        let rounding = 1e-13 * (self.at.loglik.abs() + 100.0);
        let mut length = 1.0;
        while length > SHORTEST_STEP {
            let x = self.moved(step, length);
            let expansion = (length == 1.0).then(|| self.objective.expand(&x, exact));
            let gain =
                expansion.as_ref().map_or_else(|| self.objective.loglik(&x), |there| there.loglik) - self.at.loglik;
            let enough =
                if length == 1.0 { ARMIJO * step.rate - rounding } else { ARMIJO * length * step.rate + rounding };
            if gain >= enough
                && let Some(there) = expansion.unwrap_or_else(|| self.objective.expand(&x, exact)).finite()
            {
                if exact {
                    self.curvature = there.curvature;
                } else {
                    self.update_curvature(&x, &there.gradient);
                }
                self.earlier_rate = if length == 1.0 { step.rate } else { 0.0 };
                self.at.x = x;
                self.at.loglik = there.loglik;
                self.gradient = there.gradient;
                return true;
            }
            // The top of the parabola through what is known, within safe limits.
            let vertex = 0.5 * length * step.rate / (length * step.rate - gain);
            length *= if vertex.is_finite() { vertex.clamp(0.1, 0.5) } else { 0.25 };
        }
        false
    }

    /// BFGS with Powell's damping, which keeps the curvature positive definite.
    fn update_curvature(&mut self, x: &[f64], gradient: &[f64]) {
        let moved: Vec<f64> = x.iter().zip(&self.at.x).map(|(new, old)| new - old).collect();
        let mut gradient_change: Vec<f64> = self.gradient.iter().zip(gradient).map(|(old, new)| old - new).collect();
        let expected = times(&self.curvature, &moved);
        let predicted_curvature = dot(&moved, &expected);
        let observed_curvature = dot(&moved, &gradient_change);
        if !(predicted_curvature > 0.0) {
            return;
        }
        let damping = if observed_curvature >= 0.2 * predicted_curvature {
            1.0
        } else {
            0.8 * predicted_curvature / (predicted_curvature - observed_curvature)
        };
        gradient_change.iter_mut().zip(&expected).for_each(|(gradient_change, expected)| {
            *gradient_change = damping * *gradient_change + (1.0 - damping) * expected
        });
        add_outer(&mut self.curvature, -1.0 / predicted_curvature, &expected, &expected);
        add_outer(&mut self.curvature, 1.0 / dot(&moved, &gradient_change), &gradient_change, &gradient_change);
    }
}
