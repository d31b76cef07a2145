//! The HTML report.

mod chart;
mod comparison;
mod diagnostics;
mod page;

pub use page::Report;
