//! The weights that VaR and ES give to equally likely scenarios.

/// A level times a count may miss a whole number by this much in rounding.
const ROUNDING: f64 = 1e-9;

/// The worst scenarios, as many as a level holds.
#[derive(Clone, Copy)]
pub(super) struct Tail {
    /// The level times the number of scenarios, which need not be whole.
    size: f64,
    /// The rank, from 1, of the scenario at VaR.
    pub rank: usize,
}

impl Tail {
    pub fn new(level: f64, scenarios: usize) -> Self {
        let size = level * scenarios as f64;
        Self { size, rank: ((size - ROUNDING).ceil() as usize).clamp(1, scenarios) }
    }

    /// The mean over the tail of `value`, which takes a rank from 0. The last scenario has the fraction of a weight
    /// that is left (Acerbi and Tasche 2002).
    pub fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        let whole = self.rank - 1;
        ((0..whole).map(&value).sum::<f64>() + (self.size - whole as f64) * value(whole)) / self.size
    }

    /// The mean of `value` around VaR, by a triangular kernel that falls to 0 a whole tail away on each side.
    pub fn mean_around_var(&self, scenarios: usize, value: impl Fn(usize) -> f64) -> f64 {
        let weight = |place: usize| (self.rank - (place + 1).abs_diff(self.rank)) as f64;
        let places = 0..self.kernel_ranks(scenarios);
        places.clone().map(|place| weight(place) * value(place)).sum::<f64>() / places.map(weight).sum::<f64>()
    }

    /// How many of the worst scenarios that kernel reads.
    pub fn kernel_ranks(&self, scenarios: usize) -> usize {
        (2 * self.rank - 1).min(scenarios)
    }
}

/// The `count` scenarios with the lowest profits, from the lowest.
pub(super) fn worst_first(profits: &[f64], count: usize) -> Vec<usize> {
    let by_profit = |a: &usize, b: &usize| profits[*a].total_cmp(&profits[*b]).then(a.cmp(b));
    let mut order = Vec::from_iter(0..profits.len());
    if count < order.len() {
        order.select_nth_unstable_by(count, by_profit);
        order.truncate(count);
    }
    order.sort_unstable_by(by_profit);
    order
}
