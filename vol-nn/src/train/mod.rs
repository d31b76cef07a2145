//! Training: epochs with early stopping for one network, and populations of them across the cores.

mod backend;
pub(crate) mod checkpoint;
mod course;
mod engine;
mod examples;
#[cfg(feature = "candle")]
mod graph;
mod learner;
mod optimiser;
mod recipe;

pub(crate) use course::Course;
pub(crate) use engine::{Dropout, Engine};
pub(crate) use examples::{Examples, Objective, Score, Span, SquaredError, Track};
pub(crate) use learner::{Learner, fresh_learners};
pub(crate) use optimiser::{Method, Optimiser, Update};
pub(crate) use recipe::{Recipe, SETTINGS, Selection, with_defaults};
