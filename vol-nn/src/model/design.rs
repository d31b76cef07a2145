//! How a population of networks is trained for the same assets.

use vol_data::{Request, Result};

use super::group::Group;
use crate::codec::{Codec, Coding, Head, Scaled};
use crate::layer::{Activation, Cell};
use crate::network::Network;
use crate::rows::{Cut, Dataset, Source, thinned};
use crate::train::{Course, Engine, Examples, Learner, Recipe, checkpoint, fresh_learners};

/// The layers and the examples of a network that a user trains.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub cell: Cell,
    pub bias: bool,
    pub units: Vec<usize>,
    pub cut: Cut,
    pub codec: Scaled,
}

impl Design {
    pub fn network(&self, inputs: usize, outputs: usize) -> Result<Network> {
        let hidden =
            self.units.last().filter(|_| self.codec.head == Head::Sigmoid).map(|units| (Activation::Sigmoid, *units));
        let inputs = match (self.cell, self.cut) {
            (Cell::Dense(_), Cut::Windows(length)) => inputs * length,
            _ => inputs,
        };
        Network::new(self.cell, self.bias, inputs, &self.units, hidden, outputs)
    }

    /// Trains on the source's streams: one of named `symbols`, or any number of single assets.
    pub fn train(
        &self,
        text: &str,
        recipe: &Recipe,
        source: Source,
        symbols: Vec<String>,
        request: &Request,
    ) -> Result<Group> {
        let (own, slots) = (source.history.assets(&source.streams.concat()), symbols.len().max(1));
        let held_out = recipe.validation.start(&own)?;
        let training = held_out.map_or(own.clone(), |start| own.until(start.just_before()));
        vol_data::Error::require_length("a network's training period", 20, training.calendar().len())?;
        let mut codec = self.codec.fitted(&training, request, !symbols.is_empty())?;
        let network = self.network(slots * codec.inputs(), slots * codec.outputs())?;
        let mut dataset = Dataset::default();
        dataset.add(&codec, source, self.cut, held_out)?;
        dataset.require_examples(&codec, self.cut, held_out.is_some())?;

        let mut learners = fresh_learners(&network, recipe, request.seed(), &codec.initial_outputs());
        let examples = dataset.examples(&codec, slots);
        run_course(text, recipe, request.seed(), &network, &dataset, examples, &mut learners)?;
        let sample = thinned(&dataset.training, if matches!(self.cut, Cut::Windows(_)) { 20_000 } else { 64 });
        let mut engine = Engine::new(&network, 1);
        let calibrate = |learner: &Learner| {
            let mut calibrations = Vec::new();
            engine.each_output(&examples, &sample, &learner.weights, |_, outputs, targets| {
                codec.calibrate(&mut calibrations, outputs, targets)
            });
            calibrations
        };
        codec.calibrations = learners.iter().filter(|learner| learner.record.selected).map(calibrate).collect();
        Ok(Group::new(symbols, Codec::Scaled(codec), network, self.cut, learners))
    }
}

pub(crate) fn run_course(
    text: &str,
    recipe: &Recipe,
    seed: u64,
    network: &Network,
    dataset: &Dataset,
    examples: Examples,
    learners: &mut [Learner],
) -> Result<()> {
    // The number of epochs is left out of the name where it changes nothing before the end, so that it can be raised.
    let settings = if recipe.cosine { text.into() } else { vol_data::Settings::assign(text, "epochs", "") };
    let checkpoint = recipe
        .checkpoint
        .as_ref()
        .map(|folder| checkpoint::name(folder, &format!("{settings} {seed}"), &dataset.tracks));
    let validation = &thinned(&dataset.validation, recipe.batches.map_or(usize::MAX, |batches| batches * recipe.batch));
    Course {
        network,
        examples,
        training: &dataset.training,
        validation,
        recipe,
        seed,
        checkpoint: checkpoint.as_deref(),
    }
    .run(learners)
}
