#![doc = include_str!("../README.md")]

pub mod book;
mod candidate;
mod catalog;
pub mod covariance;
mod forecasts;
mod inspect;
pub mod losses;
#[cfg(feature = "report")]
mod report;
pub mod risk;
mod rule;
mod score;
pub mod significance;
mod study;
mod text;
mod tune;
mod tuning;
mod walk;

pub use candidate::Candidate;
pub use catalog::Catalog;
pub use forecasts::{Forecasts, Foreign, Row};
pub use inspect::Facts;
#[cfg(feature = "report")]
pub use report::Report;
pub use score::{AssetScores, Evaluation, HorizonScores, ModelScores, RiskScores, Scoring, Subset, SubsetScores};
pub use study::{Outcome, Study};
pub use text::{TextTable, figure};
pub use tune::Search;
pub use tuning::{Trial, Tuning};
pub use walk::{Comparison, Progress};
pub use {vol_data, vol_econ};
