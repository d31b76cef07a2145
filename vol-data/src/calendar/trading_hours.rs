//! When an asset's coming bars will be, learned from the stamps of its past ones.

use serde::{Deserialize, Serialize};

use super::daylight_saving::DaylightSaving;
use super::events::{AssetEvents, EARLY_CLOSE, HOLIDAY};
use super::holiday_hours::{Closed, HolidayHours, SpecialDay};
use super::weekly_hours::{QUARTER_HOUR, WeeklyHours, weekday_of};
use crate::time::{DAY, MINUTE};

/// A longer gap, in days, is a halt or a hole in the data, and says nothing of the hours.
pub(crate) const LONGEST_CLOSURE: i64 = 10;
/// A bar that comes this long after a holiday's expected close shows that the market stays open.
const STRAY_BARS: i64 = 20 * MINUTE;
/// The log-likelihood of a bar that does not come when it is expected.
const UNEXPECTED_BAR: f64 = -5.0;

/// An asset's trading hours on each day of the week and on holidays, as its intraday bars have shown them.
///
/// A running state keeps them, since its latest rows may not reach back to the last weekend.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct TradingHours {
    pub(super) periods_per_year: f64,
    week: WeeklyHours,
    holidays: HolidayHours,
    clock: DaylightSaving,
    /// The latest bar, in seconds on the file's clock.
    last: Option<i64>,
    /// The day under way on the market's clock, and the second of each of its bars.
    day: i64,
    bars: Vec<i64>,
}

/// A time on the market's clock.
#[derive(Clone, Copy)]
pub(crate) struct MarketTime {
    /// From 1970.
    pub day: i64,
    pub second: i64,
}

impl MarketTime {
    fn of(seconds: i64, clock: &DaylightSaving) -> Self {
        let shifted = seconds + clock.shift_at(seconds);
        Self { day: shifted.div_euclid(DAY), second: shifted.rem_euclid(DAY) }
    }
}

impl TradingHours {
    /// Those of bars of `step` seconds, before any has been seen.
    pub(crate) fn new(step: i64, periods_per_year: f64) -> Self {
        let (holidays, clock, last, day, bars) = Default::default();
        Self { periods_per_year, week: WeeklyHours::new(step), holidays, clock, last, day, bars }
    }

    pub(crate) fn step(&self) -> i64 {
        self.week.step
    }

    pub(crate) fn last(&self) -> Option<i64> {
        self.last
    }

    pub(crate) fn market_time(&self, seconds: i64) -> MarketTime {
        MarketTime::of(seconds, &self.clock)
    }

    /// The share of such days that have a bar at this time.
    pub(crate) fn share_at(&self, time: MarketTime) -> f64 {
        self.week.share(weekday_of(time.day), self.week.slot_of(time.second))
    }

    /// Moves on to the day of a bar, which [`TradingHours::record`] then takes in.
    pub(crate) fn prepare(&mut self, seconds: i64, schedule: AssetEvents) {
        let mut clock = self.clock;
        clock.advance(seconds, |candidate| {
            let expected = self.last.map(|last| self.next_after(last, candidate, schedule));
            if expected == Some(seconds) { 0.0 } else { UNEXPECTED_BAR }
        });
        self.clock = clock;
        let today = self.market_time(seconds).day;
        if self.last.is_none() {
            self.day = today;
        }
        let last_known = if today - self.day > LONGEST_CLOSURE { self.day + 1 } else { today };
        for day in self.day..last_known {
            self.finish_day(day, schedule);
        }
        self.day = self.day.max(today);
    }

    pub(crate) fn record(&mut self, seconds: i64) {
        let time = self.market_time(seconds);
        // When the clocks go back, an hour comes twice.
        if time.day == self.day && self.bars.last().is_none_or(|last| *last < time.second) {
            self.bars.push(time.second);
        }
        self.last = Some(seconds);
    }

    fn finish_day(&mut self, day: i64, schedule: AssetEvents) {
        let weekday = weekday_of(day);
        if self.listed_closure(day, schedule).is_none() {
            let special = SpecialDay::on(day).filter(|_| self.week.has_days());
            let closed = special.map_or(Closed::NEVER, |_| self.week.closure_in(weekday, &self.bars));
            special.inspect(|special| self.holidays.observe(*special, closed));
            if closed == Closed::NEVER {
                self.week.observe(weekday, &self.bars);
            }
        }
        self.bars.clear();
    }

    fn listed_closure(&self, day: i64, schedule: AssetEvents) -> Option<Closed> {
        schedule.between(day, day).find_map(|(event, _)| match (&*event.kind, event.seconds()) {
            (HOLIDAY, _) => Some(Closed::ALL_DAY),
            (EARLY_CLOSE, Some(at)) => Some(Closed { from: self.market_time(at).second, until: DAY }),
            _ => None,
        })
    }

    /// The part of a day that is closed beyond the usual, as it looks after a bar at `latest`.
    fn closure_on(&self, day: i64, latest: MarketTime, schedule: AssetEvents) -> Closed {
        let special = || SpecialDay::on(day).map(|special| self.holidays.closed_on(special, self.week.usual));
        let is_disproved = |closed: &Closed| {
            latest.day == day && closed.contains(latest.second) && latest.second >= closed.from + STRAY_BARS
        };
        self.listed_closure(day, schedule)
            .or_else(special)
            .filter(|closed| !is_disproved(closed))
            .unwrap_or(Closed::NEVER)
    }

    /// Whether a bar is the last before a holiday's early close, and so long that a stray print may have made it.
    pub(crate) fn may_be_closed_at(&self, seconds: i64, schedule: AssetEvents) -> bool {
        let time = self.market_time(seconds);
        let closes_after = || {
            let closed = self.closure_on(time.day, time, schedule);
            !closed.contains(time.second) && closed.contains(time.second + self.step())
        };
        self.step() >= QUARTER_HOUR && closes_after() && self.listed_closure(time.day, schedule).is_none()
    }

    fn next_after(&self, seconds: i64, clock: &DaylightSaving, schedule: AssetEvents) -> i64 {
        let latest = MarketTime::of(seconds, clock);
        let unbroken = seconds + self.step();
        let first = MarketTime::of(unbroken, clock);
        for day in (first.day..=first.day + LONGEST_CLOSURE).filter(|_| self.week.has_days()) {
            let closed = self.closure_on(day, latest, schedule);
            let is_open =
                |slot: usize, second: i64| self.week.is_open(weekday_of(day), slot) && !closed.contains(second);
            let mut from = 0;
            if day == first.day {
                from = self.week.slot_of(first.second);
                if is_open(from, first.second) {
                    return unbroken;
                }
            }
            let opening = (from..self.week.slots()).find(|slot| is_open(*slot, self.week.stamp_of(*slot)));
            if let Some(slot) = opening {
                let stamp = day * DAY + self.week.stamp_of(slot);
                return unbroken.max(stamp - clock.shift_at(stamp));
            }
        }
        unbroken
    }

    /// The stamps of the bars that are expected after the latest, in seconds.
    pub(crate) fn coming<'a>(&'a self, schedule: AssetEvents<'a>) -> impl Iterator<Item = i64> + 'a {
        let mut latest = self.last;
        std::iter::from_fn(move || {
            latest = Some(self.next_after(latest?, &self.clock, schedule));
            latest
        })
    }
}
