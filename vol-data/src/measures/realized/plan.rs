//! The settings of a sampler.

use super::measure::Measure;
use super::session::Session;
use crate::panel::resample::Period;
use crate::read::spelling::moment::SECOND;

#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub(super) every: i64,
    pub(super) session: Option<Session>,
    pub(super) period: Period,
    pub(super) measures: Vec<Measure>,
    pub(super) clean: bool,
    pub(super) exchange: Option<String>,
    pub(super) stamped_at_close: bool,
    pub(super) min_returns: usize,
    /// Whether each segment's prices are kept, for covariances.
    pub(super) keeps_paths: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            every: 300 * SECOND,
            session: None,
            period: Period::Day,
            measures: vec![Measure::Variance],
            clean: false,
            exchange: None,
            stamped_at_close: false,
            min_returns: 3,
            keeps_paths: false,
        }
    }
}
