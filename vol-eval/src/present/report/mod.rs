//! The HTML report.

mod axis;
mod book;
mod chart;
mod comparison;
mod covariance;
mod diagnostics;
mod figures;
mod forecast;
mod page;
mod time_of_day;

pub use page::Report;
