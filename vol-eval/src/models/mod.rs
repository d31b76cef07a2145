//! Models by name: the catalog, labelled candidates, their combinations, and `auto`.

mod adjustments;
mod auto;
pub(crate) mod candidate;
pub(crate) mod catalog;
mod combination;
pub(crate) mod rule;
