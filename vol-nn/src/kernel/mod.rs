//! Fused passes of one layer over a whole sequence, for a tile of sixteen sequences that lie across the SIMD lanes.
//!
//! Lanes never mix before the weights' gradient, so a sequence gives the same bits in any company.

mod gates;
mod gru;
mod lanes;
mod lstm;
mod matrix;
mod passes;
mod simple;
mod single;
mod tape;

pub(crate) use lanes::{LANES, Lanes};
pub(crate) use matrix::padded;
pub(crate) use passes::{Kernel, Upstream};
pub(crate) use single::SingleRow;
pub(crate) use tape::Tape;
