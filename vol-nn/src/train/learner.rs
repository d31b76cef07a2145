//! One network in training, and the choice among several.

use vol_data::{Result, Training, memory, statistics};

use super::config::{Selection, TrainingConfig};
use super::optimiser::{Method, Optimiser};
use crate::layer::Network;
use crate::seed::mix;

/// One network in training.
#[derive(Clone, Debug)]
pub(crate) struct Learner {
    pub weights: Vec<f32>,
    pub optimiser: Optimiser,
    pub record: Training,
}

impl Learner {
    pub fn new(number: usize, weights: Vec<f32>, method: Method) -> Self {
        let mut record = Training::default();
        record.seed = number;
        Self { optimiser: Optimiser::new(method, weights.len()), weights, record }
    }

    pub fn validation_loss(&self) -> Option<f64> {
        self.record.validation_loss.get(self.record.best_epoch.checked_sub(1)?).copied()
    }
}

/// The configured ensemble, with random weights whose outputs start near `outputs`.
pub(crate) fn initial_learners(
    network: &Network,
    config: &TrainingConfig,
    seed: u64,
    outputs: &[f32],
) -> Result<Vec<Learner>> {
    // Copies of the weights: a member's own, its best, its optimiser's and its kernels'; a thread's kernels and gradients.
    let copies = 7 * config.seeds + 6 * rayon::current_num_threads();
    let bytes = network.weight_count().saturating_mul(copies * size_of::<f32>());
    memory::require(bytes, || "training".into(), "choose fewer units or seeds")?;
    let learner = |number: usize| {
        Learner::new(number, network.initial_weights(mix(!seed, number as u64), outputs), config.method)
    };
    Ok((config.first_seed..config.first_seed + config.seeds).map(learner).collect())
}

/// Marks the learners that take part in forecasts.
pub(super) fn select(learners: &mut [Learner], selection: Selection) {
    let is_valid = |learner: &Learner| learner.record.failure.is_none();
    let losses: Vec<f64> =
        learners.iter().filter(|learner| is_valid(learner)).filter_map(Learner::validation_loss).collect();
    let limit = match selection {
        Selection::Average => None,
        Selection::Best => statistics::quantile(&losses, 0.0),
        Selection::Better => statistics::below_largest_gap(&losses),
    };
    for learner in learners {
        learner.record.selected =
            is_valid(learner) && limit.zip(learner.validation_loss()).is_none_or(|(limit, loss)| loss <= limit);
    }
}
