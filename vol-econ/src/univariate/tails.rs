//! Generalised Pareto tails on standardised returns (McNeil and Frey 2000).
//!
//! Beyond the outer tenth on each side, the excess y has P(Y > y) = (1 + ξ y / β)^(−1/ξ), by maximum likelihood.
//! Between the two thresholds, the sample stands for itself.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result, Risk, statistics};

use crate::mle::{self, Likelihood, Real, Space};

/// One value in this many lies in each tail.
const ONE_IN: usize = 10;
/// The fewest shocks, which leaves 25 in each tail.
pub(crate) const NEEDED: usize = 250;
/// Below the first the likelihood is not regular, and at 1 there is no ES.
const SHAPES: (f64, f64) = (-0.5, 0.9);

/// Every method takes the shocks that they were fitted to, in ascending order.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Tails {
    pub lower: Pareto,
    upper: Pareto,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Pareto {
    pub shape: f64,
    pub scale: f64,
}

impl Tails {
    pub fn fit(sorted: &[f64]) -> Result<Self> {
        let outer = sorted.len() / ONE_IN;
        let last = sorted.len() - 1;
        Ok(Self {
            lower: Pareto::fit((0..outer).map(|rank| sorted[outer] - sorted[rank]).collect())?,
            upper: Pareto::fit((0..outer).map(|rank| sorted[last - rank] - sorted[last - outer]).collect())?,
        })
    }

    pub fn quantile(&self, sorted: &[f64], level: f64) -> f64 {
        let outer = sorted.len() / ONE_IN;
        let count = sorted.len() as f64;
        let share = outer as f64 / count;
        if level <= share {
            sorted[outer] - self.lower.excess(level / share)
        } else if 1.0 - level < share {
            sorted[sorted.len() - 1 - outer] + self.upper.excess((1.0 - level) / share)
        } else {
            sorted[((level * count).ceil() as usize).clamp(1, sorted.len()) - 1]
        }
    }

    pub fn risk(&self, sorted: &[f64], level: f64) -> Risk {
        let outer = sorted.len() / ONE_IN;
        let var = self.quantile(sorted, level);
        let below = level * sorted.len() as f64;
        let Pareto { shape, scale } = self.lower;
        if below <= outer as f64 {
            return Risk::new(level, var, var - (scale + shape * (sorted[outer] - var)) / (1.0 - shape));
        }
        let whole = (below as usize).min(sorted.len());
        let in_tail = outer as f64 * (sorted[outer] - scale / (1.0 - shape));
        Risk::new(level, var, (in_tail + sorted[outer..whole].iter().sum::<f64>() + below.fract() * var) / below)
    }
}

impl Pareto {
    fn fit(excesses: Vec<f64>) -> Result<Self> {
        let size = statistics::mean(&excesses);
        if !(size > 0.0) {
            return Err(Error::Data("a tail of the shocks has no spread to fit; use shocks=historical".into()));
        }
        let mut space = Space::default();
        space.add("xi", SHAPES.0, SHAPES.1);
        space.add("beta", 1e-3, 1e3);
        let likelihood = Excesses(excesses.iter().map(|excess| excess / size).collect());
        let estimate = mle::maximize(&likelihood, &space, None, vec![vec![0.1, 0.9]]).finish(excesses.len(), 0.0)?;
        Ok(Self { shape: estimate.values[0], scale: estimate.values[1] * size })
    }

    /// The excess that is passed with this chance.
    fn excess(&self, probability: f64) -> f64 {
        let depth = -probability.ln();
        self.scale * if self.shape == 0.0 { depth } else { (self.shape * depth).exp_m1() / self.shape }
    }
}

struct Excesses(Vec<f64>);

impl Likelihood for Excesses {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let shape = x[0];
        let scale = x[1];
        for excess in &self.0 {
            let y = scale.recip() * *excess;
            let u = shape * y;
            // ln(1 + u) / u, by its series where the quotient would lose its digits.
            let ratio = if u.value().abs() < 1e-4 { u * (u * (1.0 / 3.0) - 0.5) + 1.0 } else { (u + 1.0).ln() / u };
            term(-scale.ln() - (shape + 1.0) * y * ratio);
        }
    }
}
