//! A likelihood in which some parameters are held: fixed at a value, or tied to the others.

use std::borrow::Cow;

use super::likelihood::{Expansion, Objective};
use super::space::{Constraint, Space};
use crate::linalg::{dot, square, times};

/// A held parameter may lie this far outside its bounds, which lets ω be 0.
const LEEWAY: f64 = 1e-7;
/// The rules for held parameters are smooth and nearly all linear, so central differences lose no digit that counts.
const STEP: f64 = 1e-5;

/// Sets the held parameters in a full vector, from the free ones.
pub(crate) type Fill<'a> = Box<dyn Fn(&mut [f64]) + 'a>;

pub(crate) struct Restriction<'a> {
    full: &'a Space,
    /// The positions of the free parameters among all.
    pub free: Vec<usize>,
    /// The free parameters' bounds, and the constraints on them.
    pub space: Cow<'a, Space>,
    fill: Fill<'a>,
}

impl<'a> Restriction<'a> {
    pub fn none(full: &'a Space) -> Self {
        Self { full, free: (0..full.len()).collect(), space: Cow::Borrowed(full), fill: Box::new(|_| ()) }
    }

    /// `typical` is any sound vector of all the parameters.
    pub fn new(full: &'a Space, held: &[usize], fill: Fill<'a>, typical: &[f64]) -> Self {
        let free: Vec<usize> = (0..full.len()).filter(|position| !held.contains(position)).collect();
        let variables = free.iter().map(|position| full.variables[*position].clone()).collect();
        let mut this = Self { full, free, space: Cow::Owned(Space { variables, constraints: Vec::new() }), fill };

        // A fixed parameter uses up its part of a constraint. One that is tied uses up at least its lower bound.
        let typical = this.reduce(typical);
        let values = this.complete(&typical);
        let slopes = this.slopes(&typical);
        let mut used = vec![0.0; full.len()];
        for &position in held {
            let is_fixed = slopes.iter().all(|slopes| slopes[position] == 0.0);
            used[position] = if is_fixed { values[position] } else { full.variables[position].low };
        }
        for Constraint { name, weights, limit } in &full.constraints {
            let own: Vec<f64> = this.free.iter().map(|free| weights.get(*free).copied().unwrap_or(0.0)).collect();
            if own.iter().any(|weight| *weight != 0.0) {
                this.space.to_mut().constraints.push(Constraint {
                    name,
                    weights: own,
                    limit: limit - dot(weights, &used),
                });
            }
        }
        this
    }

    pub fn holds_any(&self) -> bool {
        self.free.len() < self.full.len()
    }

    /// The free parameters of a full vector.
    pub fn reduce(&self, all: &[f64]) -> Vec<f64> {
        self.free.iter().filter_map(|position| all.get(*position).copied()).collect()
    }

    /// All the parameters, from the free ones.
    pub fn complete(&self, free: &[f64]) -> Vec<f64> {
        let mut all = vec![1.0; self.full.len()];
        self.free.iter().zip(free).for_each(|(position, value)| all[*position] = *value);
        (self.fill)(&mut all);
        all
    }

    /// For each free parameter, how all of them move with it.
    pub fn slopes(&self, free: &[f64]) -> Vec<Vec<f64>> {
        let by = |index: usize| {
            let [below, above] = [-STEP, STEP].map(|step| {
                let mut moved = free.to_vec();
                moved[index] += step;
                self.complete(&moved)
            });
            let mut slopes: Vec<f64> =
                below.iter().zip(&above).map(|(low, high)| (high - low) / (2.0 * STEP)).collect();
            slopes[self.free[index]] = 1.0;
            slopes
        };
        (0..free.len()).map(by).collect()
    }

    /// The bound or constraint that a full vector breaks, if any.
    pub fn breach(&self, all: &[f64]) -> Option<String> {
        (0..self.full.faces())
            .find(|face| !(self.full.slack(*face, all) > -LEEWAY))
            .map(|face| self.full.face_name(face))
    }
}

/// A likelihood of all the parameters, as one of the free ones. It is NaN where a held one is out of bounds.
pub(crate) struct Restricted<'a> {
    pub objective: &'a dyn Objective,
    pub restriction: &'a Restriction<'a>,
}

impl Objective for Restricted<'_> {
    fn loglik(&self, x: &[f64]) -> f64 {
        if !self.restriction.holds_any() {
            return self.objective.loglik(x);
        }
        let all = self.restriction.complete(x);
        if self.restriction.breach(&all).is_some() { f64::NAN } else { self.objective.loglik(&all) }
    }

    fn expand(&self, x: &[f64], with_curvature: bool) -> Expansion {
        if !self.restriction.holds_any() {
            return self.objective.expand(x, with_curvature);
        }
        let all = self.restriction.complete(x);
        let slopes = self.restriction.slopes(x);
        let full = self.objective.expand(&all, with_curvature);
        let bends: Vec<Vec<f64>> = slopes.iter().map(|slopes| times(&full.curvature, slopes)).collect();
        Expansion {
            loglik: if self.restriction.breach(&all).is_some() { f64::NAN } else { full.loglik },
            gradient: slopes.iter().map(|slopes| dot(slopes, &full.gradient)).collect(),
            curvature: square(x.len(), |i, j| dot(&slopes[i], &bends[j])),
        }
    }

    fn has_hessian(&self) -> bool {
        self.objective.has_hessian()
    }
}
