//! Results in words and tables.

mod book;
mod covariance;
mod evaluation;
mod questions;
mod table;
mod tables;
mod time_of_day;
mod usefulness;
mod verdict;
pub(crate) mod words;

pub use table::TextTable;
pub use words::figure;
