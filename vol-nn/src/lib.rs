#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod bench;
mod codec;
mod dataset;
mod file;
mod fit;
mod group;
mod kernel;
mod layer;
mod network;
mod spec;
mod state;
mod stream;
mod tensor;
mod train;
mod universal;

pub use candle_core;
pub use fit::Fit;
pub use layer::Layer;
pub use spec::{Spec, models};
pub use universal::pretrain;
pub use vol_data;
