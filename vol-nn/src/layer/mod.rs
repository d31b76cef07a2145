//! What one layer is: its cell and its shape.

mod cell;
mod shape;

pub(crate) use cell::{Activation, Cell, LstmForm};
pub use shape::Layer;
