//! In which slots of an ordinary week a market has bars. A slot is one bar's length of a day.

use serde::{Deserialize, Serialize};

use super::holiday_hours::{Closed, UsualHours};
use crate::store::packed::Numbers;
use crate::time::{DAY, HOUR, MINUTE};

/// The row that pools Monday to Friday.
const WEEKDAYS: usize = 7;
const FRIDAY: usize = 4;
const SATURDAY: usize = 5;
/// What remains of a past day's weight after a week, and in the pooled row after a day.
const WEEKLY_DECAY: f64 = 0.75;
const DAILY_DECAY: f64 = 0.87;
/// For each day of the week, the number of its own days that the pooled row counts as. A week opens and closes at hours
/// of its own, so its ends lean less on the other days.
const POOLED_WEIGHTS: [f64; 7] = [0.7, 3.0, 3.0, 3.0, 0.7, 0.0, 0.0];
/// A slot is open if it has a bar on more than this share of days.
const OPEN_SHARE: f64 = 0.4;
/// A last stray bar comes at most this long after an early close, which is on a quarter of an hour.
pub(super) const QUARTER_HOUR: i64 = 15 * MINUTE;
/// The New York Stock Exchange's opening on its own clock and in UTC, and the length of its session.
const NEW_YORK_OPENINGS: [i64; 3] = [570 * MINUTE, 810 * MINUTE, 870 * MINUTE];
const NEW_YORK_SESSION: i64 = 390 * MINUTE;

pub(crate) fn weekday_of(day: i64) -> usize {
    (day + 3).rem_euclid(7) as usize
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct WeeklyHours {
    /// The length of a bar, in seconds.
    pub step: i64,
    /// For each day of the week and then for [`WEEKDAYS`], each slot's weighted count of days with a bar.
    counts: Numbers,
    /// The weighted count of days, for the same rows.
    days: [f64; 8],
    /// How many seconds into each slot its latest bar was stamped.
    phases: Numbers,
    pub usual: UsualHours,
}

impl WeeklyHours {
    pub fn new(step: i64) -> Self {
        let slots = ((DAY + step - 1) / step) as usize;
        Self {
            step,
            counts: Numbers(vec![0.0; 8 * slots]),
            days: [0.0; 8],
            phases: Numbers(vec![0.0; slots]),
            usual: UsualHours::default(),
        }
    }

    pub fn slots(&self) -> usize {
        self.phases.0.len()
    }

    pub fn slot_of(&self, second: i64) -> usize {
        (second / self.step) as usize
    }

    /// The second of the day at which a slot's bar is stamped.
    pub fn stamp_of(&self, slot: usize) -> i64 {
        slot as i64 * self.step + self.phases.0[slot] as i64
    }

    pub fn has_days(&self) -> bool {
        self.days.iter().any(|days| *days > 0.0)
    }

    /// The share of such days on which the slot has a bar.
    pub fn share(&self, weekday: usize, slot: usize) -> f64 {
        let count = |row: usize| self.counts.0[row * self.slots() + slot];
        // Until a weekday has gone by, there is only a weekend to go by.
        let pooled = if self.days[WEEKDAYS] > 0.0 { count(WEEKDAYS) / self.days[WEEKDAYS] } else { 1.0 };
        let weight = POOLED_WEIGHTS[weekday];
        (count(weekday) + weight * pooled) / (self.days[weekday] + weight).max(f64::MIN_POSITIVE)
    }

    pub fn is_open(&self, weekday: usize, slot: usize) -> bool {
        self.share(weekday, slot) > OPEN_SHARE
    }

    /// Takes in an ordinary day, with the second of each of its bars.
    pub fn observe(&mut self, weekday: usize, bars: &[i64]) {
        // An empty day in midweek is a holiday that we do not know.
        if bars.is_empty() && weekday < FRIDAY {
            return;
        }
        // The data may start in the middle of their first day.
        if self.has_days() || weekday >= SATURDAY {
            self.count(weekday, WEEKLY_DECAY, bars);
        }
        if weekday < SATURDAY && !bars.is_empty() {
            self.count(WEEKDAYS, DAILY_DECAY, bars);
        }
        for second in bars {
            let slot = self.slot_of(*second);
            self.phases.0[slot] = (second % self.step) as f64;
        }
        self.usual = self.find_usual();
    }

    fn count(&mut self, row: usize, decay: f64, bars: &[i64]) {
        let slots = self.slots();
        let counts = &mut self.counts.0[row * slots..][..slots];
        counts.iter_mut().for_each(|count| *count *= decay);
        for in_slot in bars.chunk_by(|a, b| a / self.step == b / self.step) {
            counts[(in_slot[0] / self.step) as usize] += 1.0;
        }
        self.days[row] = decay * self.days[row] + 1.0;
    }

    /// The longest part of a day with these bars that is usually open and had none, if that is an hour or more.
    pub fn closure_in(&self, weekday: usize, bars: &[i64]) -> Closed {
        let starts = [0].into_iter().chain(bars.iter().map(|second| second + self.step));
        let between = starts.zip(bars.iter().copied().chain([DAY])).map(|(from, until)| Closed { from, until });
        let missed = |closed: &Closed| {
            let slots = self.slot_of(closed.from)..self.slot_of(closed.until);
            slots.filter(|slot| self.is_open(weekday, *slot)).count() as i64 * self.step
        };
        match between.max_by_key(missed).filter(|closed| bars.is_empty() || missed(closed) >= HOUR) {
            Some(closed) if self.step < QUARTER_HOUR => {
                Closed { from: (closed.from + 2 * MINUTE) / QUARTER_HOUR * QUARTER_HOUR, ..closed }
            }
            closed => closed.unwrap_or(Closed::NEVER),
        }
    }

    fn find_usual(&self) -> UsualHours {
        const WEDNESDAY: usize = 2;
        let open_on = |weekday: usize| (0..self.slots()).filter(move |slot| self.is_open(weekday, *slot));
        let ends = open_on(WEDNESDAY).next().zip(open_on(WEDNESDAY).next_back());
        // A bar may be stamped at its open, at its close, or at the full hour before it.
        let is_near = |slot: usize, second: i64| (self.stamp_of(slot) - second).abs() <= self.step;
        let fits = |opening: &i64| {
            ends.is_some_and(|(first, last)| is_near(first, *opening) && is_near(last, opening + NEW_YORK_SESSION))
        };
        UsualHours {
            trades_on_saturdays: 2 * open_on(SATURDAY).count() > open_on(WEDNESDAY).count(),
            new_york_close: NEW_YORK_OPENINGS.into_iter().find(fits).map(|opening| opening + NEW_YORK_SESSION),
        }
    }
}
