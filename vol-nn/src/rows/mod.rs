//! A history as the rows that a network reads, and as examples to train on.

mod cut;
mod dataset;
mod encoder;

pub(crate) use cut::{Cut, Reach};
pub(crate) use dataset::{Dataset, Source, check, readings, thinned};
pub(crate) use encoder::Encoder;
