//! The profile likelihood in β of GARCH(1,1) and GJR(1,1), which shows where the likelihood may have other maxima.
//!
//! At a fixed β the variance is linear in ω and the weights on news, so Newton's method finds those in a few passes.
//! The mean and the degrees of freedom are held. Single precision is enough, since its points serve only as starts.

mod ascent;
mod singles;

use ascent::Sample;
use pulp::{Arch, Simd, WithSimd};
use singles::Singles;

/// Their number fills whole registers of any width.
const BETAS: [f32; 16] =
    [0.0, 0.15, 0.32, 0.48, 0.62, 0.73, 0.81, 0.87, 0.915, 0.945, 0.966, 0.98, 0.989, 0.995, 0.9985, 0.9998];
/// Added to each squared residual, which keeps the recursions clear of slow subnormal numbers.
const LEAST_SQUARE: f32 = 1e-12;
/// A peak this far below the top may still be the highest, once β, the mean and the degrees of freedom are free.
const PEAK_MARGIN: f32 = 3.0;
/// Where the profile is this close to its top, a maximum may hide between two values of β.
const FLAT_MARGIN: f32 = 0.2;
/// At one β, mean weights on news that differ by less than this belong to one maximum.
const SAME_WEIGHT: f64 = 0.05;

/// The equation σ² = ω + (α + γ 1[e < 0]) e² + β σ².
#[derive(Clone, Copy)]
struct Point {
    omega: f64,
    alpha: f64,
    gamma: f64,
    beta: f64,
    /// Up to a constant.
    loglik: f32,
}

/// What is held along the profile.
pub(super) struct Held {
    pub mean: f64,
    pub nu: Option<f64>,
    pub backcast: f64,
}

/// Starts for a maximum that may be above the one at `equation`. Each is ω, α, γ if there is one, and β.
pub(super) fn rival_starts(returns: &[f64], held: &Held, equation: &[f64]) -> Vec<Vec<f64>> {
    let is_asymmetric = equation.len() > 3;
    let profile = profile(returns, held, is_asymmetric);
    let top = profile.iter().map(|point| point.loglik).fold(f32::NEG_INFINITY, f32::max);
    let is_candidate = |index: usize| {
        let own = profile[index].loglik;
        let neighbours = &profile[index.saturating_sub(1)..profile.len().min(index + 2)];
        let is_peak = !neighbours.iter().any(|other| other.loglik > own);
        !(own < top - if is_peak { PEAK_MARGIN } else { FLAT_MARGIN })
    };

    let beta = equation[equation.len() - 1];
    let weight = equation[1] + if is_asymmetric { 0.5 * equation[2] } else { 0.0 };
    let distance = |point: &Point| (point.beta - beta).abs();
    let least_distance = profile.iter().map(distance).fold(f64::INFINITY, f64::min);
    let is_known = |point: &Point| {
        distance(point) == least_distance && (point.alpha + 0.5 * point.gamma - weight).abs() < SAME_WEIGHT
    };

    let rivals = profile.iter().enumerate().filter(|(index, point)| is_candidate(*index) && !is_known(point));
    let start = |&Point { omega, alpha, gamma, beta, .. }| {
        if is_asymmetric { vec![omega, alpha, gamma, beta] } else { vec![omega, alpha, beta] }
    };
    rivals.map(|(_, point)| start(point)).collect()
}

/// The best point at each of [`BETAS`], for standardised `returns`.
fn profile(returns: &[f64], held: &Held, is_asymmetric: bool) -> Vec<Point> {
    let residuals = returns.iter().map(|ret| (ret - held.mean) as f32);
    let backcast = held.backcast as f32;
    let nu = held.nu.map(|nu| nu as f32);
    if is_asymmetric {
        let row = |e: f32| [e * e, e.max(0.0).powi(2) + LEAST_SQUARE, e.min(0.0).powi(2) + LEAST_SQUARE];
        Arch::new().dispatch(Profile(Sample { rows: residuals.map(row).collect(), backcast, nu }))
    } else {
        let row = |e: f32| [e * e, e * e + LEAST_SQUARE];
        Arch::new().dispatch(Profile(Sample { rows: residuals.map(row).collect(), backcast, nu }))
    }
}

struct Profile<const N: usize>(Sample<N>);

impl<const N: usize> WithSimd for Profile<N> {
    type Output = Vec<Point>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<Point> {
        let mut points = Vec::with_capacity(BETAS.len());
        for betas in BETAS.chunks(S::F32_LANES) {
            let betas = Singles(simd, simd.partial_load_f32s(betas));
            let (x, logliks) = self.0.ascend(betas);
            for (lane, &loglik) in logliks.values().iter().enumerate() {
                let [omega, rise, fall, beta] = [x[0], x[1], x[N - 1], betas].map(|all| f64::from(all.values()[lane]));
                points.push(Point { omega, alpha: rise, gamma: fall - rise, beta, loglik });
            }
        }
        points
    }
}

#[cfg(test)]
mod tests {
    use vol_data::Shock;

    use super::*;
    use crate::mle::Objective;
    use crate::returns::first_order::FirstOrder;

    #[test]
    fn each_point_is_the_maximum_of_the_exact_likelihood_at_its_beta() {
        let draws = Shock::student_t(6.0).unwrap().draws(3);
        let returns: Vec<f64> = draws.zip(0..603).map(|(z, t)| z * (0.9 + 0.5 * (f64::from(t) / 30.0).sin())).collect();
        for (is_asymmetric, nu) in [(false, None), (true, None), (false, Some(6.0)), (true, Some(6.0))] {
            let held = Held { mean: 0.02, nu, backcast: 0.8 };
            let exact = FirstOrder::new(&returns, held.backcast, [true, is_asymmetric, nu.is_some()]);
            let loglik = |point: &Point| {
                let mut x = vec![held.mean, point.omega, point.alpha];
                x.extend(is_asymmetric.then_some(point.gamma));
                x.push(point.beta);
                x.extend(nu.map(f64::recip));
                exact.loglik(&x)
            };
            let points = profile(&returns, &held, is_asymmetric);
            let constant = loglik(&points[0]) - f64::from(points[0].loglik);
            for point in points.iter().filter(|point| point.beta < 0.99) {
                let gap = loglik(point) - f64::from(point.loglik) - constant;
                assert!(gap.abs() < 0.1, "{gap} at {}", point.beta);
                // Less weight on news is always feasible, and so is any ω.
                for (omega, news) in [(0.8, 1.0), (1.25, 1.0), (1.0, 0.8), (1.25, 0.8)] {
                    let (omega, alpha, gamma) = (omega * point.omega, news * point.alpha, news * point.gamma);
                    let gain = loglik(&Point { omega, alpha, gamma, ..*point }) - loglik(point);
                    assert!(gain < 0.1, "{gain} at {}", point.beta);
                }
            }
        }
    }
}
