//! A layer's cell and shape, and layers stacked into a network.

#[cfg(feature = "candle")]
mod candle;
mod cell;
mod network;
mod shape;
mod workspace;

pub(crate) use cell::{Activation, Cell, LstmForm};
pub(crate) use network::Network;
pub use shape::Layer;
pub(crate) use workspace::Workspace;
