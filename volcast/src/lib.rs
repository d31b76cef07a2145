#![doc = include_str!("../README.md")]

mod data;
mod frame;
mod jobs;
mod models;
mod outputs;
mod tables;
mod threads;

pub use data::{Data, read};
pub use frame::{Column, Frame};
pub use jobs::{CompareJob, Compared, Estimated, EvaluateJob, FitJob, ForecastJob, SimulateJob, TuneJob};
pub use models::{catalog, catalog_on};
pub use outputs::check_outputs;
pub use threads::set_threads;
pub use vol_data::{Error, Panel, Reader, Request, Result, Series, Time};
#[cfg(feature = "report")]
pub use vol_eval::Report;
pub use vol_eval::{Candidate, Catalog, Comparison, Evaluation, Forecasts, Progress, Scoring, Search, Study};
#[cfg(feature = "networks")]
pub use vol_nn;
pub use {vol_data, vol_econ, vol_eval};
