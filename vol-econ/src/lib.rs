#![doc = include_str!("../README.md")]

mod asset;
mod calibration;
pub mod covariance;
pub mod diagnostics;
mod fit;
mod linalg;
mod load;
mod market_past;
mod method;
mod mixture;
mod mle;
pub mod models;
mod realized;
mod regression;
mod returns;
mod sample;
mod series_fit;
mod settings;
mod simulation;
mod spec;
mod state;
mod summary;
mod tails;

pub use fit::Fit;
pub use models::models;
pub use regression::{Regression, long_run_variance};
pub use series_fit::SeriesFit;
pub use spec::Spec;
pub use vol_data;
