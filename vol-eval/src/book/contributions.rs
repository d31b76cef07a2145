//! A book's volatility, VaR and ES, and what one unit of money in each asset adds to them.
//!
//! Each is the derivative of the book's figure by the position, so the positions' shares add up (Tasche 2008).

use ndarray::{Array1, Array2, Axis};
use vol_data::Shock;

/// For each held asset, the figure that one unit of it contributes.
pub(super) struct Marginals {
    pub volatility: Array1<f64>,
    /// For each level, VaR and ES.
    pub risk: Vec<[Array1<f64>; 2]>,
}

/// Σ w / √(wᵀ Σ w), from Σ w.
pub(super) fn marginal_volatility(with_book: Array1<f64>, amounts: &Array1<f64>) -> Array1<f64> {
    let variance = with_book.dot(amounts);
    with_book * if variance > 0.0 { variance.sqrt().recip() } else { 0.0 }
}

impl Marginals {
    /// From scenarios of simple `returns`, in which the book makes `profits`.
    ///
    /// An asset's part in ES is its mean return beyond VaR. Its part in VaR is its mean return in the scenarios
    /// around VaR, since the one scenario at VaR would be mostly noise.
    pub fn of_scenarios(returns: &Array2<f64>, profits: &Array1<f64>, amounts: &Array1<f64>, levels: &[f64]) -> Self {
        let size = profits.len();
        let count_at = |level: &f64| ((level * size as f64).ceil() as usize).clamp(1, size);
        let worst = worst_first(profits, (2 * levels.last().map_or(1, count_at)).min(size));
        let mean_of = |scenarios: &[usize]| returns.select(Axis(0), scenarios).mean_axis(Axis(0)).unwrap_or_default();
        let at = |level: &f64| {
            let count = count_at(level);
            let var = profits[worst[count_at(level) - 1]];
            let near = mean_of(&worst[count - 1 - count / 2..(count + count / 2).min(size)]);
            let found = near.dot(amounts);
            let is_near = (found - var).abs() < 0.5 * var.abs();
            [if is_near { near * (var / found) } else { mean_of(&worst[count - 1..count]) }, mean_of(&worst[..count])]
        };
        let centred = profits - profits.mean().unwrap_or(0.0);
        let mut with_book = Array1::zeros(amounts.len());
        for (scenario, profit) in returns.rows().into_iter().zip(&centred) {
            with_book.scaled_add(profit / size as f64, &scenario);
        }
        Self { volatility: marginal_volatility(with_book, amounts), risk: levels.iter().map(at).collect() }
    }

    /// For log returns with the distribution of `shock`. Each asset is revalued at its expected return given the
    /// book's, which is its marginal `volatility` times the book's shock.
    pub fn of_distribution(volatility: Array1<f64>, shock: &Shock, levels: &[f64]) -> Self {
        let at = |level: &f64| {
            let unit = shock.risk(*level);
            [unit.var, unit.es].map(|size| volatility.mapv(|marginal| (marginal * size).exp_m1()))
        };
        Self { risk: levels.iter().map(at).collect(), volatility }
    }
}

/// The `count` scenarios with the lowest profits, from the lowest.
pub(super) fn worst_first(profits: &Array1<f64>, count: usize) -> Vec<usize> {
    let by_profit = |a: &usize, b: &usize| profits[*a].total_cmp(&profits[*b]).then(a.cmp(b));
    let mut order = Vec::from_iter(0..profits.len());
    if count < order.len() {
        order.select_nth_unstable_by(count, by_profit);
        order.truncate(count);
    }
    order.sort_unstable_by(by_profit);
    order
}
