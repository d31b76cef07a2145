//! The forecasts of several models beside what happened, and their file.

mod collector;
mod long;
mod read;
mod sheet;
mod table;
mod write;

pub use read::Foreign;
pub(crate) use sheet::{Sheet, Track};
pub(crate) use table::{Extras, MAX_MODELS, NOT_CONVERGED, blame, checked_forecasts, forecast_each};
pub use table::{Forecasts, Row};
