//! The settings of a sampler.

use super::measure::Measure;
use super::session::Session;
use crate::error::{Error, Result};
use crate::panel::period::Period;
use crate::read::spelling::moment::SECOND;

#[derive(Clone, Debug)]
pub(super) struct Plan {
    /// In nanoseconds, if it is given.
    pub(super) every: Option<i64>,
    pub(super) session: Option<Session>,
    pub(super) period: Period,
    pub(super) measures: Vec<Measure>,
    pub(super) clean: bool,
    pub(super) exchange: Option<String>,
    pub(super) stamped_at_close: bool,
    pub(super) min_returns: Option<usize>,
    /// Whether each segment's prices are kept, for covariances.
    pub(super) keeps_paths: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            every: None,
            session: None,
            period: Period::Day,
            measures: vec![Measure::Variance],
            clean: false,
            exchange: None,
            stamped_at_close: false,
            min_returns: None,
            keeps_paths: false,
        }
    }
}

impl Plan {
    /// The sampling interval: by default five minutes, and one for a period that would hold only a few of those.
    #[inline]
    pub(super) fn every(&self) -> i64 {
        let is_short = matches!(self.period, Period::Minutes(minutes) if minutes < 30 || minutes % 5 != 0);
        self.every.unwrap_or(if is_short { 60 } else { 300 } * SECOND)
    }

    /// A period of minutes is kept whenever it has a price, so that a model sees every bar.
    pub(super) fn min_returns(&self) -> usize {
        self.min_returns.unwrap_or(if matches!(self.period, Period::Minutes(_)) { 1 } else { 3 })
    }

    pub(super) fn check(&self) -> Result<()> {
        match self.period {
            Period::Minutes(minutes) if i64::from(minutes) * 60 * SECOND % self.every() != 0 => Err(Error::invalid(
                "every",
                format!("it does not divide the period of {minutes}min; give one that does"),
            )),
            _ => Ok(()),
        }
    }
}
