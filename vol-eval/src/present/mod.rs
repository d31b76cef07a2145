//! Results for people: tables of text, and the HTML report.

#[cfg(feature = "report")]
pub(crate) mod report;
pub(crate) mod text;
