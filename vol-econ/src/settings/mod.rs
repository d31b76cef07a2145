//! Typed settings. A specification's text parses into them, so each setting is defined once.

mod define;
mod value;
mod words;

pub(crate) use define::{Build, Definition, model};
pub(crate) use value::{Fixed, Names, Params, Value, check_range, read};
pub(crate) use words::choice;
pub use words::{Dist, InMean, Init, Mean, On, Order, Shocks};
