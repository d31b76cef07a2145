//! The lower half of the return's distribution at one horizon, over its volatility.
//!
//! The quantile at level p is a·Φ⁻¹(p) − b·((2p)^(−1/3) − 1): a normal one plus one with the cubic tail of markets.
//! ln a and ln b are linear in the tail's features. Both parts rise with p, so VaR and ES are ordered at any levels,
//! and both have a formula for their mean, so nothing is simulated.

use serde::{Deserialize, Serialize};
use vol_data::{Risk, Shock};

use crate::universal::features::names::{TAIL_FEATURES, TailFeatures};

/// The levels at which it is fitted.
const LEVELS: [f64; 4] = [0.0025, 0.01, 0.025, 0.05];
/// The features move a part by at most this much in logs, whatever the series.
const MAX_SHIFT: f64 = 1.0;
/// The ridge penalty on the slopes, for each period of the horizon: long horizons have few independent returns.
const RIDGE: f64 = 0.000_3;
/// Near a t with five degrees of freedom.
const DEFAULT_WEIGHTS: [f64; 2] = [0.7, 0.35];

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Tail {
    /// The normal part and the heavy one.
    parts: [Part; 2],
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Part {
    log: f64,
    slopes: [f64; TAIL_FEATURES],
}

impl Part {
    fn weight(&self, features: &TailFeatures) -> f64 {
        let shift: f64 = self.slopes.iter().zip(features).map(|(slope, value)| slope * f64::from(*value)).sum();
        (self.log + shift.clamp(-MAX_SHIFT, MAX_SHIFT)).exp()
    }
}

/// VaR and ES of the two parts at one level.
#[derive(Clone, Copy)]
pub(super) struct Shapes([Risk; 2]);

impl Shapes {
    pub fn at(level: f64) -> Self {
        let power = (2.0 * level).cbrt().recip();
        Self([Shock::NORMAL.risk(level), Risk::new(level, 1.0 - power, 1.0 - 1.5 * power)])
    }

    pub fn risk(&self, [normal, heavy]: [f64; 2]) -> Risk {
        let [first, second] = self.0;
        Risk::new(first.level, normal * first.var + heavy * second.var, normal * first.es + heavy * second.es)
    }
}

impl Default for Tail {
    fn default() -> Self {
        Self { parts: DEFAULT_WEIGHTS.map(|weight| Part { log: weight.ln(), ..Part::default() }) }
    }
}

impl Tail {
    /// a and b.
    pub fn weights(&self, features: &TailFeatures) -> [f64; 2] {
        self.parts.map(|part| part.weight(features))
    }

    /// Quantile regression, by Adam, on standardised returns in a random order. Too few leave the default.
    pub fn fit(sample: &[(TailFeatures, f32)], horizon: usize) -> Self {
        const BATCH: usize = 2_000;
        const STEPS: usize = 1_500;
        const MIN_SAMPLE: usize = 5 * BATCH;
        const LEARNING_RATE: f64 = 0.02;
        /// The weights of the mean gradient so far and of the newest.
        const MOMENTUM: [f64; 2] = [0.9, 0.1];
        const SQUARE_SPAN: usize = 100;
        const EPSILON: f64 = 1e-12;
        let mut tail = Self::default();
        if sample.len() < MIN_SAMPLE {
            return tail;
        }
        let shapes = LEVELS.map(Shapes::at);
        let mut moments = [[(0.0, 0.0); 1 + TAIL_FEATURES]; 2];
        for (step, batch) in sample.chunks_exact(BATCH).cycle().take(STEPS).enumerate() {
            let gradient = tail.gradient(batch, &shapes, RIDGE * horizon as f64);
            let rate = LEARNING_RATE * (1.0 - step as f64 / STEPS as f64).powi(2);
            let values = tail.parts.iter_mut().flat_map(|part| std::iter::once(&mut part.log).chain(&mut part.slopes));
            for ((value, slope), (mean, square)) in values.zip(gradient.as_flattened()).zip(moments.as_flattened_mut())
            {
                *mean = MOMENTUM[0] * *mean + MOMENTUM[1] * slope;
                *square += (slope * slope - *square) / (step + 1).min(SQUARE_SPAN) as f64;
                *value -= rate * *mean / (square.sqrt() + EPSILON);
            }
        }
        tail
    }

    /// For each part, the slope of the pinball loss in its log and then in its slopes.
    fn gradient(&self, batch: &[(TailFeatures, f32)], shapes: &[Shapes], ridge: f64) -> [[f64; 1 + TAIL_FEATURES]; 2] {
        let mut gradient = [[0.0; 1 + TAIL_FEATURES]; 2];
        let terms = (batch.len() * shapes.len()) as f64;
        for (features, ret) in batch {
            let weights = self.weights(features);
            let mut in_logs = [0.0; 2];
            for shape in shapes {
                let Risk { level, var, .. } = shape.risk(weights);
                let excess_breaches = if f64::from(*ret) < var { 1.0 / level - 1.0 } else { -1.0 };
                (0..2).for_each(|part| in_logs[part] += excess_breaches * weights[part] * shape.0[part].var / terms);
            }
            for (sums, in_log) in gradient.iter_mut().zip(in_logs) {
                sums[0] += in_log;
                sums[1..].iter_mut().zip(features).for_each(|(sum, value)| *sum += in_log * f64::from(*value));
            }
        }
        for (sums, part) in gradient.iter_mut().zip(&self.parts) {
            sums[1..].iter_mut().zip(part.slopes).for_each(|(sum, slope)| *sum += ridge * slope);
        }
        gradient
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn es_is_the_mean_of_the_quantiles_below_the_level() {
        for level in [1e-6, 0.01, 0.5] {
            // With p = level · u⁶ the integrand is smooth at 0.
            let term = |u: f64| 6.0 * u.powi(5) * Shapes::at(level * u.powi(6)).risk([0.7, 0.4]).var;
            let integral = (0..2_000).map(|step| term((f64::from(step) + 0.5) / 2e3)).sum::<f64>() / 2e3;
            assert_relative_eq!(Shapes::at(level).risk([0.7, 0.4]).es, integral, max_relative = 1e-5);
        }
    }

    #[test]
    fn a_fit_finds_the_quantiles_of_each_kind_of_asset() {
        let kinds = [(0.0, Shock::student_t(6.0).unwrap()), (0.3, Shock::skewed_t(5.0, -0.2).unwrap())];
        let mut draws = [0, 1].map(|kind| kinds[kind].1.draws(kind as u64));
        let features = |kind: usize| [kinds[kind].0, 0.0, 0.0, 0.0, 0.0];
        let sample: Vec<_> = (0..400_000).map(|at| (features(at % 2), draws[at % 2].next().unwrap() as f32)).collect();
        let tail = Tail::fit(&sample, 1);
        for (kind, level) in [(0, 0.01), (0, 0.05), (1, 0.01), (1, 0.05)] {
            let found = Shapes::at(level).risk(tail.weights(&features(kind)));
            let truth = kinds[kind].1.risk(level);
            assert_relative_eq!(found.var, truth.var, max_relative = 0.04);
            assert_relative_eq!(found.es, truth.es, max_relative = 0.05);
        }
    }
}
