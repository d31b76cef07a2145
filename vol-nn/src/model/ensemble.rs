//! A trained ensemble of networks for the same assets.

use serde::{Deserialize, Serialize};
use vol_data::{Result, Training};

use crate::codec::kinds::Codec;
use crate::kernel::{Kernel, SingleRow};
use crate::layer::Network;
use crate::train::{
    Dataset, EncodedSeries, Learner, Lookback, Optimiser, Selection, Source, Trainer, TrainingConfig, Windowing,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ensemble {
    /// The assets in the order of their slots. With none, it serves each asset apart.
    pub symbols: Vec<String>,
    pub codec: Codec,
    pub network: Network,
    #[serde(rename = "reach")]
    pub lookback: Option<Lookback>,
    pub training: Vec<Training>,
    /// The selected networks.
    #[serde(skip)]
    pub members: Vec<Member>,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub weights: Vec<f32>,
    pub kernels: Vec<Kernel>,
    pub single_rows: Option<Vec<SingleRow>>,
    /// Where fine-tuning left off.
    optimiser: Option<Optimiser>,
}

impl Member {
    pub fn new(network: &Network, weights: Vec<f32>) -> Self {
        Self {
            kernels: network.kernels(&weights),
            single_rows: network.single_rows(&weights),
            weights,
            optimiser: None,
        }
    }
}

impl Ensemble {
    pub fn new(
        symbols: Vec<String>,
        codec: Codec,
        network: Network,
        windowing: Windowing,
        learners: Vec<Learner>,
    ) -> Self {
        let training = learners.iter().map(|learner| learner.record.clone()).collect();
        let member =
            |learner: Learner| Member { optimiser: Some(learner.optimiser), ..Member::new(&network, learner.weights) };
        let members = learners.into_iter().filter(|learner| learner.record.selected).map(member).collect();
        Self { symbols, codec, lookback: windowing.lookback(), training, members, network }
    }

    pub fn slots(&self) -> usize {
        self.symbols.len().max(1)
    }

    /// Whether the parts of an ensemble that came from a file fit each other.
    pub fn is_valid(&self, members: usize) -> bool {
        let window = self.lookback.filter(|lookback| lookback.stride == 1).map(|lookback| lookback.context);
        let rows = if self.network.is_flat() { window.unwrap_or(0) } else { 1 };
        members > 0
            && self.lookback.is_none_or(|lookback| {
                [lookback.context, lookback.stride].iter().all(|size| (1..=1_000_000).contains(size))
            })
            && self.codec.is_valid(self.slots(), members)
            && self.network.inputs() == rows * self.slots() * self.codec.inputs()
            && self.network.outputs() == self.slots() * self.codec.outputs()
    }

    /// Trains on for `config.epochs` on the `newest` forecasts whose targets are known. The scales stay as they are.
    pub fn fine_tune(
        &mut self,
        config: &TrainingConfig,
        source: Source,
        windowing: Windowing,
        newest: usize,
        seed: u64,
    ) -> Result<()> {
        let mut dataset = Dataset::default();
        dataset.add(&*self.codec, source, windowing, None)?;
        let examples = dataset.examples(&*self.codec, self.slots());
        let horizon = self.codec.longest_horizon();
        let windows = |(index, track): (usize, &EncodedSeries)| {
            let end = (track.inputs.len() / examples.inputs).saturating_sub(horizon);
            windowing.windows(index, end.saturating_sub(newest), end, false)
        };
        let training: Vec<_> = dataset.tracks.iter().enumerate().flat_map(windows).collect();
        let learner = |(number, member): (usize, &mut Member)| {
            let fresh = Learner::new(number, member.weights.clone(), config.method);
            Learner { optimiser: member.optimiser.take().unwrap_or(fresh.optimiser), ..fresh }
        };
        let mut learners: Vec<Learner> = self.members.iter_mut().enumerate().map(learner).collect();
        let config = &TrainingConfig { selection: Selection::Average, cosine: false, ..config.clone() };
        Trainer {
            network: &self.network,
            examples,
            training: &training,
            validation: &[],
            config,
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
