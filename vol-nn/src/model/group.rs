//! A trained population of networks for the same assets.

use serde::{Deserialize, Serialize};
use vol_data::{Result, Training};

use crate::codec::Codec;
use crate::kernel::Kernel;
use crate::network::Network;
use crate::rows::{Cut, Dataset, Reach, Source};
use crate::train::{Course, Learner, Optimiser, Recipe, Selection, Track};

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
        let spans = |(index, track): (usize, &Track)| {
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
