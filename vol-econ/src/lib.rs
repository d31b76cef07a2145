#![doc = include_str!("../README.md")]

mod asset;
mod calibration;
pub mod diagnostics;
mod fit;
mod linalg;
mod method;
mod mle;
mod paths;
mod realized;
mod regression;
mod returns;
mod spec;
mod state;
mod summary;

pub use fit::Fit;
pub use regression::{Regression, long_run_variance};
pub use spec::{Spec, models};
pub use vol_data;
