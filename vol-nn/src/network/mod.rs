//! Layers stacked into a network.

mod stack;
mod workspace;

pub(crate) use stack::Network;
pub(crate) use workspace::Workspace;
