//! Which implied volatility may be used at a close: no bad print, no value carried forward, none that came later.

use serde::{Deserialize, Serialize};

use super::average::Average;
use crate::calendar::trading_days::is_us_holiday;
use crate::panel::observation::Observation;
use crate::panel::series::IMPLIED_COLUMN;

/// A log change beyond this is a bad print. The largest of the VIX, on 2018-02-05, was 0.77.
const IMPOSSIBLE_CHANGE: f64 = 0.9;
/// So is one beyond this on a day when the price moved by less than its implied standard deviation.
const UNLIKELY_CHANGE: f64 = 0.45;
/// A value that is repeated so often was carried forward.
const REPEATS: usize = 2;
/// A sign of different closing times counts for so many periods.
const LATE_FOR: usize = 300;
/// The half-life, the least size and the least standard errors of a lead over the next return.
const LEAD_HALF_LIFE: f64 = 750.0;
const LEAST_LEAD: f64 = 0.08;
const LEAD_EVIDENCE: f64 = 4.0;

pub(super) enum Quote {
    /// Its log.
    Good(f64),
    Missing,
    BadPrint,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Screen {
    /// The logs of the last good value, and of the previous row's value.
    last_good: Option<f64>,
    previous: Option<f64>,
    repeats: usize,
    /// The sign of the previous row's change.
    direction: f64,
    /// The means of that sign times the sign of the same row's return, and of the next row's.
    comovement: Average,
    lead: Average,
    late_for: usize,
}

impl Screen {
    /// Whether it closes after the price does, so that it has seen a part of the next return.
    pub fn is_late(&self) -> bool {
        let lead = self.lead.mean().unwrap_or_default() * self.comovement.sum.signum();
        self.late_for > 0 || lead > LEAST_LEAD.max(LEAD_EVIDENCE / self.lead.weight.max(1.0).sqrt())
    }

    /// The value that was known at the end of this period. `annualising` takes a variance to squared annual percent.
    pub fn take(&mut self, observation: &Observation, annualising: f64) -> Quote {
        let value = observation.column(IMPLIED_COLUMN).map(f64::ln);
        let previous = std::mem::replace(&mut self.previous, value);
        self.learn_timing(observation, previous, value);
        let known_before = self.last_good.filter(|good| Some(*good) == previous && self.repeats < REPEATS);
        let moved = observation.rv().max(observation.ret().unwrap_or(0.0).powi(2)) * annualising;
        let quote = self.judge(0.5 * moved.ln(), previous, value);
        if self.is_late() { known_before.map_or(Quote::Missing, Quote::Good) } else { quote }
    }

    /// `moved` is the log of the period's own annual volatility.
    fn judge(&mut self, moved: f64, previous: Option<f64>, value: Option<f64>) -> Quote {
        let Some(value) = value else { return Quote::Missing };
        self.repeats = if previous == Some(value) { self.repeats + 1 } else { 0 };
        if self.repeats >= REPEATS {
            return Quote::Missing;
        }
        let is_far = |from: f64| (value - from).abs() > if moved < from { UNLIKELY_CHANGE } else { IMPOSSIBLE_CHANGE };
        // A second value near the first confirms a new level.
        if self.last_good.is_some_and(is_far) && previous.is_none_or(is_far) {
            return Quote::BadPrint;
        }
        self.last_good = Some(value);
        Quote::Good(value)
    }

    fn learn_timing(&mut self, observation: &Observation, previous: Option<f64>, value: Option<f64>) {
        // An asset that trades while its options do not is on another exchange than theirs.
        let trades_elsewhere = previous.is_some() && value.is_none() && is_us_holiday(observation.time());
        self.late_for = if trades_elsewhere { LATE_FOR } else { self.late_for.saturating_sub(1) };
        let sign = |value: f64| if value == 0.0 { 0.0 } else { value.signum() };
        let moved = sign(observation.ret().unwrap_or(0.0));
        if self.direction != 0.0 {
            self.lead.add(self.direction * moved, LEAD_HALF_LIFE);
        }
        self.direction = value.zip(previous).map_or(0.0, |(value, previous)| sign(value - previous));
        self.comovement.add(self.direction * moved, LEAD_HALF_LIFE);
    }
}
