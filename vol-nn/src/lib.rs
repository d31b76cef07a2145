#![doc = include_str!("../README.md")]

// From the top down: each module uses only those below it.
pub mod bench;

mod spec;

mod universal;

mod model;

mod rows;

mod codec;

mod train;

#[cfg(feature = "candle")]
mod tensor;

mod network;

mod kernel;

mod layer;

mod file;
mod seed;

#[cfg(feature = "candle")]
pub use candle_core;
pub use layer::Layer;
pub use model::Fit;
pub use spec::{Gru, Lastm, Lstm, Mlp, Rnn, Spec, Universal, models};
pub use universal::{pretrain, pretrain_on_shares};
pub use vol_data;
