//! A population of networks for the same assets: how it is trained, and what is kept of it.

use serde::{Deserialize, Serialize};
use vol_data::{Request, Result, Training};

use crate::codec::{Codec, Coding, Head, Scaled};
use crate::dataset::{Cut, Dataset, Source, thinned};
use crate::kernel::Kernel;
use crate::layer::{Activation, Cell};
use crate::network::Network;
use crate::stream::Reach;
use crate::train::{Course, Engine, Learner, Optimiser, Recipe, Selection, checkpoint, mix};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Group {
    /// The assets in the order of their slots. With none, it serves each asset apart.
    pub symbols: Vec<String>,
    pub codec: Codec,
    pub network: Network,
    pub reach: Option<Reach>,
    pub training: Vec<Training>,
    /// The selected networks.
    #[serde(skip)]
    pub members: Vec<Member>,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub weights: Vec<f32>,
    pub kernels: Vec<Kernel>,
    /// Where fine-tuning left off.
    optimiser: Option<Optimiser>,
}

impl Member {
    pub fn new(network: &Network, weights: Vec<f32>) -> Self {
        Self { kernels: network.kernels(&weights), weights, optimiser: None }
    }
}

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

pub(crate) fn fresh_learners(network: &Network, recipe: &Recipe, seed: u64, outputs: &[f32]) -> Vec<Learner> {
    let learner = |number: usize| {
        Learner::new(number, network.initial_weights(mix(!seed, number as u64), outputs), recipe.method)
    };
    (recipe.first_seed..recipe.first_seed + recipe.seeds).map(learner).collect()
}

pub(crate) fn run_course(
    text: &str,
    recipe: &Recipe,
    seed: u64,
    network: &Network,
    dataset: &Dataset,
    examples: crate::train::Examples,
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

impl Group {
    pub fn new(symbols: Vec<String>, codec: Codec, network: Network, cut: Cut, learners: Vec<Learner>) -> Self {
        let training = learners.iter().map(|learner| learner.record.clone()).collect();
        let member =
            |learner: Learner| Member { optimiser: Some(learner.optimiser), ..Member::new(&network, learner.weights) };
        let members = learners.into_iter().filter(|learner| learner.record.selected).map(member).collect();
        Self { symbols, codec, reach: cut.reach(), training, members, network }
    }

    pub fn slots(&self) -> usize {
        self.symbols.len().max(1)
    }

    /// Whether the parts of a group that came from a file fit each other.
    pub fn is_sound(&self, members: usize) -> bool {
        let window = self.reach.filter(|reach| reach.stride == 1).map(|reach| reach.context);
        let rows = if self.network.is_flat() { window.unwrap_or(0) } else { 1 };
        members > 0
            && self
                .reach
                .is_none_or(|reach| [reach.context, reach.stride].iter().all(|size| (1..=1_000_000).contains(size)))
            && self.codec.is_sound(self.slots(), members)
            && self.network.inputs() == rows * self.slots() * self.codec.inputs()
            && self.network.outputs() == self.slots() * self.codec.outputs()
    }

    /// Trains on for `recipe.epochs` on the `newest` forecasts whose targets are known. The scales stay as they are.
    pub fn fine_tune(&mut self, recipe: &Recipe, source: Source, cut: Cut, newest: usize, seed: u64) -> Result<()> {
        let mut dataset = Dataset::default();
        dataset.add(&*self.codec, source, cut, None)?;
        let (examples, horizon) = (dataset.examples(&*self.codec, self.slots()), self.codec.longest_horizon());
        let spans = |(index, track): (usize, &crate::train::Track)| {
            let end = (track.inputs.len() / examples.inputs).saturating_sub(horizon);
            cut.spans(index, end.saturating_sub(newest), end, false)
        };
        let training: Vec<_> = dataset.tracks.iter().enumerate().flat_map(spans).collect();
        let learner = |(number, member): (usize, &mut Member)| {
            let fresh = Learner::new(number, member.weights.clone(), recipe.method);
            Learner { optimiser: member.optimiser.take().unwrap_or(fresh.optimiser), ..fresh }
        };
        let mut learners: Vec<Learner> = self.members.iter_mut().enumerate().map(learner).collect();
        let recipe = &Recipe { selection: Selection::Average, cosine: false, ..recipe.clone() };
        Course {
            network: &self.network,
            examples,
            training: &training,
            validation: &[],
            recipe,
            seed,
            checkpoint: None,
        }
        .run(&mut learners)?;
        for (member, learner) in self.members.iter_mut().zip(learners).filter(|(_, learner)| learner.record.selected) {
            *member = Member { optimiser: Some(learner.optimiser), ..Member::new(&self.network, learner.weights) };
        }
        Ok(())
    }
}
