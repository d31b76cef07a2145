//! One builder for each job. Every default that the front ends share is here or below.

mod compare;
mod compare_covariances;
mod covariance;
mod evaluate;
mod fit;
mod forecast;
mod risk;
mod simulate;
mod tune;
mod vix;

pub use compare::{CompareJob, Compared};
pub use compare_covariances::{CompareCovariancesJob, ComparedCovariances};
pub use covariance::{CovarianceJob, Covariances};
pub use evaluate::EvaluateJob;
pub use fit::{Estimated, FitJob};
pub use forecast::ForecastJob;
pub(crate) use forecast::Running;
pub use risk::RiskJob;
pub use simulate::SimulateJob;
pub use tune::TuneJob;
pub use vix::{VolatilityIndex, vix};
