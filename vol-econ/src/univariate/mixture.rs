//! VaR and ES of a scale mixture: a shock whose volatility is one of several.

use argmin::core::{CostFunction, Executor};
use argmin::solver::brent::BrentRoot;
use vol_data::{Risk, Shock};

/// The tolerance of the quantile, in standard deviations.
const TOLERANCE: f64 = 1e-14;
const MOST_ITERATIONS: u64 = 200;
/// A state with less than this share of the tail adds nothing to ES.
const NEGLIGIBLE_SHARE: f64 = 1e-12;

/// `states` holds each volatility's probability and size.
pub(crate) fn risk(shock: &Shock, states: &[(f64, f64)], level: f64) -> Risk {
    let var = Quantile { shock, states, level }.solve();
    let partial_mean = |(probability, size): &(f64, f64)| match shock.probability_below(var / size) {
        own if own > NEGLIGIBLE_SHARE * level && own < 1.0 => probability * size * own * shock.risk(own).es,
        _ => 0.0,
    };
    Risk::new(level, var, (states.iter().map(partial_mean).sum::<f64>() / level).min(var))
}

/// The root of the mixture's distribution function less `level`.
#[derive(Clone, Copy)]
struct Quantile<'a> {
    shock: &'a Shock,
    states: &'a [(f64, f64)],
    level: f64,
}

impl Quantile<'_> {
    fn excess(&self, value: f64) -> f64 {
        let below = |(probability, size): &(f64, f64)| probability * self.shock.probability_below(value / size);
        self.states.iter().map(below).sum::<f64>() - self.level
    }

    fn solve(self) -> f64 {
        // The quantile lies between those of the states.
        let unit = self.shock.risk(self.level).var;
        let quantiles = self.states.iter().map(|(_, size)| size * unit);
        let low = quantiles.clone().fold(f64::INFINITY, f64::min);
        let high = quantiles.fold(f64::NEG_INFINITY, f64::max);
        // Where one state has all the probability, rounding can put the root just beyond an end.
        if self.excess(low) >= 0.0 {
            return low;
        } else if self.excess(high) <= 0.0 {
            return high;
        }
        let search = Executor::new(self, BrentRoot::new(low, high, TOLERANCE));
        let result = search.configure(|state| state.max_iters(MOST_ITERATIONS)).ctrlc(false).run();
        // A forecast that is not finite is refused by its caller.
        result.ok().and_then(|result| result.state.param).unwrap_or(f64::NAN)
    }
}

impl CostFunction for Quantile<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, value: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.excess(*value))
    }
}
