//! The codec of the first `universal`, an LSTM for daily equities.

mod inputs;
mod outputs;

pub(crate) use outputs::{FirstUniversal, Tail, require_daily};
