//! The walk-forward engine. A model is only ever handed a view that ends at its origin.
//!
//! A `comparison` makes a `model_set` of its models and a `job` for each, and an `assembly` joins the jobs' results.

mod assembly;
mod comparison;
mod job;
mod model_set;
mod transfer;

pub(crate) use comparison::ASSETS_IN_A_TASK;
pub use comparison::{Comparison, Progress};
