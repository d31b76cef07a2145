//! Hyperparameter searches, and studies from a file.

pub(crate) mod search;
pub(crate) mod study;
pub(crate) mod trials;
