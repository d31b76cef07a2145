//! What a codec remembers of an asset.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Observation, Result, Target};

use super::seasons::Seasons;
use super::summary::Past;

/// What is remembered of one asset, outside the network. All of it comes from that asset's past.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Memory {
    pub target: Target,
    pub seen: usize,
    /// Moving averages of the realized measure and of the squared return, from a few days' to a few years'.
    pub measure: [f64; 5],
    pub squares: [f64; 5],
    /// Only the first `universal` keeps these.
    pub seasons: Option<Seasons>,
    /// The second keeps this, in place of the averages.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub past: Option<Box<Past>>,
}

/// What each moving average keeps from one period to the next.
const KEPT: [f64; 5] = [0.7, 0.9, 0.97, 0.996, 0.999];

impl Memory {
    pub fn new(target: Target) -> Self {
        Self { target, seen: 0, measure: [0.0; 5], squares: [0.0; 5], seasons: None, past: None }
    }

    /// Whether one that came from a file can be used.
    pub fn is_sound(&self) -> bool {
        self.seasons.as_ref().is_none_or(Seasons::is_sound) && self.past.as_deref().is_none_or(Past::is_sound)
    }

    pub fn update(&mut self, observation: &Observation) {
        self.seen += 1;
        let square = observation.ret().map_or(observation.rv(), |ret| ret * ret);
        for (averages, value) in [(&mut self.measure, observation.rv()), (&mut self.squares, square)] {
            // One wild day is not allowed to set the level for months.
            let cap = if self.seen > 20 && level(averages) > 0.0 { 25.0 * level(averages) } else { f64::MAX };
            for (index, (average, kept)) in averages.iter_mut().zip(KEPT).enumerate() {
                let value = if index == 2 { value.min(cap) } else { value };
                *average += (value - *average) * (1.0 - kept).max(1.0 / self.seen as f64);
            }
        }
    }

    /// The variance of the return for each unit of the realized measure.
    pub fn variance_per_rv(&self) -> f64 {
        self.squares[4] / self.measure[4]
    }
}

/// The moving level that relative inputs and outputs refer to. Its slow part keeps it up through stale prices.
pub(crate) fn level(averages: &[f64; 5]) -> f64 {
    0.9 * averages[2] + 0.1 * averages[3]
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
