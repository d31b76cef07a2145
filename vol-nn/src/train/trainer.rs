//! The epochs of an ensemble of networks.

use std::path::Path;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use vol_data::{Error, Result};

use super::backend::Backend;
use super::checkpoint;
use super::config::TrainingConfig;
use super::engine::Dropout;
use super::examples::{Examples, Score, Window};
use super::learner::{Learner, select};
use super::optimiser::Update;
use crate::kernel::Tape;
use crate::layer::Network;
use crate::seed::mix;

const MAX_TAPE_BYTES: usize = 4 << 30;
const DIVERGED_WEIGHT: f32 = 1e4;

/// What an ensemble trains on, and how.
pub(crate) struct Trainer<'a> {
    pub network: &'a Network,
    pub examples: Examples<'a>,
    pub training: &'a [Window],
    pub validation: &'a [Window],
    pub config: &'a TrainingConfig,
    pub seed: u64,
    /// The start of the checkpoints' file names.
    pub checkpoint: Option<&'a Path>,
}

impl Trainer<'_> {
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
        let threads = rayon::current_num_threads().div_ceil(learners.len().max(1));
        // Inside the pool, handing a tile to another thread costs microseconds.
        rayon::scope(|_| learners.par_iter_mut().with_max_len(1).try_for_each(|learner| self.train(learner, threads)))?;
        select(learners, self.config.selection);
        match learners.iter().any(|learner| learner.record.selected) {
            true => Ok(()),
            false => Err(Error::Numerical(
                "training diverged for every seed; lower `lr`, set `clip` or try another `loss`".into(),
            )),
        }
    }

    /// Runs epochs until the validation loss stops falling, and leaves the learner with its best weights.
    fn train(&self, learner: &mut Learner, threads: usize) -> Result<()> {
        let mut best = learner.weights.clone();
        let has_validation = !self.validation.is_empty();
        let path = self.checkpoint.map(|start| start.with_extension(format!("{}.safetensors", learner.record.seed)));
        if let Some(path) = path.as_ref().filter(|path| path.exists()) {
            checkpoint::load(path, learner, &mut best)?;
        }
        let mut backend = Backend::open(self.network, learner, threads, self.config.cuda)?;
        for epoch in learner.record.train_loss.len()..self.config.epochs {
            if has_validation && epoch >= learner.record.best_epoch + self.config.patience {
                break;
            }
            let training = self.run_epoch(learner, &mut backend, epoch)?;
            backend.fetch(learner)?;
            let held_out = self.validate(learner, &mut backend)?;
            let is_valid =
                held_out.sum.is_finite() && learner.weights.iter().all(|weight| weight.abs() < DIVERGED_WEIGHT);
            let Some(training) = training.filter(|_| is_valid) else {
                learner.record.failure = Some(format!("the loss diverged in epoch {}", epoch + 1));
                break;
            };
            if !has_validation || learner.validation_loss().is_none_or(|least| held_out.mean() < least) {
                best.copy_from_slice(&learner.weights);
                learner.record.best_epoch = epoch + 1;
            }
            learner.record.train_loss.push(training.mean());
            if has_validation {
                learner.record.validation_loss.push(held_out.mean());
            }
            if let Some(path) = &path {
                checkpoint::save(path, learner, &best)?;
            }
        }
        learner.weights = best;
        Ok(())
    }

    /// The epoch's loss, or `None` if it diverged.
    fn run_epoch(&self, learner: &mut Learner, backend: &mut Backend, epoch: usize) -> Result<Option<Score>> {
        let config = self.config;
        let seed = mix(self.seed, learner.record.seed as u64);
        let mut order = self.training.to_vec();
        let drawn = config.batches.map_or(order.len(), |batches| order.len().min(batches * config.batch));
        let windows = if config.shuffle {
            &*order.partial_shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(mix(seed, epoch as u64)), drawn).0
        } else {
            &order[order.len() - drawn..]
        };
        let mut total = Score::default();
        for (index, windows) in windows.chunks(config.batch).enumerate() {
            vol_data::Interrupt::check()?;
            let dropout = Dropout { rate: config.dropout, seed: mix(!seed, learner.optimiser.steps) };
            let done = (epoch as f32 + (index * config.batch) as f32 / drawn as f32) / config.epochs as f32;
            let rate = config.rate * if config.cosine { 0.5 + 0.5 * (std::f32::consts::PI * done).cos() } else { 1.0 };
            let update = Update { rate, count: 1.0, clip: config.clip, decay: config.decay };
            let Some(score) = backend.step(&self.examples, windows, learner, dropout, update)? else { return Ok(None) };
            total += score;
        }
        Ok(Some(total))
    }

    fn validate(&self, learner: &Learner, backend: &mut Backend) -> Result<Score> {
        let mut held_out = Score::default();
        for windows in self.validation.chunks(if self.config.cuda { self.config.batch } else { usize::MAX }) {
            held_out += backend.score(&self.examples, windows, learner)?;
        }
        Ok(held_out)
    }
}
