//! The record of the data that a model was fitted to.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::panel::history::History;
use crate::panel::series::Target;
use crate::panel::unit::ReturnUnit;
use crate::time::Time;

/// What every model file says about itself and the data behind it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Provenance {
    /// The specification.
    pub spec: String,
    /// The unit of the training data.
    pub unit: ReturnUnit,
    /// The periods per year of the training data.
    pub periods_per_year: f64,
    /// What the realized measure of the training data was.
    pub target: Option<Target>,
    /// The last date of the training data.
    pub trained_until: Option<Time>,
}

impl Provenance {
    /// The record for `spec` fitted to `history`.
    pub fn new(spec: &str, history: &History) -> Self {
        Self {
            spec: spec.into(),
            unit: history.unit(),
            periods_per_year: history.periods_per_year(),
            target: history.views().first().map(|view| view.target()),
            trained_until: history.end(),
        }
    }

    /// Refuses data in another unit, of another period length or with another kind of realized measure.
    pub fn check(&self, history: &History) -> Result<()> {
        let now = Self::new(&self.spec, history);
        let (then, now) = if now.unit != self.unit {
            (format!("{} returns", self.unit), format!("{} ones (see the setting `return_unit`)", now.unit))
        } else if !(0.6..1.6).contains(&(now.periods_per_year / self.periods_per_year)) {
            (
                format!("{} periods a year", self.periods_per_year),
                format!("{} (see the setting `period`)", now.periods_per_year),
            )
        } else if let Some((then, now)) = self.target.zip(now.target).filter(|(then, now)| then != now) {
            (then.to_string(), now.to_string())
        } else {
            return Ok(());
        };
        Err(Error::Data(format!(
            "the model was fitted to {then} and these data have {now}; give it data of the same kind, or fit it again"
        )))
    }
}
