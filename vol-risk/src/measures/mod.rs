//! Measures of a book's profits in a set of scenarios.

pub(crate) mod profits;
pub(crate) mod stressed;
mod tail;
