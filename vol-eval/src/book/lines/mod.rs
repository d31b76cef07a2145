//! A book's holdings as instruments on the market's risk factors.
//!
//! Each `line` is built in its own currency as an `asset`, an `option` or a `bond`, whose `underlying` may be a proxy.
//! `all` of them are then taken to one currency by their `conversion`.

pub(super) mod all;
mod asset;
mod bond;
mod conversion;
pub(super) mod line;
mod option;
mod underlying;
