//! What to train or load: by name and settings, or by type.

mod layer;
mod parsed;
mod pooling;
mod registry;
mod typed;

pub use parsed::Spec;
pub use registry::models;
pub use typed::{Gru, Lastm, Lstm, Mlp, Rnn, Universal};
