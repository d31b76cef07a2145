#![doc = include_str!("../README.md")]

pub mod bench;
mod codec;
#[cfg(any(feature = "cuda", all(test, feature = "candle")))]
mod cuda;
mod file;
mod kernel;
mod layer;
mod model;
mod seed;
mod spec;
mod train;
mod universal;

#[cfg(feature = "candle")]
pub use candle_core;
pub use layer::Layer;
pub use model::Fit;
pub use spec::{Gru, Lastm, Lstm, Mlp, Rnn, Spec, Universal, models};
pub use universal::{pretrain, pretrain_on_shares};
pub use vol_data;
