//! Between data and network: observations to inputs, the future to targets, outputs to forecasts.

mod calendar;
mod coding;
pub(crate) mod first;
mod input;
mod kinds;
mod level;
mod loss;
mod memory;
mod scaled;
mod scaler;
mod seasons;
pub(crate) mod second;
mod summary;

pub(crate) use coding::Coding;
pub(crate) use kinds::Codec;
pub(crate) use loss::{CustomLoss, Head};
pub(crate) use memory::Memory;
pub(crate) use scaled::{SETTINGS, Scaled};
pub(crate) use summary::Past;
