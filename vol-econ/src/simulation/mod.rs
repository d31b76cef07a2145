//! Simulation: the model's own update, fed with drawn shocks.

mod exp;
mod first_order;
mod log_har;
mod path;
mod strata;
mod sums;

pub(crate) use path::Simulator;
pub(crate) use strata::Strata;
pub(crate) use sums::Paths;
