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

/// Where an ascent ended.
pub(crate) struct Optimum {
    pub x: Vec<f64>,
    pub loglik: f64,
    pub stop: Stop,
    pub iterations: usize,
    pub free_gradient: f64,
    pub is_on_cusp: bool,
}

struct Ascent<'a> {
    objective: &'a dyn Objective,
    space: &'a Space,
    at: Optimum,
    gradient: Vec<f64>,
    curvature: Matrix,
    /// The likelihood when the curvature was last built afresh.
    restarted_at: f64,
}

pub(super) fn ascend(objective: &dyn Objective, space: &Space, x: Vec<f64>) -> Option<Optimum> {
    let Expansion { loglik, gradient, curvature } = objective.expand(&x, true).finite()?;
    let at = Optimum { x, loglik, stop: Stop::IterationLimit, iterations: 0, free_gradient: 0.0, is_on_cusp: false };
    let mut ascent = Ascent { objective, space, at, gradient, curvature, restarted_at: f64::NEG_INFINITY };
    if let Some(stop) = (0..MAX_ITERATIONS).find_map(|_| ascent.iterate()) {
        ascent.at.stop = stop;
    }
    Some(ascent.at)
}

impl Ascent<'_> {
    fn iterate(&mut self) -> Option<Stop> {
        let Some(step) = self.step() else { return Some(Stop::Stalled) };
        let exact = self.objective.has_hessian();
        if exact && step.rate < 1e-6 {
            // Convergence is quadratic here, so the last step needs no pass over the data.
            self.at.x = self.moved(&step, 1.0);
            self.at.loglik += 0.5 * step.rate;
            return Some(Stop::Converged);
        }
        if step.rate > 1e-12 && self.search(&step) {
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
