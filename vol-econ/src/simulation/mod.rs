//! Simulation: the model's own update, fed with drawn shocks.

mod first_order;
mod path;
mod strata;
mod sums;

pub(crate) use path::Simulator;
pub(crate) use strata::Strata;
pub(crate) use sums::Paths;
