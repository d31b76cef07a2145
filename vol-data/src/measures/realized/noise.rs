//! Measures that use every tick and see through microstructure noise.

use super::estimators::{subsampled_variance, variance};

/// The non-negative Parzen realized kernel of Barndorff-Nielsen, Hansen, Lunde and Shephard (2009).
///
/// It is γ₀ + 2 Σ k(h / (H + 1)) γₕ over the autocovariances of tick-by-tick `returns`. The first two prices
/// and the last two are each averaged, as the paper does.
pub fn kernel(returns: &[f64], bandwidth: usize) -> f64 {
    let mut returns = returns.to_vec();
    if let [first, second, _, .., last_but_one, last] = returns.as_mut_slice() {
        *second += std::mem::take(first) / 2.0;
        *last_but_one += std::mem::take(last) / 2.0;
    }
    let parzen = |x: f64| if x <= 0.5 { 1.0 - 6.0 * x * x * (1.0 - x) } else { 2.0 * (1.0 - x).powi(3) };
    let weighted = |lag: usize| {
        parzen(lag as f64 / (bandwidth as f64 + 1.0))
            * returns.iter().zip(&returns[lag..]).map(|(a, b)| a * b).sum::<f64>()
    };
    (variance(&returns) + 2.0 * (1..=bandwidth.min(returns.len())).map(weighted).sum::<f64>()).clamp(0.0, f64::INFINITY)
}

/// That paper's bandwidth, 3.5134 ξ^(4/5) n^(3/5), where ξ² is the noise variance over the integrated variance.
///
/// Its grids of 2 and 20 minutes are taken in tick time, as 195 and 20 returns to the period.
pub fn kernel_bandwidth(returns: &[f64]) -> usize {
    let n = returns.len();
    let dense = (n / 195).max(1);
    let noise_from = |start: usize| {
        let moves: Vec<f64> = returns[start.min(n)..].chunks_exact(dense).map(|chunk| chunk.iter().sum()).collect();
        variance(&moves) / (2 * moves.iter().filter(|size| **size != 0.0).count().max(1)) as f64
    };
    let starts: Vec<usize> = (0..dense).step_by(dense.div_ceil(25)).collect();
    let noise = starts.iter().map(|start| noise_from(*start)).sum::<f64>() / starts.len() as f64;
    let sparse = sparse_variance(returns, (n / 20).max(1));
    let bandwidth = 3.5134 * (noise / sparse).powf(0.4) * (n as f64).powf(0.6);
    (bandwidth.ceil() as usize).clamp(1, n.max(1))
}

/// [`subsampled_variance`] in time that does not grow with the number of grids.
fn sparse_variance(returns: &[f64], grids: usize) -> f64 {
    let thinning = grids.div_ceil(50);
    let thinned: Vec<f64> = returns.chunks(thinning).map(|chunk| chunk.iter().sum()).collect();
    subsampled_variance(&thinned, grids / thinning)
}

/// The two-scale estimator of Zhang, Mykland and Aït-Sahalia (2005), with its small-sample correction.
///
/// `slow` is the number of ticks in a return of the slow scale: at least 2, and at most half the returns.
/// A negative estimate is given as 0.
pub fn two_scale(returns: &[f64], slow: usize) -> Option<f64> {
    let n = returns.len();
    if slow < 2 || slow > n / 2 || !variance(returns).is_finite() {
        return None;
    }
    let mut prices = vec![0.0];
    returns.iter().for_each(|ret| prices.push(prices[prices.len() - 1] + ret));
    let averaged = prices.iter().zip(&prices[slow..]).map(|(a, b)| (b - a).powi(2)).sum::<f64>() / slow as f64;
    let share = (n - slow + 1) as f64 / (slow * n) as f64;
    Some(((averaged - share * variance(returns)) / (1.0 - share)).max(0.0))
}
