//! The Newton step within linear constraints: a small quadratic programme, solved by an active-set method.

use std::borrow::Cow;

use super::Space;
use crate::linalg::{Cholesky, Matrix, add_outer, cholesky, dot, row, square};

pub(super) struct Step {
    pub direction: Vec<f64>,
    /// The rate at which the likelihood rises along it: twice the gain that it promises.
    pub rate: f64,
    /// The largest score that no constraint absorbs.
    pub free_gradient: f64,
}

/// Maximises g·d − ½ d·H d while x + d stays in `space`.
pub(super) fn newton_step(space: &Space, x: &[f64], gradient: &[f64], curvature: &Matrix) -> Option<Step> {
    let (curvature, factor) = positive_definite(space, x, curvature)?;
    let free = factor.solve(gradient);
    let mut direction = vec![0.0; x.len()];
    // Each face in play, with H⁻¹ times its normal.
    let mut active: Vec<(usize, Vec<f64>)> = Vec::new();
    for _ in 0..4 * space.faces() + 1 {
        let Some(multipliers) = multipliers(space, x, &free, &active) else { break };
        let mut change: Vec<f64> = free.iter().zip(&direction).map(|(free, so_far)| free - so_far).collect();
        for ((_, pull), multiplier) in active.iter().zip(&multipliers) {
            change.iter_mut().zip(pull).for_each(|(change, pull)| *change -= multiplier * pull);
        }
        let mut length = 1.0;
        let mut blocker = None;
        for face in (0..space.faces()).filter(|face| active.iter().all(|(other, _)| other != face)) {
            let speed = space.approach(face, &change);
            let room = (space.slack(face, x) - space.approach(face, &direction)).max(0.0);
            if speed > 1e-13 && room < length * speed {
                length = room / speed;
                blocker = Some(face);
            }
        }
        direction.iter_mut().zip(&change).for_each(|(so_far, change)| *so_far += length * change);
        if let Some(face) = blocker {
            active.push((face, factor.solve(&space.normal(face))));
        } else if let Some(worst) = (0..active.len())
            .filter(|i| multipliers[*i] < 0.0)
            .min_by(|a, b| multipliers[*a].total_cmp(&multipliers[*b]))
        {
            active.swap_remove(worst);
        } else {
            break;
        }
    }
    let free_gradient = (0..x.len()).map(|index| dot(row(&curvature, index), &direction).abs()).fold(0.0, f64::max);
    let rate = dot(gradient, &direction);
    rate.is_finite().then_some(Step { direction, rate, free_gradient })
}

/// The Lagrange multipliers that hold the `free` step to the `active` faces. `None` if those are not independent.
fn multipliers(space: &Space, x: &[f64], free: &[f64], active: &[(usize, Vec<f64>)]) -> Option<Vec<f64>> {
    let coupling = |i: usize, j: usize| space.approach(active[i].0, &active[j].1);
    let excess = |(face, _): &(usize, Vec<f64>)| space.approach(*face, free) - space.slack(*face, x).max(0.0);
    // Most steps meet no face or one, which needs no factorisation.
    match active {
        [] => Some(Vec::new()),
        [only] => {
            Some(coupling(0, 0)).filter(|size| *size > 0.0 && size.is_finite()).map(|size| vec![excess(only) / size])
        }
        _ => Some(cholesky(&square(active.len(), coupling))?.solve(&active.iter().map(excess).collect::<Vec<_>>())),
    }
}

/// Stiffens the curvature until it is positive definite: first across the faces that `x` lies on,
/// which leaves the step along them exact, and then in every direction.
fn positive_definite<'a>(space: &Space, x: &[f64], curvature: &'a Matrix) -> Option<(Cow<'a, Matrix>, Cholesky)> {
    if let Some(factor) = cholesky(curvature) {
        return Some((Cow::Borrowed(curvature), factor));
    }
    let mut curvature = curvature.clone();
    let sizes: Vec<f64> = (0..x.len()).map(|i| curvature[(i, i)].abs().max(1e-6)).collect();
    for normal in space.touched(x).map(|face| space.normal(face)) {
        let size: f64 = normal.iter().zip(&sizes).map(|(weight, size)| weight * weight * size).sum();
        add_outer(&mut curvature, 100.0 * size, &normal, &normal);
    }
    let mut shift = 1e-7;
    while shift < 1e8 {
        if let Some(factor) = cholesky(&curvature) {
            return Some((Cow::Owned(curvature), factor));
        }
        sizes.iter().enumerate().for_each(|(i, size)| curvature[(i, i)] += shift * size);
        shift *= 8.0;
    }
    None
}
