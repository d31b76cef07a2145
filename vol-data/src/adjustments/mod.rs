//! Adjustments around any model, for what its own past prices do not tell it.
//!
//! `model` wraps a model, and `state` runs it. `events` and `implied` are the adjustments of one asset.
//! `seasonal` is the adjustment of intraday bars, with its own wrapper.

mod average;
mod events;
mod exposure;
mod implied;
pub(crate) mod model;
pub(crate) mod quotes;
mod screen;
pub(crate) mod seasonal;
mod shrink;
mod state;
