//! Results in words and tables.

mod evaluation;
mod table;
mod tables;
mod verdict;
pub(crate) mod words;

pub use table::TextTable;
pub use words::figure;
