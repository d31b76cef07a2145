#![doc = include_str!("../README.md")]

pub mod book;
pub mod covariance;
mod experiment;
mod forecasts;
mod models;
mod present;
mod score;
mod walk;

pub use experiment::search::Search;
pub use experiment::study::{Outcome, Study};
pub use experiment::trials::{Trial, Tuning};
/// The earlier name of [`ExternalLayout`].
pub use forecasts::ExternalLayout as Foreign;
/// The earlier name of [`ForecastRow`].
pub use forecasts::ForecastRow as Row;
pub use forecasts::{AssetOutlook, ExternalLayout, ForecastRow, Forecasts, Outlook};
pub use models::candidate::Candidate;
pub use models::catalog::Catalog;
#[cfg(feature = "report")]
pub use present::report::Report;
pub use present::text::{TextTable, figure};
pub use score::asset_statistics::AssetStatistics;
/// The earlier name of [`AssetStatistics`].
pub use score::asset_statistics::AssetStatistics as Facts;
pub use score::{AssetScores, Evaluation, HorizonScores, ModelScores, RiskScores, Scoring, Subset, SubsetScores};
pub use score::{IntervalScores, TargetingScores, TimeOfDayScores, VolatilityTarget, losses, risk, significance};
pub use walk::{Comparison, Progress};
pub use {vol_data, vol_econ};
