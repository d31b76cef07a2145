//! Stamps to the days, weeks and months that they label, with one row for each.

use super::raw::Raw;
use super::repeats::Files;
use super::spacing::Spacing;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::tail::TailRows;
use crate::read::options::Options;
use crate::read::spelling::names::Role;
use crate::time::{DAY, Time};

/// A column that marks a symbol whose stamps were moved to the next day. A state keeps it with the other columns, since
/// a file of one new row cannot show that.
pub(super) const MOVED_STAMPS: &str = "stamps moved to the next day";

const HOUR: i64 = 3_600;
/// Midnight in Sydney, in UTC. Earlier stamps may be the closes of markets that trade from Sunday to Thursday.
const EARLIEST_MIDNIGHT_IN_UTC: i64 = 13 * HOUR;
/// On any other clock, those markets have closed by then.
const EARLIEST_EVENING: i64 = 18 * HOUR;
/// The most by which the clock changes of two zones move such a stamp during a year.
const DAYLIGHT_SAVING: i64 = 2 * HOUR;
const FRIDAY: u8 = 4;
const SUNDAY: u8 = 6;
/// Daily data have at most this many stamps on a date, and several on at most one date in so many.
const MOST_STAMPS_ON_A_DATE: usize = 3;
const DATES_PER_REPEAT: usize = 20;
/// The rows that show whether they are weeks or months.
const FEWEST_PERIODS: usize = 4;
const MOST_PERIODS: usize = 20;

/// The rows of each of `all` are in order.
pub(super) fn settle(all: &mut [Raw], files: &Files, options: &Options, notes: &mut Notes) {
    if all.iter().any(|raw| raw.times[0].seconds().is_none()) || options.was_intraday() == Some(true) {
        return;
    }
    if all.iter().flat_map(|raw| &raw.times).any(|time| time.has_clock()) {
        let dated = |raw: &Raw| dates_of(raw, files, options);
        let dates: Vec<Dates> = all.iter().map(dated).collect();
        if !are_daily(all, &dates, options.tail.is_some()) {
            return;
        }
        for (raw, dates) in all.iter_mut().zip(dates) {
            let notes = if options.requires(&raw.symbol) { &mut *notes } else { &mut Notes::default() };
            keep_one_row_a_date(raw, dates, options, notes);
        }
    }
    for raw in all.iter_mut().filter(|raw| raw.is_priced()) {
        let notes = if options.requires(&raw.symbol) { &mut *notes } else { &mut Notes::default() };
        merge_unfinished_period(raw, options, notes);
    }
}

/// The date of each row.
struct Dates {
    dates: Vec<Time>,
    /// Whether some are the day after their stamp.
    were_moved: bool,
}

fn seconds(time: Time) -> i64 {
    time.seconds().expect("numbered rows have no periods to settle")
}

/// A midnight east of Greenwich is the evening before in UTC, and a currency's day opens on the evening before. Such
/// stamps fall on Sundays and never on Fridays.
fn dates_of(raw: &Raw, files: &Files, options: &Options) -> Dates {
    let is_late = |row: usize, leeway: i64| {
        let is_utc = files.are_in_utc[raw.places[row].file as usize] && options.zone.is_none();
        let clock = seconds(raw.times[row]).rem_euclid(DAY);
        clock + leeway >= if is_utc { EARLIEST_MIDNIGHT_IN_UTC } else { EARLIEST_EVENING } && clock % (HOUR / 2) == 0
    };
    let evenings: Vec<Time> =
        (0..raw.times.len()).filter(|row| is_late(*row, 0) && !raw.is_blank(*row)).map(|row| raw.times[row]).collect();
    let fall_on = |times: &[Time], weekday: u8| times.iter().any(|time| time.weekday() == Some(weekday));
    let span_a_week = matches!(evenings[..], [first, .., last] if seconds(last) - seconds(first) >= 7 * DAY);
    let are_a_day_early = span_a_week && fall_on(&evenings, SUNDAY) && !fall_on(&evenings, FRIDAY);
    let were_moved = match earlier_rows(raw, options) {
        Some(earlier) if earlier.others.iter().any(|(name, _)| name == MOVED_STAMPS) => true,
        // A state that has the dates as written goes on with them.
        Some(earlier) => are_a_day_early && !fall_on(&earlier.times, SUNDAY),
        None => are_a_day_early,
    };
    let date = |row: usize| {
        let day = seconds(raw.times[row]).div_euclid(DAY) + i64::from(were_moved && is_late(row, DAYLIGHT_SAVING));
        Time::from_seconds(day * DAY)
    };
    let dates: Vec<Time> = (0..raw.times.len()).map(date).collect();
    Dates { dates, were_moved }
}

