//! VaR and ES of a shock whose volatility is one of several.

use vol_data::{Risk, Shock};

/// `states` holds each volatility's probability and size.
pub(crate) fn risk(shock: &Shock, states: &[(f64, f64)], level: f64) -> Risk {
    let below =
        |value: f64| states.iter().map(|(chance, size)| chance * shock.probability_below(value / size)).sum::<f64>();
    // The quantile lies between those of the states.
    let plain = shock.risk(level).var;
    let quantiles = states.iter().map(|(_, size)| size * plain);
    let (mut low, mut high) =
        (quantiles.clone().fold(f64::INFINITY, f64::min), quantiles.fold(f64::NEG_INFINITY, f64::max));
    for _ in 0..48 {
        let middle = 0.5 * (low + high);
        *(if below(middle) < level { &mut low } else { &mut high }) = middle;
    }
    let partial_mean = |(chance, size): &(f64, f64)| match shock.probability_below(low / size) {
        own if own > 1e-12 * level && own < 1.0 => chance * size * own * shock.risk(own).es,
        _ => 0.0,
    };
    Risk::new(level, low, (states.iter().map(partial_mean).sum::<f64>() / level).min(low))
}
