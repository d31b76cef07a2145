//! From forecasts to scores.

pub(crate) mod asset_statistics;
mod common;
mod digest;
mod horizon;
mod intervals;
pub mod losses;
mod results;
pub mod risk;
mod scoring;
pub mod significance;
mod stream;
mod subsets;
mod targeting;
pub(crate) mod time_of_day;

pub use intervals::IntervalScores;
pub use results::{AssetScores, Evaluation, HorizonScores, ModelScores, RiskScores, Subset, SubsetScores};
pub use scoring::Scoring;
pub use targeting::{TargetingScores, VolatilityTarget};
pub use time_of_day::TimeOfDayScores;
