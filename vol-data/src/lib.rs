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
#[doc(hidden)]
pub mod store;
mod summary;
mod time;

pub use error::{Error, Result};
pub use forecast::{Forecast, Request, Risk};
pub use model::{Fitted, Model, Schedule, State};
pub use panel::{History, Panel, ReturnUnit};
pub use read::{DateOrder, Reader, RvUnit};
pub use resample::Period;
pub use series::{Observation, Series, Target, View};
pub use settings::{ModelInfo, Setting, Settings};
pub use shock::Shock;
pub use store::Provenance;
pub use summary::{Convergence, Parameter, Stop, Summary, TestResult, Training};
pub use time::Time;

// Hidden items serve the toolkit's other crates, which pin this one's version. They are not supported.
#[doc(hidden)]
pub use {
    market::{Market, MarketReading},
    read::Table,
};
