//! What a codec remembers of an asset.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Observation, Result, Target};

use super::transforms::WARM_UP;
use crate::universal::features::day_history::DayHistory;
use crate::universal::features::state::FeatureState;

/// What is remembered of one asset, outside the network. All of it comes from that asset's past.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Memory {
    pub target: Target,
    pub seen: usize,
    /// Moving averages of the realized measure and of the squared return, from a few days' to a few years'.
    pub measure: [f64; 5],
    pub squares: [f64; 5],
    /// Only v1 of `universal` keeps this.
    #[serde(rename = "seasons")]
    pub days: Option<DayHistory>,
    /// v2 keeps this, in place of the averages.
    #[serde(rename = "past", default, skip_serializing_if = "Option::is_none")]
    pub features: Option<Box<FeatureState>>,
}

/// The decay of each EWMA, and their positions by the span that they cover.
const DECAYS: [f64; 5] = [0.7, 0.9, 0.97, 0.996, 0.999];
pub(crate) const DAYS: usize = 0;
pub(crate) const WEEKS: usize = 1;
const MONTH: usize = 2;
pub(crate) const YEAR: usize = 3;
const YEARS: usize = 4;
/// The weights of the month's and the year's averages in the level.
const LEVEL_WEIGHTS: [f64; 2] = [0.9, 0.1];
/// In the month's average, a period counts as at most this many times the level, so that no outlier sets it for long.
const OUTLIER_CAP: f64 = 25.0;

impl Memory {
    pub fn new(target: Target) -> Self {
        Self { target, seen: 0, measure: [0.0; 5], squares: [0.0; 5], days: None, features: None }
    }

    /// Whether one that came from a file can be used.
    pub fn is_valid(&self) -> bool {
        self.days.as_ref().is_none_or(DayHistory::is_valid)
            && self.features.as_deref().is_none_or(FeatureState::is_valid)
    }

    pub fn update(&mut self, observation: &Observation) {
        self.seen += 1;
        let square = observation.ret().map_or(observation.rv(), |ret| ret * ret);
        for (averages, value) in [(&mut self.measure, observation.rv()), (&mut self.squares, square)] {
            let cap =
                if self.seen > WARM_UP && level(averages) > 0.0 { OUTLIER_CAP * level(averages) } else { f64::MAX };
            for (index, (average, decay)) in averages.iter_mut().zip(DECAYS).enumerate() {
                let value = if index == MONTH { value.min(cap) } else { value };
                *average += (value - *average) * (1.0 - decay).max(1.0 / self.seen as f64);
            }
        }
    }

    /// The variance of the return for each unit of the realized measure.
    pub fn variance_per_rv(&self) -> f64 {
        self.squares[YEARS] / self.measure[YEARS]
    }
}

/// The moving level that relative inputs and outputs refer to. Its slow part keeps it up through stale prices.
pub(crate) fn level(averages: &[f64; 5]) -> f64 {
    LEVEL_WEIGHTS[0] * averages[MONTH] + LEVEL_WEIGHTS[1] * averages[YEAR]
}

pub(crate) fn require_level(memory: &Memory) -> Result<()> {
    if level(&memory.measure) > 0.0 && level(&memory.squares) > 0.0 {
        return Ok(());
    }
    Err(no_movement())
}

pub(crate) fn no_movement() -> Error {
    Error::Data("every return or realized measure so far is zero; check the prices".into())
}
