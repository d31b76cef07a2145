//! What every model of one asset shares: from a specification to a fit, its running state and its forecasts.
//!
//! A model implements the two traits of `method`. `fit` estimates it on each asset of a panel, `calibration` adds what
//! it does not forecast itself, `state` filters new observations, and `asset` turns a filter's memory into forecasts.

pub(crate) mod asset;
pub(crate) mod calibration;
mod estimation;
pub(crate) mod fit;
mod load;
mod market_shocks;
pub(crate) mod method;
mod mixture;
pub(crate) mod regressors;
pub(crate) mod sample;
pub(crate) mod series_fit;
pub(crate) mod spec;
mod state;
mod summary;
mod tails;
pub(crate) mod zero_adjusted;
