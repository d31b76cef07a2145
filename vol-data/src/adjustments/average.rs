//! The running means that the adjustments learn.

use serde::{Deserialize, Serialize};

/// The half-lives in days and the weights of the averages of [`Baseline`].
const BASELINE: [(f64, f64); 3] = [(8.0, 0.45), (40.0, 0.35), (250.0, 0.2)];

/// An exponentially weighted sum, with the sum of its weights.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Average {
    pub sum: f64,
    pub weight: f64,
}

impl Average {
    /// Adds `sum` with this `weight`. Earlier values lose half of theirs with every `half_life` that is added.
    pub fn add_sum(&mut self, sum: f64, weight: f64, half_life: f64) {
        let decay = (-weight / half_life).exp2();
        self.sum = decay * self.sum + sum;
        self.weight = decay * self.weight + weight;
    }

    pub fn add(&mut self, value: f64, half_life: f64) {
        self.add_sum(value, 1.0, half_life);
    }

    pub fn discount(&mut self, decay: f64) {
        self.sum *= decay;
        self.weight *= decay;
    }

    /// The mean, shrunk toward a `prior` that counts as `weight` values.
    pub fn shrunk(&self, prior: f64, weight: f64) -> f64 {
        (self.sum + prior * weight) / (self.weight + weight)
    }

    pub fn mean(&self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }
}

/// A variance that needs no model, against which the reactions to events are measured.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Baseline([Average; 3]);

impl Baseline {
    /// It says nothing before so many rows.
    const FEWEST_ROWS: f64 = 10.0;

    pub fn add(&mut self, variance: f64, days_per_period: f64) {
        for (average, (half_life, _)) in self.0.iter_mut().zip(BASELINE) {
            average.add(variance, (half_life / days_per_period).max(BASELINE[0].0));
        }
    }

    /// `variance` as a multiple of it.
    pub fn ratio(&self, variance: f64) -> Option<f64> {
        let means = self.0.iter().zip(BASELINE).map(|(average, (_, weight))| Some(weight * average.mean()?));
        let baseline: f64 = means.sum::<Option<f64>>()?;
        (self.0[2].weight >= Self::FEWEST_ROWS && baseline > 0.0).then(|| variance / baseline)
    }
}
