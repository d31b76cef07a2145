//! The forecasts of several models beside what happened, and their file.

mod collector;
mod columns;
mod long;
mod read;
mod table;
mod write;

pub(crate) use columns::{AssetForecasts, ModelForecasts};
pub use read::ExternalLayout;
pub(crate) use table::{Extras, MAX_MODELS, blame, checked_forecasts, failure, forecast_each};
pub use table::{ForecastRow, Forecasts};
