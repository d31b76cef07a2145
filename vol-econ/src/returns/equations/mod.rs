//! The variance equations, one family to a file.

pub(crate) mod cgarch;
pub(crate) mod egarch;
pub(crate) mod fiaparch;
pub(crate) mod figarch;
pub(crate) mod gas;
pub(crate) mod mf2;
pub(crate) mod midas;
pub(crate) mod moving;
pub(crate) mod msgarch;
pub(crate) mod ngarch;
pub(crate) mod power;
mod short_run;
pub(crate) mod sv;
