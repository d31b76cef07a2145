#![doc = include_str!("../README.md")]

mod adjustments;
mod calendar;
mod error;
mod interrupt;
mod keywords;
mod measures;
#[doc(hidden)]
pub mod memory;
mod model;
mod notes;
mod panel;
mod read;
mod stats;
pub mod store;
mod time;
mod wording;

pub use adjustments::model::{Adjustments, Usage};
pub use adjustments::quotes::ImpliedVolatility;
pub use adjustments::seasonal::model::Seasonal;
pub use calendar::events::{Event, Events, Timing};
pub use calendar::trading_hours::TradingHours;
pub use error::{Error, ErrorKind, Result};
pub use interrupt::Interrupt;
pub use keywords::from_keywords;
pub use measures::{options, range, realized};
pub use model::covariance::{Covariance, CovarianceFitted, CovarianceModel, CovarianceState};
pub use model::forecast::Forecast;
pub use model::plausibility::Plausibility;
pub use model::request::Request;
pub use model::risk::Risk;
pub use model::settings::{ModelInfo, Setting, Settings};
pub use model::summary::{Convergence, Parameter, Stop, Summary, TestResult, Training};
pub use model::{Fitted, Model, Schedule, State};
pub use ndarray;
pub use notes::{Note, NoteKind, NoteList, Severity, Status, Subject};
pub use panel::Panel;
pub use panel::cross_section::{Market, MarketReading};
pub use panel::curves::Curves;
pub use panel::history::History;
pub use panel::levels::LevelKind;
pub use panel::observation::Observation;
pub use panel::period::Period;
pub use panel::series::{Series, Target};
pub use panel::tail::Tail;
pub use panel::unit::ReturnUnit;
pub use panel::view::View;
pub use read::{
    Column, DateColumn, DateOrder, DecimalMark, FormatOptions, Input, ReadOptions, Reader, ReturnKind, RvUnit, Table,
    TableOptions, is_panic_handled,
};
pub use stats::shock::Shock;
pub use stats::statistics;
/// The earlier name of [`statistics`].
pub use stats::statistics as facts;
pub use store::{Provenance, packed};
pub use time::{Time, is_intraday};
pub use wording::word_settings;
