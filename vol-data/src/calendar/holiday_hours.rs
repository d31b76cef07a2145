//! The hours in which a market is closed on each holiday and half day, as they were the last time.

use std::collections::BTreeMap;

use jiff::civil::{Date, Weekday};
use serde::{Deserialize, Serialize};

use super::holidays::{self, Group, HOLIDAYS};
use crate::time::{DAY, HOUR, Time};

/// The New York Stock Exchange closes so much earlier on a half day.
const EARLY_BY: i64 = 3 * HOUR;

/// The seconds of a day from and until which the market is closed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Closed {
    pub from: i64,
    pub until: i64,
}

impl Closed {
    pub const ALL_DAY: Self = Self { from: 0, until: DAY };
    pub const NEVER: Self = Self { from: 0, until: 0 };

    pub fn contains(self, second: i64) -> bool {
        (self.from..self.until).contains(&second)
    }
}

/// Days on which a market tends to keep the same hours.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Christmas and New Year's Day.
    Everywhere,
    /// Those on which US stocks are closed, and futures close early.
    UnitedStates,
    /// Those on which US futures are closed too.
    UnitedStatesAndFutures,
    HalfDay,
    Other,
}

/// A holiday or a half day.
#[derive(Clone, Copy)]
pub(crate) struct SpecialDay {
    pub name: &'static str,
    kind: Kind,
}

impl SpecialDay {
    /// The one on this day from 1970, if that is a weekday.
    pub fn on(day: i64) -> Option<Self> {
        let time = Time::from_seconds(day * DAY);
        let date = time.civil().filter(|_| time.weekday() < Some(5))?.date();
        let Some((name, _, group)) = holidays::on(date).next().map(|holiday| HOLIDAYS[holiday]) else {
            return half_day(date).map(|name| Self { name, kind: Kind::HalfDay });
        };
        let kind = match (group, name) {
            (Group::Everywhere, _) => Kind::Everywhere,
            (Group::UnitedStates, _) | (_, "Memorial Day") => Kind::UnitedStates,
            (Group::AlsoUnitedStates, _) => Kind::UnitedStatesAndFutures,
            (_, "Christmas Eve") => Kind::HalfDay,
            _ => Kind::Other,
        };
        Some(Self { name, kind })
    }

    /// The name of the days that are like it, if there are any.
    pub fn group(self) -> Option<&'static str> {
        match self.kind {
            Kind::Everywhere => Some("Christmas and New Year"),
            Kind::UnitedStates | Kind::UnitedStatesAndFutures => Some("US holidays"),
            Kind::HalfDay => Some("half days"),
            Kind::Other => None,
        }
    }
}

fn half_day(date: Date) -> Option<&'static str> {
    match (date.month(), date.day(), date.weekday()) {
        (7, 3, _) => Some("Day before Independence Day"),
        (11, 23..=29, Weekday::Friday) => Some("Day after Thanksgiving"),
        _ => None,
    }
}

/// What the usual hours say of holidays that have not been met.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct UsualHours {
    pub trades_on_saturdays: bool,
    /// The second of the day at which it closes, if it has the hours of the New York Stock Exchange.
    pub new_york_close: Option<i64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct HolidayHours {
    /// By name.
    met: BTreeMap<String, Closed>,
    /// The hours on the latest US holiday, and on the latest half day.
    united_states: Option<Closed>,
    half_day: Option<Closed>,
}

impl HolidayHours {
    pub fn observe(&mut self, day: SpecialDay, closed: Closed) {
        self.met.insert(day.name.into(), closed);
        match day.kind {
            Kind::UnitedStates => self.united_states = Some(closed),
            Kind::HalfDay if day.name != "Christmas Eve" => self.half_day = Some(closed),
            _ => {}
        }
    }

    pub fn closed_on(&self, day: SpecialDay, usual: UsualHours) -> Closed {
        let united_states = self.united_states.or(usual.new_york_close.map(|_| Closed::ALL_DAY));
        let keeps_us_holidays = united_states.is_some_and(|closed| closed != Closed::NEVER);
        let early_close = usual.new_york_close.map(|close| Closed { from: close - EARLY_BY, until: DAY });
        let assumed = match day.kind {
            Kind::Everywhere => (!usual.trades_on_saturdays).then_some(Closed::ALL_DAY),
            Kind::UnitedStates => united_states,
            Kind::UnitedStatesAndFutures => keeps_us_holidays.then_some(Closed::ALL_DAY),
            Kind::HalfDay => self.half_day.or(early_close.filter(|_| keeps_us_holidays)),
            Kind::Other => None,
        };
        self.met.get(day.name).copied().or(assumed).unwrap_or(Closed::NEVER)
    }
}
