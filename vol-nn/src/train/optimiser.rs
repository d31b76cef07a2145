//! Adam (Kingma and Ba 2015), RMSprop and plain gradient descent, with the gradient's norm clipped.

use pulp::{Arch, Simd, WithSimd};

use super::examples::Score;

/// In the order of `Method` in optimiser.cu.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Adam,
    RmsProp,
    Sgd,
}

#[derive(Clone, Debug)]
pub(crate) struct Optimiser {
    pub method: Method,
    pub steps: u64,
    pub means: Vec<f32>,
    pub squares: Vec<f32>,
}

#[derive(Clone, Copy)]
pub(crate) struct Update {
    pub rate: f32,
    /// The number of terms that the gradient sums.
    pub count: f32,
    pub clip: f32,
    pub decay: f32,
}

impl Update {
    /// For the gradient of this loss, unless that has diverged.
    pub fn for_score(self, score: Score) -> Option<Self> {
        score.sum.is_finite().then_some(Self { count: score.count.max(1.0) as f32, ..self })
    }
}

/// What one step multiplies by.
struct Factors {
    /// On the gradient: the mean over its terms, clipped.
    scale: f32,
    rate: f32,
    /// On the weights.
    kept: f32,
    unbias_square: f32,
}

/// Keeps running averages clear of denormals.
const TINY: f32 = 1e-30;

/// The decay of a running average, and the weight of its newest term. In `f32`, 1 − 0.9 is not quite 0.1.
struct Smoothing {
    decay: f32,
    newest: f32,
}

const ADAM_MEAN: Smoothing = Smoothing { decay: 0.9, newest: 0.1 };
const ADAM_SQUARE: Smoothing = Smoothing { decay: 0.999, newest: 0.001 };
const ADAM_EPSILON: f32 = 1e-8;
const RMSPROP_SQUARE: Smoothing = Smoothing { decay: 0.9, newest: 0.1 };
const RMSPROP_EPSILON: f32 = 1e-7;
/// A smaller step comes from [`TINY`] alone.
const MIN_STEP: f32 = 1e-12;

impl Optimiser {
    pub fn new(method: Method, size: usize) -> Self {
        Self { method, steps: 0, means: vec![0.0; size], squares: vec![0.0; size] }
    }

    /// Takes a step, unless the gradient is not finite.
    pub fn step(&mut self, weights: &mut [f32], gradient: &[f32], update: Update) -> bool {
        Arch::new().dispatch(Step { optimiser: self, weights, gradient, update })
    }

    /// Counts a step that a GPU will take, unless the gradient is not finite, and gives its `Rule` in optimiser.cu.
    #[cfg(any(feature = "cuda", all(test, feature = "candle")))]
    pub fn rule(&mut self, squared_norm: f32, update: Update) -> Option<Vec<u32>> {
        let Factors { scale, rate, kept, unbias_square } = self.advance(squared_norm, update)?;
        let (square, epsilon) =
            if self.method == Method::Adam { (ADAM_SQUARE, ADAM_EPSILON) } else { (RMSPROP_SQUARE, RMSPROP_EPSILON) };
        let factors = [scale, rate, kept, unbias_square].map(f32::to_bits);
        let constants = [ADAM_MEAN.decay, ADAM_MEAN.newest, square.decay, square.newest, epsilon, TINY, MIN_STEP];
        Some([&[self.means.len() as u32, self.method as u32][..], &factors, &constants.map(f32::to_bits)].concat())
    }

    /// Counts a step and gives its factors, unless the gradient is not finite.
    fn advance(&mut self, squared_norm: f32, update: Update) -> Option<Factors> {
        let norm = squared_norm.sqrt() / update.count;
        if !norm.is_finite() {
            return None;
        }
        self.steps += 1;
        let unbias = |keep: f32| match self.method {
            Method::Adam => (1.0 - keep.powi(self.steps.min(100_000) as i32)).recip(),
            Method::RmsProp | Method::Sgd => 1.0,
        };
        Some(Factors {
            scale: (update.clip / norm).min(1.0) / update.count,
            rate: update.rate * unbias(ADAM_MEAN.decay),
            kept: 1.0 - update.rate * update.decay,
            unbias_square: unbias(ADAM_SQUARE.decay),
        })
    }

