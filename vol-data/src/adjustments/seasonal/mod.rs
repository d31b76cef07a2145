//! The seasonal adjustment of intraday bars (Engle and Sokalska 2012), around any model.
//!
//! A bar's expected variance is a daily level × a `profile` × what `events` add, plus the `gaps` of closed hours before
//! it. `expected` puts those together for one asset. `model` and `state` hand the wrapped model each bar divided by it,
//! and multiply its forecasts back.

mod adjusted;
mod events;
mod expected;
mod gaps;
mod holidays;
pub(crate) mod model;
mod profile;
mod state;
