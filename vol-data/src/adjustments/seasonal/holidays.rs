//! How quiet a market is on the holidays and half days on which it trades.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::adjustments::average::Average;
use crate::calendar::holiday_hours::SpecialDay;

/// The number of days that no effect counts as for a group of holidays, and that the group's counts as for one of them.
const GROUP_PRIOR_WEIGHT: f64 = 1.0;
const OWN_PRIOR_WEIGHT: f64 = 3.0;
/// In holidays.
const HALF_LIFE: f64 = 20.0;
/// The most that one day counts as.
const LARGEST_RATIO: f64 = 2.0;

/// By the name of a holiday or of its group, the mean of a day's variance over an ordinary day's.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct HolidayEffects(BTreeMap<String, Average>);

impl HolidayEffects {
    /// The factor of the variance on a day from 1970.
    pub fn factor(&self, day: i64) -> f64 {
        let Some(special) = SpecialDay::on(day) else { return 1.0 };
        let shrunk =
            |name: &str, prior: f64, weight: f64| self.0.get(name).map_or(prior, |mean| mean.shrunk(prior, weight));
        let of_group = special.group().map_or(1.0, |group| shrunk(group, 1.0, GROUP_PRIOR_WEIGHT));
        shrunk(special.name, of_group, OWN_PRIOR_WEIGHT)
    }

    /// Takes in a day whose variance was `ratio` times that of an ordinary one.
    pub fn record(&mut self, day: i64, ratio: f64) {
        let Some(special) = SpecialDay::on(day) else { return };
        for name in special.group().into_iter().chain([special.name]) {
            self.0.entry(name.into()).or_default().add(ratio.min(LARGEST_RATIO), HALF_LIFE);
        }
    }
}
