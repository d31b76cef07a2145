//! Scenarios of the risk factors. Nothing here knows of a position.
//!
//! A scenario is made of `blocks` of consecutive past dates, either `historical` or `filtered`. Filtering divides by
//! each factor's past `volatility`, and maps the past's `correlation` to today's. A stress scenario comes from `shocks`.

pub(crate) mod blocks;
mod correlation;
pub(crate) mod filtered;
pub(crate) mod historical;
pub(crate) mod set;
pub(crate) mod shocks;
mod volatility;