fn earlier_rows<'a>(raw: &Raw, options: &'a Options) -> Option<&'a TailRows> {
    match &options.tail.as_ref()?.rows[..] {
        [only] => Some(only),
        several => several.iter().find(|rows| rows.symbol == raw.symbol),
    }
}

fn are_daily(all: &[Raw], dates: &[Dates], is_state_daily: bool) -> bool {
    let mut singles = 0;
    let mut repeats = 0;
    for (raw, Dates { dates, .. }) in all.iter().zip(dates) {
        let mut filled: Vec<Time> = (0..dates.len()).filter(|row| !raw.is_blank(*row)).map(|row| dates[row]).collect();
        filled.sort();
        for stamps in filled.chunk_by(Time::eq).map(<[Time]>::len) {
            if stamps > MOST_STAMPS_ON_A_DATE {
                return false;
            }
            *(if stamps == 1 { &mut singles } else { &mut repeats }) += 1;
        }
    }
    // Each symbol may have a live row, however short the file.
    let are_few = repeats * DATES_PER_REPEAT <= singles || repeats <= all.len() && singles >= 2 * repeats;
    is_state_daily || are_few
}

/// Of a date's rows, the one with the latest stamp stays.
fn keep_one_row_a_date(raw: &mut Raw, Dates { dates, were_moved }: Dates, options: &Options, notes: &mut Notes) {
    let mut order: Vec<usize> = (0..dates.len()).collect();
    order.sort_by_key(|row| dates[*row]);
    let mut kept = Vec::new();
    for rows in order.chunk_by(|a, b| dates[*a] == dates[*b]) {
        let mut filled = rows.iter().filter(|row| !raw.is_blank(**row));
        kept.push(*filled.next_back().unwrap_or(&rows[0]));
        if filled.next().is_some() && options.covers(dates[rows[0]]) {
            let note = "a date is given under two stamps, as by a live feed, and the later one is used";
            notes.add_row(NoteKind::Cleaning, note, &raw.symbol, dates[rows[0]], "");
        }
    }
    if were_moved {
        let note = "evening stamps that fall on Sundays and never on Fridays, such as local midnights in UTC, are read as the next day";
        notes.add_asset(NoteKind::Assumption, note, &raw.symbol, "");
        raw.others.push((MOVED_STAMPS.into(), vec![1.0; dates.len()]));
    } else if options.zone.is_none() && kept.iter().any(|row| raw.times[*row] != dates[*row]) {
        let note = "one row a day: the times of day were dropped and the dates kept as written; the setting `tz` moves UTC stamps to the market's date";
        notes.add(NoteKind::Assumption, note);
    }
    raw.times = dates;
    raw.keep(&kept);
}

/// A live feed adds today's bar after that of the week or month so far. Together they are the period's bar.
fn merge_unfinished_period(raw: &mut Raw, options: &Options, notes: &mut Notes) {
    let Some(first) = raw.times.len().checked_sub(2) else { return };
    let last = first + 1;
    let known = earlier_rows(raw, options).map_or(&raw.times, |earlier| &earlier.times);
    let known = &known[..known.partition_point(|time| *time < raw.times[first])];
    let known = &known[known.len().saturating_sub(MOST_PERIODS)..];
    let Some(&before) = known.last().filter(|_| known.len() >= FEWEST_PERIODS) else { return };
    let [start, end] = [first, last].map(|row| raw.times[row]);
    // Weeks start on Sunday, since a weekly bar may be dated so.
    let week = |time: Time| (seconds(time).div_euclid(DAY) + 4).div_euclid(7);
    let month = |time: Time| time.civil().map(|civil| (civil.year(), civil.month()));
    let is_month_start = |time: Time| time.month_and_day().is_some_and(|(_, day)| day <= 4);
    let is_week_start = |time: Time| matches!(time.weekday(), Some(SUNDAY | 0 | 1));
    let is_dated_by_start = match Spacing::of(known) {
        Spacing::Weeks(1) if week(start) == week(end) && week(before) < week(start) => is_week_start(before),
        Spacing::Months(1) if month(start) == month(end) && month(before) < month(start) => is_month_start(before),
        _ => return,
    };
    let is_blank = raw.is_blank(last);
    for (role, values) in &mut raw.roles {
        values[last] = match role {
            Role::High => values[first].max(values[last]),
            Role::Low => values[first].min(values[last]),
            _ if is_blank || *role == Role::Open && !values[first].is_nan() => values[first],
            _ => values[last],
        };
    }
    let note = "the last row lies within the week or month of the row before it, and the two were merged";
    notes.add_row(NoteKind::Cleaning, note, &raw.symbol, raw.times[last], "");
    if is_dated_by_start {
        raw.times[last] = raw.times[first];
    }
    raw.keep(&(0..first).chain([last]).collect::<Vec<_>>());
}
