//! Typed settings. A specification's text parses into them, so each setting is defined once.

mod choices;
mod define;
mod value;

pub(crate) use choices::choice;
pub use choices::{Dist, InMean, Init, Mean, On, Order, Shocks};
pub(crate) use define::{Build, Definition, model};
pub(crate) use value::{Fixed, Names, Params, Value, check_range, read};
