//! Between data and network: observations to inputs, the future to targets, outputs to forecasts.

pub(crate) mod coding;
pub(crate) mod encoder;
pub(crate) mod kinds;
pub(crate) mod memory;
pub(crate) mod scaled;
pub(crate) mod transforms;
