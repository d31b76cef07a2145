//! Measures of a period's sampled log returns.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

use crate::model::summary::TestResult;

/// Realized variance: the sum of squares.
pub fn variance(returns: &[f64]) -> f64 {
    returns.iter().fold(0.0, |sum, ret| sum + ret * ret)
}

/// Realized variance over `grids` returns at a time, averaged over the `grids` places to start.
///
/// Each grid keeps its short first and last return, so that all cover the whole period.
pub fn subsampled_variance(returns: &[f64], grids: usize) -> f64 {
    let grids = grids.clamp(1, returns.len().max(1));
    let of_grid = |start: usize| {
        let (first, rest) = returns.split_at(start.min(returns.len()));
        rest.chunks(grids).chain([first]).map(|chunk| chunk.iter().sum::<f64>().powi(2)).sum::<f64>()
    };
    (0..grids).map(of_grid).sum::<f64>() / grids as f64
}

/// Bipower variation, (π/2) Σ |r\[i\]| |r\[i−1\]|, which a jump barely moves. It needs two returns.
pub fn bipower(returns: &[f64]) -> Option<f64> {
    (returns.len() >= 2)
        .then(|| FRAC_PI_2 * returns.windows(2).map(|pair| (pair[0] * pair[1]).abs()).sum::<f64>())
        .filter(|sum| sum.is_finite())
}

/// MedRV of Andersen, Dobrev and Schaumburg (2012). It needs three returns.
pub fn median_rv(returns: &[f64]) -> Option<f64> {
    let median = |three: &[f64]| {
        let a = three[0].abs();
        let b = three[1].abs();
        let c = three[2].abs();
        a.min(b).max(a.max(b).min(c))
    };
    let n = returns.len() as f64;
    let scale = PI / (6.0 - 4.0 * 3_f64.sqrt() + PI) * n / (n - 2.0);
    (returns.len() >= 3 && variance(returns).is_finite())
        .then(|| scale * returns.windows(3).map(|three| median(three).powi(2)).sum::<f64>())
}

/// Realized variance above bipower variation, or 0.
pub fn jump_variation(returns: &[f64]) -> Option<f64> {
    Some((variance(returns) - bipower(returns)?).max(0.0))
}

/// The one-sided ratio test for jumps of Barndorff-Nielsen and Shephard, as Huang and Tauchen (2005) adjust it.
pub fn jump_test(returns: &[f64]) -> Option<TestResult> {
    let n = returns.len() as f64;
    let continuous = bipower(returns).filter(|_| n >= 4.0)? * n / (n - 1.0);
    let absolute_moment = 2_f64.powf(2.0 / 3.0) * statrs::function::gamma::gamma(7.0 / 6.0) / PI.sqrt();
    let products: f64 = returns.windows(3).map(|three| (three[0] * three[1] * three[2]).abs().powf(4.0 / 3.0)).sum();
    let tripower = n * n / (n - 2.0) * products / absolute_moment.powi(3);
    let spread = (FRAC_PI_2.powi(2) + PI - 5.0) / n * (tripower / continuous.powi(2)).max(1.0);
    let z = (1.0 - continuous / variance(returns)) / spread.sqrt();
    TestResult::new(z, 0.5 * statrs::function::erf::erfc(z / SQRT_2))
}

/// The sums of squares of the falls and of the rises.
pub fn semivariances(returns: &[f64]) -> (f64, f64) {
    let side = |low: f64, high: f64| returns.iter().fold(0.0, |sum, ret| sum + ret.clamp(low, high).powi(2));
    (side(f64::NEG_INFINITY, 0.0), side(0.0, f64::INFINITY))
}

/// Realized quarticity, (n/3) Σ r⁴.
pub fn quarticity(returns: &[f64]) -> f64 {
    returns.len() as f64 / 3.0 * returns.iter().fold(0.0, |sum, ret| sum + ret.powi(4))
}
