//! An asset's coming periods, from the holidays on which it was closed before.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::events::Events;
use super::holidays::{self, HOLIDAYS, NYSE_COUNT, US_ONLY_COUNT};
use crate::panel::view::View;
use crate::time::{DAY, Time};

/// A view's calendar is learned from this many rows, which a running state also has.
const ROWS: usize = 370;
/// A longer gap, in days, is a halt or a hole in the data, and says nothing of holidays.
const LONGEST_CLOSURE: i64 = 6;
/// An asset that was closed on so many US holidays, and open on none, follows the New York Stock Exchange.
const ENOUGH_US_HOLIDAYS: usize = 1;

/// Whether so many periods a year are the weekdays.
fn are_weekdays(periods_per_year: f64) -> bool {
    (200.0..300.0).contains(&periods_per_year)
}

/// The date of a time, if that is a weekday.
fn weekday_of(time: Time) -> Option<Date> {
    time.civil().filter(|_| time.weekday() < Some(5)).map(|civil| civil.date())
}

/// Whether the New York Stock Exchange has a holiday then.
pub(crate) fn is_us_holiday(time: Time) -> bool {
    weekday_of(time).is_some_and(|day| holidays::on(day).any(|holiday| holiday < NYSE_COUNT))
}

/// Which holidays an asset keeps.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TradingDays {
    last: Option<Time>,
    /// For each of [`HOLIDAYS`], whether it was closed the last time.
    was_closed: [Option<bool>; HOLIDAYS.len()],
}

impl TradingDays {
    /// The time of the latest row.
    pub fn last(&self) -> Option<Time> {
        self.last
    }

    /// Takes in the time of a row.
    pub fn observe(&mut self, time: Time) {
        let days = self.last.replace(time).and_then(Time::day).zip(time.day());
        let Some((last, today)) = days.filter(|(last, today)| today - last <= LONGEST_CLOSURE) else { return };
        for day in last + 1..=today {
            let Some(date) = weekday_of(Time::from_seconds(day * DAY)) else { continue };
            let kept: Vec<usize> = holidays::on(date).collect();
            // A closure on a day of two holidays does not say which of them is kept.
            if day == today || kept.len() == 1 {
                kept.iter().for_each(|holiday| self.was_closed[*holiday] = Some(day < today));
            }
        }
    }

    fn follows_nyse(&self) -> bool {
        let seen = || self.was_closed[..US_ONLY_COUNT].iter().flatten();
        seen().all(|was_closed| *was_closed) && seen().count() >= ENOUGH_US_HOLIDAYS
    }

    fn is_closed(&self, time: Time) -> bool {
        let Some(date) = weekday_of(time) else { return false };
        let is_christmas_or_new_year = [(12, 25), (1, 1)].contains(&(date.month(), date.day()));
        // One that it has not met yet, or has met only on a weekend, is that of its exchange.
        let is_usual = |holiday: usize| holiday < NYSE_COUNT && (is_christmas_or_new_year || self.follows_nyse());
        holidays::on(date).any(|holiday| self.was_closed[holiday].unwrap_or_else(|| is_usual(holiday)))
    }

    /// The ends of the periods after the latest row. `events` may list further holidays of `symbol`.
    pub fn coming<'a>(
        &'a self,
        periods_per_year: f64,
        events: Option<&'a Events>,
        symbol: &'a str,
    ) -> impl Iterator<Item = Time> + 'a {
        let is_open = move |time: &Time| {
            let is_listed = events.is_some_and(|events| events.is_holiday(symbol, *time));
            !(are_weekdays(periods_per_year) && self.is_closed(*time) || periods_per_year >= 200.0 && is_listed)
        };
        let next = move |time: &Time| Some(time.after(1, periods_per_year)).filter(|next| next > time);
        std::iter::successors(self.last, next).skip(1).filter(is_open)
    }
}

impl View<'_> {
    /// The likely ends of the next `count` periods.
    ///
    /// Days skip the holidays on which the asset was closed the last time, and the `holiday` rows of its events.
    pub fn coming_times(&self, count: usize) -> Vec<Time> {
        let periods_per_year = self.series.periods_per_year;
        let Some(&last) = self.times().last() else { return Vec::new() };
        let gaps = self.last(50).times().windows(2).filter_map(|pair| Some(pair[1].seconds()? - pair[0].seconds()?));
        if let Some((last, step)) = last.seconds().zip(gaps.min()).filter(|_| periods_per_year > 400.0) {
            return (1..=count as i64).map(|ahead| Time::from_seconds(last + ahead * step)).collect();
        }
        if periods_per_year < 200.0 {
            return (1..=count).map(|ahead| last.after(ahead, periods_per_year)).collect();
        }
        let mut days = TradingDays::default();
        self.last(ROWS).times().iter().for_each(|time| days.observe(*time));
        let coming = days.coming(periods_per_year, self.series.events.as_deref(), self.symbol());
        // The last date that can be written repeats.
        coming.chain(std::iter::repeat(Time::from_seconds(i64::MAX))).take(count).collect()
    }
}
