//! What is kept from one origin to the next.

use serde::{Deserialize, Serialize};
use vol_data::{Error, History, Observation, Result, ReturnUnit, Time};

use super::method::Method;
use super::past::Past;

pub(super) const FEWEST_DATES: usize = 100;
/// A stressed period has at least this many dates, however long a period is.
const FEWEST_IN_A_YEAR: usize = 12;

/// What an analysis knows at an origin, apart from the covariances. It takes one period at a time, and can be stored.
///
/// It follows every asset of its history and knows of no position, so any book of those assets can be measured on it.
#[derive(Clone, Serialize, Deserialize)]
pub struct RiskEngine {
    pub(super) method: Method,
    pub(super) symbols: Vec<String>,
    pub(super) periods_per_year: usize,
    pub(super) past: Past,
}

impl std::fmt::Debug for RiskEngine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "RiskEngine({} assets, {})", self.symbols.len(), self.origin())
    }
}

impl RiskEngine {
    pub(super) fn new(history: &History, method: Method, window: Option<usize>) -> Result<Self> {
        if history.unit() == ReturnUnit::Difference {
            let cause = "a position is a value in money, which changes in a level cannot revalue; give prices, and drop the setting `differences`";
            return Err(Error::Setting(cause.into()));
        }
        Error::require_length("a book's risk", FEWEST_DATES, history.calendar().len())?;
        Ok(Self {
            method,
            symbols: history.views().iter().map(|view| view.symbol().into()).collect(),
            periods_per_year: (history.periods_per_year().round() as usize).max(FEWEST_IN_A_YEAR),
            past: Past::new(history, window.unwrap_or(method.usual_window()))?,
        })
    }

    /// Takes in one period: an observation for each asset that traded in it.
    pub fn update(&mut self, period: &[Observation]) {
        self.past.update(period);
    }

    pub(super) fn origin(&self) -> Time {
        self.past.end().unwrap_or(Time::row(0))
    }
}
