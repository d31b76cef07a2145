//! From forecasts to scores.

mod common;
mod horizon;
mod results;
mod scoring;
mod subsets;

pub use results::{AssetScores, Evaluation, HorizonScores, ModelScores, RiskScores, Subset, SubsetScores};
pub use scoring::Scoring;
