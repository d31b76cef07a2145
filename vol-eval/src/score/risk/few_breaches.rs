//! The backtests' p values where so few breaches are expected that χ² and the normal do not hold.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use rand::{Rng, SeedableRng};
use statrs::distribution::{Binomial, ContinuousCDF, Discrete, Normal};

use super::statistics::{dynamic_quantile, kupiec};

/// With under 50 breaches expected, more than this many have no chance worth adding.
const MOST_BREACHES: usize = 150;

/// Each number of breaches with its chance under the null.
fn chances(rows: usize, level: f64) -> impl Iterator<Item = (usize, f64)> {
    let binomial = Binomial::new(level, rows as u64).ok();
    (0..=rows.min(MOST_BREACHES)).filter_map(move |count| Some((count, binomial?.pmf(count as u64))))
}

/// The exact chance of a likelihood ratio this large.
pub(super) fn kupiec_p_value(statistic: f64, rows: usize, level: f64) -> f64 {
    let reaches = |count: usize| kupiec(count, rows, level).is_some_and(|test| test.statistic >= statistic - 1e-9);
    chances(rows, level).filter(|(count, _)| reaches(*count)).map(|(_, chance)| chance).sum::<f64>().min(1.0)
}

/// The chance that a binomial number of breaches, each of mean 1 and about normal, add up to `total`.
pub(super) fn shortfall_p_value((total, spread): (f64, f64), rows: usize, level: f64) -> f64 {
    // A few breaches say little of their own spread. That of a t with six degrees of freedom is the least assumed.
    let spread = spread.max(0.07);
    let reaching = |count: usize| match count {
        0 => f64::from(total <= 0.0),
        _ => Normal::standard().sf((total - count as f64) / (count as f64 * spread).sqrt()),
    };
    chances(rows, level).map(|(count, chance)| chance * reaching(count)).sum::<f64>().min(1.0)
}

/// The share of simulated statistics this large, among those that are defined (Dufour 2006).
pub(super) fn dynamic_quantile_p_value(statistic: f64, rows: usize, level: f64) -> f64 {
    type Nulls = BTreeMap<(usize, u64), Arc<[f64]>>;
    static NULLS: Mutex<Nulls> = Mutex::new(BTreeMap::new());
    // Samples within a few percent of one size share their simulation, or a large panel would need hundreds.
    let step = 1 << rows.max(16).ilog2().saturating_sub(4);
    let rows = (rows + step / 2) / step * step;
    let null = (NULLS.lock().unwrap_or_else(PoisonError::into_inner))
        .entry((rows, level.to_bits()))
        .or_insert_with(|| simulate_dynamic_quantile(rows, level))
        .clone();
    (1 + null.iter().filter(|draw| **draw >= statistic).count()) as f64 / (1 + null.len()) as f64
}

fn simulate_dynamic_quantile(rows: usize, level: f64) -> Arc<[f64]> {
    const DRAWS: usize = 999;
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let var: Vec<f64> = (0..rows).map(|_| -1.0 - rng.random::<f64>()).collect();
    let mut returns = vec![0.0; rows];
    let mut draw = || {
        returns.fill(0.0);
        // The wait for each breach is geometric.
        let mut row = 0_usize;
        loop {
            row = row.saturating_add(((1.0 - rng.random::<f64>()).ln() / (1.0 - level).ln()) as usize);
            let Some(ret) = returns.get_mut(row) else { break };
            (*ret, row) = (-3.0, row + 1);
        }
        dynamic_quantile(&returns, &var, level).map(|test| test.statistic)
    };
    (0..DRAWS).filter_map(|_| draw()).collect()
}
