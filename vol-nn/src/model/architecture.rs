//! How an ensemble of networks is trained for the same assets.

use vol_data::{Request, Result};

use super::ensemble::Ensemble;
use crate::codec::coding::Coding;
use crate::codec::kinds::Codec;
use crate::codec::scaled::{Head, Scaled};
use crate::layer::{Activation, Cell, Network};
use crate::train::{
    Dataset, Engine, Examples, Learner, MIN_EXAMPLES, Source, Trainer, TrainingConfig, Windowing, checkpoint,
    initial_learners, subsample,
};

/// The most examples on which a trained network is calibrated.
const CALIBRATION_WINDOWS: usize = 20_000;
const CALIBRATION_SEQUENCES: usize = 64;

/// The layers and the examples of a network that a user trains.
#[derive(Clone, Debug)]
pub(crate) struct Architecture {
    pub cell: Cell,
    pub bias: bool,
    pub units: Vec<usize>,
    pub windowing: Windowing,
    pub codec: Scaled,
}

impl Architecture {
    pub fn network(&self, inputs: usize, outputs: usize) -> Result<Network> {
        let hidden =
            self.units.last().filter(|_| self.codec.head == Head::Sigmoid).map(|units| (Activation::Sigmoid, *units));
        let inputs = match (self.cell, self.windowing) {
            (Cell::Dense(_), Windowing::Windows(length)) => inputs * length,
            _ => inputs,
        };
        Network::new(self.cell, self.bias, inputs, &self.units, hidden, outputs)
    }

    /// Trains on the source's streams: one of named `symbols`, or any number of single assets.
    pub fn train(
        &self,
        text: &str,
        config: &TrainingConfig,
        source: Source,
        symbols: Vec<String>,
        request: &Request,
    ) -> Result<Ensemble> {
        let own = source.history.assets(&source.streams.concat());
        let slots = symbols.len().max(1);
        let held_out = config.validation.start(&own)?;
        let training = held_out.map_or(own.clone(), |start| own.until(start.just_before()));
        vol_data::Error::require_length("a network's training period", MIN_EXAMPLES, training.calendar().len())?;
        let mut codec = self.codec.fitted(&training, request, !symbols.is_empty())?;
        let network = self.network(slots * codec.inputs(), slots * codec.outputs())?;
        let mut dataset = Dataset::default();
        dataset.add(&codec, source, self.windowing, held_out)?;
        dataset.require_examples(&codec, self.windowing, held_out.is_some())?;

        let mut learners = initial_learners(&network, config, request.seed(), &codec.initial_outputs())?;
        let examples = dataset.examples(&codec, slots);
        run_trainer(text, config, request.seed(), &network, &dataset, examples, &mut learners)?;
        let sample = subsample(
            &dataset.training,
            if matches!(self.windowing, Windowing::Windows(_)) { CALIBRATION_WINDOWS } else { CALIBRATION_SEQUENCES },
        );
        let mut engine = Engine::new(&network, 1);
        let calibrate = |learner: &Learner| {
            let mut calibrations = Vec::new();
            engine.each_output(&examples, &sample, &learner.weights, |_, outputs, targets| {
                codec.calibrate(&mut calibrations, outputs, targets)
            });
            calibrations
        };
        codec.calibrations = learners.iter().filter(|learner| learner.record.selected).map(calibrate).collect();
        Ok(Ensemble::new(symbols, Codec::Scaled(codec), network, self.windowing, learners))
    }
}

pub(crate) fn run_trainer(
    text: &str,
    config: &TrainingConfig,
    seed: u64,
    network: &Network,
    dataset: &Dataset,
    examples: Examples,
    learners: &mut [Learner],
) -> Result<()> {
    // The number of epochs is left out of the name where it changes nothing before the end, so that it can be raised.
    let settings = if config.cosine { text.into() } else { vol_data::Settings::assign(text, "epochs", "") };
    let checkpoint = config
        .checkpoint
        .as_ref()
        .map(|folder| checkpoint::name(folder, &format!("{settings} {seed}"), &dataset.tracks));
    let validation =
        &subsample(&dataset.validation, config.batches.map_or(usize::MAX, |batches| batches * config.batch));
    Trainer {
        network,
        examples,
        training: &dataset.training,
        validation,
        config,
        seed,
        checkpoint: checkpoint.as_deref(),
    }
    .run(learners)
}
