#![doc = include_str!("../README.md")]

mod error;
pub mod facts;
mod forecast;
mod market;
mod model;
pub mod options;
mod panel;
mod portfolio;
pub mod range;
mod read;
pub mod realized;
mod resample;
mod series;
mod settings;
mod shock;
pub mod store;
mod summary;
mod time;
mod wording;

pub use error::{Error, Result};
pub use forecast::{Forecast, Request, Risk};
pub use market::{Market, MarketReading};
pub use model::{Fitted, Model, Schedule, State};
pub use panel::{History, Panel, ReturnUnit};
pub use read::{DateOrder, Reader, RvUnit, Table};
pub use resample::Period;
pub use series::{Observation, Series, Target, View};
pub use settings::{ModelInfo, Setting, Settings};
pub use shock::Shock;
pub use store::Provenance;
pub use summary::{Convergence, Parameter, Stop, Summary, TestResult, Training};
pub use time::Time;
pub use wording::word_settings;
