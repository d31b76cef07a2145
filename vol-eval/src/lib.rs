#![doc = include_str!("../README.md")]

mod catalog;
mod forecasts;
mod inspect;
pub mod losses;
mod report;
pub mod risk;
mod score;
pub mod significance;
mod study;
mod text;
mod tune;
mod walk;

pub use catalog::{Candidate, Catalog};
pub use forecasts::{Forecasts, Foreign, Row};
pub use inspect::Facts;
pub use report::Report;
pub use score::{AssetScores, Evaluation, HorizonScores, ModelScores, RiskScores, Scoring, Subset, SubsetScores};
pub use study::{Outcome, Study};
pub use text::{TextTable, figure};
pub use tune::{Search, Trial, Tuning};
pub use walk::{Comparison, Progress};
pub use {vol_data, vol_econ};
