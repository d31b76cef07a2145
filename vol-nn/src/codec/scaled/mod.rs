//! The codec of a network that a user trains.

mod codec;
mod config;
mod input;
mod loss;
mod scaler;

pub(crate) use config::{SETTINGS, Scaled};
pub(crate) use loss::{CustomLoss, Head};