    #[inline(always)]
    fn plain_step(&mut self, weights: &mut [f32], gradient: &[f32], update: Update) -> bool {
        let Some(Factors { scale, rate, kept, unbias_square }) = self.advance(squared_norm(gradient), update) else {
            return false;
        };
        let all = weights.iter_mut().zip(gradient).zip(self.means.iter_mut().zip(&mut self.squares));
        match self.method {
            Method::Adam => {
                for ((weight, slope), (mean, square)) in all {
                    let slope = slope * scale;
                    *mean = ADAM_MEAN.decay * *mean + ADAM_MEAN.newest * slope + TINY;
                    *square = ADAM_SQUARE.decay * *square + ADAM_SQUARE.newest * slope * slope + TINY;
                    let step = *mean / ((*square * unbias_square).sqrt() + ADAM_EPSILON);
                    // An absent weight has no gradient, and must stay exactly 0.
                    *weight = *weight * kept - if step.abs() > MIN_STEP { rate * step } else { 0.0 };
                }
            }
            Method::RmsProp => {
                for ((weight, slope), (_, square)) in all {
                    let slope = slope * scale;
                    *square = RMSPROP_SQUARE.decay * *square + RMSPROP_SQUARE.newest * slope * slope + TINY;
                    *weight = *weight * kept - rate * slope / (square.sqrt() + RMSPROP_EPSILON);
                }
            }
            Method::Sgd => {
                for ((weight, slope), _) in all {
                    *weight = *weight * kept - rate * scale * slope;
                }
            }
        }
        true
    }
}

/// A step that is compiled for each instruction set. A closure would not be.
struct Step<'a> {
    optimiser: &'a mut Optimiser,
    weights: &'a mut [f32],
    gradient: &'a [f32],
    update: Update,
}

impl WithSimd for Step<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        self.optimiser.plain_step(self.weights, self.gradient, self.update)
    }
}

#[inline(always)]
fn squared_norm(values: &[f32]) -> f32 {
    let (chunks, rest) = values.as_chunks::<32>();
    let mut sums = [0.0; 32];
    for chunk in chunks {
        for lane in 0..32 {
            sums[lane] += chunk[lane] * chunk[lane];
        }
    }
    sums.iter().sum::<f32>() + rest.iter().map(|value| value * value).sum::<f32>()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after_two_steps(method: Method, clip: f32) -> f32 {
        let mut optimiser = Optimiser::new(method, 2);
        let mut weights = [1.0, 0.0];
        for slope in [4.0, -2.0] {
            assert!(optimiser.step(&mut weights, &[slope, 0.0], Update { rate: 0.1, count: 2.0, clip, decay: 0.0 }));
        }
        assert_eq!(weights[1], 0.0);
        weights[0]
    }

    #[test]
    fn steps_follow_the_published_rules() {
        // The mean gradients are 2 and then −1.
        let adam = 1.0 - 0.1 - 0.1 * (0.08 / 0.19) / (0.004_996_f32 / 0.001_999).sqrt();
        let rmsprop = 1.0 - 0.2 / 0.4_f32.sqrt() + 0.1 / 0.46_f32.sqrt();
        for (method, clip, expected) in [
            (Method::Adam, f32::MAX, adam),
            (Method::RmsProp, f32::MAX, rmsprop),
            (Method::Sgd, f32::MAX, 0.9),
            (Method::Sgd, 1.5, 0.95),
        ] {
            approx::assert_relative_eq!(after_two_steps(method, clip), expected, max_relative = 1e-5);
        }
    }
}
