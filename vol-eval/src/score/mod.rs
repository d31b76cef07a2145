//! From forecasts to scores.

pub(crate) mod asset_statistics;
mod common;
mod horizon;
pub mod losses;
mod results;
pub mod risk;
mod scoring;
pub mod significance;
mod subsets;

pub use results::{AssetScores, Evaluation, HorizonScores, ModelScores, RiskScores, Subset, SubsetScores};
pub use scoring::Scoring;
