//! The inputs of `universal`, which are updated in constant time. [`names::Feature`] lists those of v2.

mod asset_statistics;
mod averages;
pub(crate) mod calendar;
pub(crate) mod cross_section;
pub(crate) mod day_history;
pub(crate) mod inputs;
pub(crate) mod names;
mod peg_break;
mod seasonality;
pub(crate) mod simulated_tail;
pub(crate) mod state;
