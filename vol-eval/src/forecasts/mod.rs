//! The forecasts of several models beside what happened, and their file.

mod collector;
mod columns;
mod interval;
mod latest;
mod long;
mod outlook;
mod read;
mod row;
mod table;
mod write;

pub(crate) use columns::{AssetForecasts, Extra, ModelForecasts, SHORTEST_NIGHT};
pub(crate) use interval::add_intervals;
pub(crate) use latest::{blame, checked_forecasts, failure, forecast_each};
pub use read::ExternalLayout;
pub use row::ForecastRow;
pub use table::{AssetOutlook, Forecasts, Outlook};
pub(crate) use table::{Extras, MAX_MODELS};
