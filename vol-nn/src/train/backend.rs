//! Where one network's batches are worked out.

use vol_data::Result;

use super::engine::{Dropout, Engine};
use super::examples::{Examples, Score, Window};
#[cfg(feature = "candle")]
use super::graph;
use crate::layer::Network;

pub(super) enum Backend<'a> {
    Cpu(Engine<'a>),
    #[cfg(feature = "candle")]
    Cuda(&'a Network, candle_core::Device),
}

impl<'a> Backend<'a> {
    /// Each learner opens its own device. A device has one cuBLAS handle, whose workspace two threads must not share.
    #[cfg_attr(not(feature = "candle"), expect(unused_variables, reason = "such a build refuses the setting"))]
    pub fn open(network: &'a Network, threads: usize, cuda: bool) -> Result<Self> {
        #[cfg(feature = "candle")]
        if cuda {
            return Ok(Self::Cuda(network, candle_core::Device::new_cuda(0).map_err(device_failure)?));
        }
        Ok(Self::Cpu(Engine::new(network, threads)))
    }

    /// As [`Engine::run`].
    pub fn run(
        &mut self,
        examples: &Examples,
        windows: &[Window],
        weights: &[f32],
        dropout: Dropout,
        gradient: &mut [f32],
    ) -> Result<Score> {
        match self {
            Self::Cpu(engine) => Ok(engine.run(examples, windows, weights, dropout, gradient)),
            #[cfg(feature = "candle")]
            Self::Cuda(network, device) => {
                graph::run((network, device), examples, windows, weights, dropout, gradient).map_err(device_failure)
            }
        }
    }
}

#[cfg(feature = "candle")]
fn device_failure(cause: candle_core::Error) -> vol_data::Error {
    vol_data::Error::Numerical(format!("CUDA failed: {cause}; check the driver, or give the setting `device=cpu`"))
}
