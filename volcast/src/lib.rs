#![doc = include_str!("../README.md")]

mod catalog;
mod data;
mod frame;
mod jobs;
#[cfg(feature = "report")]
pub mod options;
mod outputs;
mod state;
mod threads;

pub use catalog::{catalog, catalog_on};
pub use data::{Data, read};
pub use frame::{Column, Frame};
pub use jobs::{
    CompareCovariancesJob, CompareJob, Compared, ComparedCovariances, CovarianceJob, Covariances, Estimated,
    EvaluateJob, FitJob, ForecastJob, RiskJob, SimulateJob, TuneJob, VolatilityIndex, vix,
};
pub use outputs::{check_outputs, format_warning};
pub use state::LiveModel;
pub use threads::set_threads;
pub use vol_data::{Error, ErrorKind, Note, NoteKind, Panel, Reader, Request, Result, Series, Severity, Status, Time};
#[cfg(feature = "report")]
pub use vol_eval::Report;
pub use vol_eval::book::{Book, Holding};
pub use vol_eval::{Candidate, Catalog, Comparison, Evaluation, Forecasts, Progress, Scoring, Search, Study};
#[cfg(feature = "networks")]
pub use vol_nn;
pub use {vol_data, vol_econ, vol_eval, vol_risk};

/// Every model as a type, with a setter for each setting.
pub mod models {
    pub use vol_econ::models::*;
    #[cfg(feature = "networks")]
    pub use vol_nn::{Gru, Lastm, Lstm, Mlp, Rnn, Universal};
}
