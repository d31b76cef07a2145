//! Descriptive statistics and distributions.

pub(crate) mod shock;
pub mod statistics;
