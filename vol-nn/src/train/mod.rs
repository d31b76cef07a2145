//! Training: epochs with early stopping for one network, and populations of them across the cores.

pub(crate) mod checkpoint;
mod engine;
mod examples;
mod graph;
mod optimiser;
mod recipe;

use std::path::Path;

use candle_core::Device;
pub(crate) use engine::{Dropout, Engine};
pub(crate) use examples::{Examples, Objective, Score, Span, Track};
pub(crate) use optimiser::{Method, Optimiser, Update};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rayon::prelude::*;
pub(crate) use recipe::{Recipe, SETTINGS, Selection, Validation};
use vol_data::{Error, Result, Training, facts};

use crate::kernel::Tape;
use crate::network::Network;

const MAX_TAPE_BYTES: usize = 4 << 30;

/// A seed for each `stream` of a seed: the SplitMix64 generator's output.
pub(crate) fn mix(seed: u64, stream: u64) -> u64 {
    let mut bits = seed.wrapping_add(stream.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

pub(crate) struct SquaredError;

impl Objective for SquaredError {
    fn score(&self, outputs: &[f32], targets: &[f32], slopes: &mut [f32]) -> Score {
        let mut score = Score::default();
        for ((output, target), slope) in outputs.iter().zip(targets).zip(slopes) {
            *slope = 2.0 * (output - target);
            score += Score { sum: f64::from((output - target).powi(2)), count: 1.0 };
        }
        score
    }
}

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

    fn validation_loss(&self) -> Option<f64> {
        self.record.validation_loss.get(self.record.best_epoch.checked_sub(1)?).copied()
    }
}

/// What a population trains on, and how.
pub(crate) struct Course<'a> {
    pub network: &'a Network,
    pub examples: Examples<'a>,
    pub training: &'a [Span],
    pub validation: &'a [Span],
    pub recipe: &'a Recipe,
    pub seed: u64,
    /// The start of the checkpoints' file names.
    pub checkpoint: Option<&'a Path>,
}

impl Course<'_> {
    /// Trains every learner, and marks those that take part in forecasts. It fails only if all diverge.
    pub fn run(&self, learners: &mut [Learner]) -> Result<()> {
        let steps = self
            .examples
            .extent(self.network, self.training)
            .0
            .max(self.examples.extent(self.network, self.validation).0);
        if steps * self.network.layers.iter().map(Tape::bytes_per_step).sum::<usize>() > MAX_TAPE_BYTES {
            return Err(Error::Setting(format!(
                "{steps} steps of this network need more than the limit of 4 GB a thread; use a shorter window or fewer units"
            )));
        }
        let device = self.recipe.cuda.then(|| Device::new_cuda(0)).transpose().map_err(device_failure)?;
        let threads = rayon::current_num_threads().div_ceil(learners.len().max(1));
        // Inside the pool, handing a tile to another thread costs microseconds.
        rayon::scope(|_| {
            learners
                .par_iter_mut()
                .with_max_len(1)
                .try_for_each(|learner| self.train(learner, threads, device.as_ref()))
        })?;
        select(learners, self.recipe.selection);
        match learners.iter().any(|learner| learner.record.selected) {
            true => Ok(()),
            false => Err(Error::Numerical(
                "training diverged for every seed; lower `lr`, set `clip` or try another `loss`".into(),
            )),
        }
    }

    fn train(&self, learner: &mut Learner, threads: usize, device: Option<&Device>) -> Result<()> {
        let recipe = self.recipe;
        let mut engine = Engine::new(self.network, threads);
        let mut evaluate = |spans: &[Span], weights: &[f32], dropout, gradient: &mut [f32]| match device {
            None => Ok(engine.run(&self.examples, spans, weights, dropout, gradient)),
            Some(device) => graph::run((self.network, device), &self.examples, spans, weights, dropout, gradient)
                .map_err(device_failure),
        };
        let (mut best, mut gradient) = (learner.weights.clone(), learner.weights.clone());
        let path = self.checkpoint.map(|start| start.with_extension(format!("{}.safetensors", learner.record.seed)));
        if let Some(path) = path.as_ref().filter(|path| path.exists()) {
            checkpoint::load(path, learner, &mut best)?;
        }
        let (seed, mut order) = (mix(self.seed, learner.record.seed as u64), self.training.to_vec());
        let drawn = recipe.batches.map_or(order.len(), |batches| order.len().min(batches * recipe.batch));
        for epoch in learner.record.train_loss.len()..recipe.epochs {
            if !self.validation.is_empty() && epoch >= learner.record.best_epoch + recipe.patience {
                break;
            }
            order.copy_from_slice(self.training);
            let spans = match recipe.shuffle {
                true => {
                    &*order
                        .partial_shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(mix(seed, epoch as u64)), drawn)
                        .0
                }
                false => &order[order.len() - drawn..],
            };
            let (mut total, mut is_sound) = (Score::default(), true);
            for (index, spans) in spans.chunks(recipe.batch).enumerate() {
                let dropout = Dropout { rate: recipe.dropout, seed: mix(!seed, learner.optimiser.steps) };
                let score = evaluate(spans, &learner.weights, dropout, &mut gradient)?;
                let done = (epoch as f32 + (index * recipe.batch) as f32 / drawn as f32) / recipe.epochs as f32;
                let rate =
                    recipe.rate * if recipe.cosine { 0.5 + 0.5 * (std::f32::consts::PI * done).cos() } else { 1.0 };
                let update =
                    Update { rate, count: score.count.max(1.0) as f32, clip: recipe.clip, decay: recipe.decay };
                is_sound = score.sum.is_finite() && learner.optimiser.step(&mut learner.weights, &gradient, update);
                total += score;
                if !is_sound {
                    break;
                }
            }
            let mut held_out = Score::default();
            for spans in self.validation.chunks(if device.is_some() { recipe.batch } else { usize::MAX }) {
                held_out += evaluate(spans, &learner.weights, Dropout::default(), &mut [])?;
            }
            if !(is_sound && held_out.sum.is_finite() && learner.weights.iter().all(|weight| weight.abs() < 1e4)) {
                learner.record.failure = Some(format!("the loss diverged in epoch {}", epoch + 1));
                break;
            }
            if self.validation.is_empty() || learner.validation_loss().is_none_or(|least| held_out.mean() < least) {
                best.copy_from_slice(&learner.weights);
                learner.record.best_epoch = epoch + 1;
            }
            learner.record.train_loss.push(total.mean());
            learner.record.validation_loss.extend((!self.validation.is_empty()).then(|| held_out.mean()));
            path.iter().try_for_each(|path| checkpoint::save(path, learner, &best))?;
        }
        learner.weights = best;
        Ok(())
    }
}

fn device_failure(cause: candle_core::Error) -> Error {
    Error::Numerical(format!("CUDA failed: {cause}; check the driver, or use the CPU"))
}

fn select(learners: &mut [Learner], selection: Selection) {
    let is_sound = |learner: &Learner| learner.record.failure.is_none();
    let losses: Vec<f64> =
        learners.iter().filter(|learner| is_sound(learner)).filter_map(Learner::validation_loss).collect();
    let limit = match selection {
        Selection::Average => None,
        Selection::Best => facts::quantile(&losses, 0.0),
        Selection::Better => facts::below_largest_gap(&losses),
    };
    for learner in learners {
        learner.record.selected =
            is_sound(learner) && limit.zip(learner.validation_loss()).is_none_or(|(limit, loss)| loss <= limit);
    }
}
