//! Models of covariances by name, walked forward and scored.
//!
//! Scoring streams: each origin's matrices are scored and dropped.

mod candidate;
mod losses;
mod scores;
pub(crate) mod walk;

pub use candidate::CovarianceCandidate;
pub use losses::{CovarianceLosses, Criterion, LossRow};
pub use scores::{CovarianceEvaluation, Ranked, Ranking};
