#![doc = include_str!("../README.md")]

pub mod covariance;
pub mod diagnostics;
mod linalg;
mod mle;
pub mod models;
mod realized;
mod regression;
mod returns;
mod settings;
mod simulation;
mod univariate;

pub use models::models;
pub use regression::{Regression, long_run_variance};
pub use univariate::fit::Fit;
pub use univariate::series_fit::SeriesFit;
pub use univariate::spec::Spec;
pub use vol_data;
