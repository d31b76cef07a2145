//! An asset's coming periods, from the holidays on which it was closed before.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::events::Events;
use super::holidays::{self, Group, HOLIDAYS};
use crate::panel::view::View;
use crate::time::{DAY, Time, is_intraday};

/// A view's calendar is learned from this many rows, which a running state also has.
const ROWS: usize = 370;
/// A longer gap, in days, is a halt or a hole in the data, and says nothing of holidays.
const LONGEST_CLOSURE: i64 = 6;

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
    let groups = [Group::Everywhere, Group::UnitedStates, Group::AlsoUnitedStates];
    weekday_of(time).is_some_and(|day| holidays::on(day).any(|holiday| groups.contains(&HOLIDAYS[holiday].2)))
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

    /// Whether it has met a holiday of `group`, and was closed on all that it met.
    fn has_kept(&self, group: Group) -> bool {
        let met =
            || HOLIDAYS.iter().zip(self.was_closed).filter_map(|(holiday, was)| was.filter(|_| holiday.2 == group));
        met().next().is_some() && met().all(|was_closed| was_closed)
    }

    fn keeps(&self, holiday: usize) -> bool {
        self.was_closed[holiday].unwrap_or_else(|| match HOLIDAYS[holiday].2 {
            Group::Everywhere => true,
            Group::AlsoUnitedStates => self.has_kept(Group::UnitedStates),
            Group::Continent => self.has_kept(Group::Europe) && !self.has_kept(Group::UnitedKingdom),
            Group::Other => false,
            group => self.has_kept(group),
        })
    }

    fn is_closed(&self, time: Time) -> bool {
        weekday_of(time).is_some_and(|date| holidays::on(date).any(|holiday| self.keeps(holiday)))
    }

    /// The ends of the periods after the latest row. `events` may list further holidays of `symbol`.
    pub fn coming<'a>(
        &'a self,
        periods_per_year: f64,
        events: Option<&'a Events>,
        symbol: &'a str,
    ) -> impl Iterator<Item = Time> + 'a {
        let is_open = move |time: &Time| {
            let is_listed = |symbol: &str| events.is_some_and(|events| events.is_holiday(symbol, *time));
            // An asset that trades on weekends has only its own holidays.
            let is_common = are_weekdays(periods_per_year) && (self.is_closed(*time) || is_listed(""));
            !(is_common || periods_per_year >= 200.0 && is_listed(symbol))
        };
        let next = move |time: &Time| Some(time.after(1, periods_per_year)).filter(|next| next > time);
        std::iter::successors(self.last, next).skip(1).filter(is_open)
    }
}

impl View<'_> {
    /// The likely ends of the next `count` periods.
    ///
    /// Days skip the holidays on which the asset was closed the last time, and the `holiday` rows of its events.
    /// Bars from a minute up also skip the hours in which it is closed.
    pub fn coming_times(&self, count: usize) -> Vec<Time> {
        let periods_per_year = self.series.periods_per_year;
        let Some(&last) = self.times().last() else { return Vec::new() };
        if let Some(bars) = self.coming_bars(count) {
            return bars;
        }
        let gaps = self.last(50).times().windows(2).filter_map(|pair| Some(pair[1].seconds()? - pair[0].seconds()?));
        if let Some((last, step)) = last.seconds().zip(gaps.min()).filter(|_| is_intraday(periods_per_year)) {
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
