//! Whether periods were skipped between a state's last row and the first new one.

use super::raw::Raw;
use super::spacing::Spacing;
use crate::calendar::holiday_hours::SpecialDay;
use crate::time::{self, DAY, Time};

/// More missing periods than this are no holiday.
const LONGEST_HOLIDAY: usize = 5;
/// Weeks and months end on dates that move by up to this many days.
const GRACE_DAYS: usize = 4;
/// Within a day, this many bars with no trade may be chance.
const QUIET_BARS: i64 = 5;

/// The first time after the `known` ones, if rows may be missing before it.
///
/// # Errors
/// Too many are missing for any holiday.
pub(super) fn find<'a>(
    known: &[Time],
    spacing: Spacing,
    fresh: impl Iterator<Item = &'a Raw> + Clone,
) -> Result<Option<Time>, String> {
    let last = known[known.len() - 1];
    let later = fresh.clone().filter_map(|raw| raw.times.iter().find(|time| **time > last));
    let (Some(&first), Some(_)) = (later.min(), last.seconds()) else { return Ok(None) };
    let is_intraday = matches!(spacing, Spacing::Seconds(_));
    let mut dates: Vec<Time> = known.iter().map(|time| Spacing::Daily.label(*time)).collect();
    dates.dedup();
    let per_year = if is_intraday { 252.0 } else { time::periods_per_year(&dates) };
    let grace = if per_year < 200.0 { GRACE_DAYS } else { 0 };
    // An unfinished month is dated by its latest day, and its next row may be the next month's end.
    let unfinished = usize::from(
        grace > 0 && last.after(1, per_year) < first && spacing.is_one_period(last.after(1, per_year), first),
    );
    let skips = |periods: usize| {
        Spacing::Daily.label(last).after(periods + unfinished, per_year).after(grace, 365.0)
            < Spacing::Daily.label(first)
    };
    if skips(LONGEST_HOLIDAY + 1) {
        return Err(format!(
            "its new rows start on {first} and the state ends on {last}; give the rows between too, or make a new state"
        ));
    }
    // A file that has the rows on both sides shows that there were none between.
    let is_vouched_for = fresh.into_iter().any(|raw| raw.times[0] <= last && raw.times.last() > Some(&last));
    let next_day = Spacing::Daily.label(last).after(1, per_year);
    // The known bars do not reach back a year.
    let may_be_closed = is_intraday && next_day.day().and_then(SpecialDay::on).is_some();
    let is_a_holiday = per_year >= 200.0 && !skips(2) && (may_be_closed || was_closed_a_year_before(&dates, next_day));
    let is_missing = skips(1) && !is_a_holiday || skips_bars(known, spacing, first);
    Ok((is_missing && !is_vouched_for).then_some(first))
}

/// Whether the `dates` lack the same holiday a year before `day`: the same date, or the same weekday of that month.
fn was_closed_a_year_before(dates: &[Time], day: Time) -> bool {
    let before = |days: i64| day.seconds().map(|seconds| Time::from_seconds(seconds - days * DAY));
    let same_date =
        [365, 366].into_iter().filter_map(before).filter(|other| other.month_and_day() == day.month_and_day());
    let is_closed = |other: Time| dates[0] < other && other.weekday() < Some(5) && dates.binary_search(&other).is_err();
    same_date.chain([364, 371].into_iter().filter_map(before)).any(is_closed)
}

/// Whether `first` follows, on the same day, a longer pause than any day of the `known` bars had.
fn skips_bars(known: &[Time], spacing: Spacing, first: Time) -> bool {
    let Spacing::Seconds(step) = spacing else { return false };
    let pause = |a: Time, b: Time| {
        Some(b.seconds()? - a.seconds()?).filter(|_| Spacing::Daily.label(a) == Spacing::Daily.label(b))
    };
    let longest = known.windows(2).filter_map(|pair| pause(pair[0], pair[1])).max().unwrap_or(step);
    pause(known[known.len() - 1], first).is_some_and(|own| own > longest.max(QUIET_BARS * step))
}
