//! The forecasts of several models beside what happened, and their file.

mod collector;
mod columns;
mod interval;
mod long;
mod outlook;
mod read;
mod table;
mod write;

pub(crate) use columns::{AssetForecasts, Extra, ModelForecasts, SHORTEST_NIGHT};
pub(crate) use interval::add_intervals;
pub use read::ExternalLayout;
pub use table::{AssetOutlook, ForecastRow, Forecasts, Outlook};
pub(crate) use table::{Extras, MAX_MODELS, blame, checked_forecasts, failure, forecast_each};
