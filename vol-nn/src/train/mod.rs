//! Training: epochs with early stopping for one network, and ensembles of them across the cores.

mod backend;
pub(crate) mod checkpoint;
mod config;
mod dataset;
#[cfg(any(feature = "cuda", all(test, feature = "candle")))]
mod device;
mod engine;
mod examples;
mod formula;
mod learner;
mod optimiser;
mod trainer;
mod windowing;

pub(crate) use backend::Backend;
pub(crate) use config::{SETTINGS, Selection, TrainingConfig, with_defaults};
pub(crate) use dataset::{Dataset, MIN_EXAMPLES, Source, check_inputs, market_readings, subsample};
pub(crate) use engine::{Dropout, Engine};
pub(crate) use examples::{EncodedSeries, Examples, Objective, Score, SquaredError, Window};
pub(crate) use formula::{Formula, Term};
pub(crate) use learner::{Learner, initial_learners};
pub(crate) use optimiser::{Method, Optimiser, Update};
pub(crate) use trainer::Trainer;
pub(crate) use windowing::{Lookback, Windowing};
