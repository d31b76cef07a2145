//! The codec of the second `universal`: from a network's outputs to variances, and from those to VaR and ES.

mod anchor;
mod horizons;
mod outputs;
mod tails;

pub(crate) use horizons::Ahead;
pub(crate) use outputs::{Outcome, SecondUniversal, require_period};
