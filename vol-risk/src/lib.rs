#![doc = include_str!("../README.md")]

mod factors;
mod instruments;
mod measures;
mod scenarios;
mod simd;

pub use factors::FactorHistory;
pub use instruments::bond::Bond;
pub use instruments::cash::Cash;
pub use instruments::curve::{Curve, CurveKind, Tenor};
pub use instruments::foreign::{ExchangeRate, Foreign};
pub use instruments::future::Future;
pub use instruments::instrument::Instrument;
pub use instruments::linear::Linear;
pub use instruments::option::{EuropeanOption, OptionTerms};
pub use instruments::proxied::Proxied;
pub use measures::profits::{Contribution, Profits};
pub use measures::stressed::stressed_period;
pub use scenarios::filtered::FilteredHistory;
pub use scenarios::set::{Scenario, Scenarios};
pub use scenarios::shocks::FactorShock;
pub use vol_data;
