//! Realized measures: plain functions on slices, and [`Sampler`], which makes them from a file of ticks.
//!
//! A function given a NaN gives `None`, or NaN if it is a plain sum.

mod clean;
mod clock;
mod covariance;
mod decode;
mod estimators;
mod grid;
mod measure;
mod noise;
mod periods;
mod plan;
mod results;
mod sampler;
mod session;
mod tick;
mod ticks;

pub use estimators::{
    bipower, jump_test, jump_variation, median_rv, quarticity, semivariances, subsampled_variance, variance,
};
pub use measure::Measure;
pub use noise::{kernel, kernel_bandwidth, two_scale};
/// The earlier name of [`RealizedRow`].
pub use results::RealizedRow as Row;
pub use results::{Covariance, Covariances, Realized, RealizedRow};
pub use sampler::Sampler;
pub use session::Session;
