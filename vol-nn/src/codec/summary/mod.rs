//! A summary of an asset's past, kept in constant time, and the inputs that the second `universal` reads of it.

mod averages;
mod character;
mod crowd;
mod inputs;
mod past;
pub(crate) mod paths;
mod rhythm;
mod rupture;

pub(crate) use past::{INPUTS, Past, TRAITS, Traits};
