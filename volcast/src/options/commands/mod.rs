//! A file for each job.

mod compare;
mod covariance;
mod evaluate;
mod fit;
mod forecast;
mod implied;
mod inspect;
mod models;
mod realized;
mod risk;
mod simulate;
mod stress;
mod study;
mod tune;

pub use compare::{CompareOptions, Ranked};
pub use covariance::CovarianceOptions;
pub use evaluate::EvaluateOptions;
pub use fit::FitOptions;
pub use forecast::ForecastOptions;
pub use implied::{ImpliedOptions, OptionQuote, VixOptions};
pub use inspect::InspectOptions;
pub use models::ModelsOptions;
pub use realized::RealizedOptions;
pub use risk::RiskOptions;
pub use simulate::SimulateOptions;
pub use stress::StressOptions;
pub use study::StudyOptions;
pub use tune::TuneOptions;
