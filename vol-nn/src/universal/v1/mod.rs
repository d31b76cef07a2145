//! v1 of `universal`, which is `vintage=first`: an LSTM for daily equities.

pub(crate) mod codec;
mod inputs;
pub(super) mod pretrain;
