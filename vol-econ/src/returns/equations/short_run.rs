//! The short-run component of a variance σ² = g τ: a GJR process g with mean 1. τ is the long-run one, or level.
//!
//! g' = (1 − α − γ/2 − β) + (α + γ 1[e < 0]) e² / τ + β g. Its parameters α, γ and β come first among the model's.

use super::power::Power;
use crate::mle::{Real, Space};
use crate::returns::recursion::{LARGEST_SHOCK, NestedFitter};

/// At 1, g would have no mean to return to.
const HIGHEST_PERSISTENCE: f64 = 0.999_999;
/// The bounds of the level's constant. It is large where it stands for the ω of a GJR that is nearly integrated.
pub(super) const LEVEL: (f64, f64) = (1e-8, 1e6);

pub(super) fn declare(space: &mut Space) {
    let alpha = space.add("alpha", 0.0, 1.0);
    let gamma = space.add("gamma", -1.5, 2.5);
    let beta = space.add("beta", 0.0, 1.5);
    space.require("alpha + gamma", &[(alpha, -1.0), (gamma, -1.0)], 0.0);
    space.require("persistence", &[(alpha, 1.0), (gamma, 0.5), (beta, 1.0)], HIGHEST_PERSISTENCE);
}

pub(super) fn start(news: f64, persistence: f64) -> Vec<f64> {
    vec![0.4 * news, 1.2 * news, persistence - news]
}

#[inline(always)]
fn persistence<T: Real>(x: &[T]) -> T {
    x[0] + x[1] * 0.5 + x[2]
}

/// The first g, after periods whose variance was `ratio` times the level.
pub(super) fn first<T: Real>(x: &[T], ratio: T) -> T {
    persistence(x) * (ratio - 1.0) + 1.0
}

#[inline(always)]
pub(super) fn next<T: Real>(x: &[T], short: T, level: T, residual: T) -> T {
    let weight = if residual.value() < 0.0 { x[0] + x[1] } else { x[0] };
    -persistence(x) + 1.0 + weight * residual.square() / level + x[2] * short
}

/// e² as it enters the long-run component: clipped, since a jump that raised both components in full would count twice.
#[inline(always)]
pub(super) fn clipped_square<T: Real>(residual: T, variance: T) -> T {
    let most = variance * (LARGEST_SHOCK * LARGEST_SHOCK);
    if residual.square().value() > most.value() { most } else { residual.square() }
}

/// The expectation of the next g, where falls make the share `downside` of the variance.
pub(super) fn expected(x: &[f64], short: f64, downside: f64) -> f64 {
    1.0 - persistence(x) + (x[0] + downside * x[1] + x[2]) * short
}

/// ω, the weights of a rise and of a fall, and β of the variance around a fixed `level`.
pub(super) fn as_gjr(x: &[f64], level: f64) -> [f64; 4] {
    [(1.0 - persistence(x)) * level, x[0], x[0] + x[1], x[2]]
}

/// The best GJR, which is this process around a constant level.
pub(super) struct Gjr {
    weights: Vec<f64>,
    pub level: f64,
}

impl Gjr {
    pub fn fit(nested_fitter: &mut impl NestedFitter) -> Option<Self> {
        let x = nested_fitter.optimum(Power::GJR)?;
        let mut this = Self { weights: x[1..].to_vec(), level: 0.0 };
        this.weights = this.at_most(HIGHEST_PERSISTENCE);
        this.level = x[0] / (1.0 - persistence(&this.weights));
        Some(this)
    }

    /// Its α, γ and β, shrunk if need be to this persistence, which leaves the rest to a level that moves.
    pub fn at_most(&self, highest: f64) -> Vec<f64> {
        let factor = (highest / persistence(&self.weights)).min(1.0);
        self.weights.iter().map(|weight| weight * factor).collect()
    }
}
