//! One module for each command, and the flags that several share.

pub mod compare;
pub mod convert;
pub mod covariance;
pub mod evaluate;
pub mod fit;
pub mod forecast;
pub mod inspect;
pub mod models;
pub mod options;
pub mod realized;
pub mod risk;
pub mod run;
mod shared;
pub mod simulate;
pub mod tune;
