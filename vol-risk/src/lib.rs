#![doc = include_str!("../README.md")]

mod factors;
mod instrument;
mod measures;
mod scenarios;

pub use factors::FactorHistory;
pub use instrument::{Instrument, Linear};
pub use measures::profits::{Contribution, Profits};
pub use measures::stressed::stressed_period;
pub use scenarios::filtered::FilteredHistory;
pub use scenarios::set::{Scenario, Scenarios};
pub use vol_data;
