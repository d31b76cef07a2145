//! The HTML report.

mod book;
mod chart;
mod comparison;
mod covariance;
mod diagnostics;
mod figures;
mod page;

pub use page::Report;
