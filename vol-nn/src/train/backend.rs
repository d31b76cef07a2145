//! Where one network's steps are taken.

use vol_data::Result;

#[cfg(any(feature = "cuda", all(test, feature = "candle")))]
use super::device::Resident;
use super::engine::{Dropout, Engine};
use super::examples::{Examples, Score, Window};
use super::learner::Learner;
use super::optimiser::Update;
use crate::layer::Network;

pub(crate) enum Backend<'a> {
    Cpu {
        engine: Engine<'a>,
        gradient: Vec<f32>,
    },
    #[cfg(any(feature = "cuda", all(test, feature = "candle")))]
    Cuda(Resident<'a>),
}

impl<'a> Backend<'a> {
    /// Each learner opens its own device. A device has one cuBLAS handle, whose workspace two threads must not share.
    #[cfg_attr(not(feature = "cuda"), expect(unused_variables, reason = "such a build refuses the setting"))]
    pub fn open(network: &'a Network, learner: &Learner, threads: usize, cuda: bool) -> Result<Self> {
        #[cfg(feature = "cuda")]
        if cuda {
            // With a stream of its own, its work stays in order whichever thread asks for it.
            let gpu = candle_core::Device::new_cuda_with_stream(0).and_then(crate::cuda::launch::Cuda::new);
            let resident = gpu.and_then(|gpu| Resident::new(std::sync::Arc::new(gpu), network, learner));
            return resident.map(Self::Cuda).map_err(device_failure);
        }
        Ok(Self::Cpu { engine: Engine::new(network, threads), gradient: learner.weights.clone() })
    }

    /// Takes one step of the optimiser, and gives the loss before it, or `None` if that diverged.
    /// The learner's weights and averages are up to date only after [`Backend::fetch`].
    pub fn step(
        &mut self,
        examples: &Examples,
        windows: &[Window],
        learner: &mut Learner,
        dropout: Dropout,
        update: Update,
    ) -> Result<Option<Score>> {
        let Learner { weights, optimiser, .. } = learner;
        match self {
            Self::Cpu { engine, gradient } => {
                let score = engine.run(examples, windows, weights, dropout, gradient);
                let is_taken = update.for_score(score).is_some_and(|update| optimiser.step(weights, gradient, update));
                Ok(is_taken.then_some(score))
            }
            #[cfg(any(feature = "cuda", all(test, feature = "candle")))]
            Self::Cuda(resident) => {
                resident.step(examples, windows, dropout, optimiser, update).map_err(device_failure)
            }
        }
    }

    #[cfg_attr(
        not(any(feature = "cuda", all(test, feature = "candle"))),
        expect(unused_variables, reason = "the CPU trains the learner in place")
    )]
    pub fn fetch(&self, learner: &mut Learner) -> Result<()> {
        match self {
            Self::Cpu { .. } => Ok(()),
            #[cfg(any(feature = "cuda", all(test, feature = "candle")))]
            Self::Cuda(resident) => resident.fetch(learner).map_err(device_failure),
        }
    }

    /// The loss alone, with no dropout.
    pub fn score(&mut self, examples: &Examples, windows: &[Window], learner: &Learner) -> Result<Score> {
        match self {
            Self::Cpu { engine, .. } => {
                Ok(engine.run(examples, windows, &learner.weights, Dropout::default(), &mut []))
            }
            #[cfg(any(feature = "cuda", all(test, feature = "candle")))]
            Self::Cuda(resident) => resident.score(examples, windows).map_err(device_failure),
        }
    }
}

#[cfg(any(feature = "cuda", all(test, feature = "candle")))]
fn device_failure(cause: candle_core::Error) -> vol_data::Error {
    vol_data::Error::Numerical(format!("CUDA failed: {cause}; check the driver, or give the setting `device=cpu`"))
}
