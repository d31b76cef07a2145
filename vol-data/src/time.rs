//! The label of a period: a date, a wall-clock time, or a row number.

use std::fmt;
use std::str::FromStr;

use jiff::civil::DateTime;
use jiff::{Timestamp, tz::Offset};

use crate::error::{Error, Result};
use crate::keywords::stored_as_text;

pub(crate) const MINUTE: i64 = 60;
pub(crate) const HOUR: i64 = 3_600;
pub(crate) const DAY: i64 = 86_400;
/// Row numbers are kept far below every date.
const FIRST_ROW: i64 = i64::MIN / 2;

/// When a period ended, on the market's own clock. A file with no dates has row numbers.
///
/// ```
/// let time: vol_data::Time = "2021-03-01".parse()?;
/// assert_eq!(time.weekday(), Some(0));
/// # Ok::<(), vol_data::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// The `number`th row of a file with no dates.
    pub fn row(number: u32) -> Self {
        Self(FIRST_ROW + i64::from(number))
    }

    /// A wall-clock time, as seconds from 1970-01-01 00:00, within the years 1 to 9999.
    pub fn from_seconds(seconds: i64) -> Self {
        Self(seconds.clamp(-62_135_596_800, 253_402_000_000))
    }

    /// Seconds from 1970-01-01 00:00, or `None` for a row number.
    pub fn seconds(self) -> Option<i64> {
        (self.0 > FIRST_ROW / 2).then_some(self.0)
    }

    /// Days from 1970-01-01, or `None` for a row number.
    pub(crate) fn day(self) -> Option<i64> {
        self.seconds().map(|seconds| seconds.div_euclid(DAY))
    }

    /// The row number, or `None` for a date.
    pub fn row_number(self) -> Option<i64> {
        self.seconds().is_none().then(|| self.0 - FIRST_ROW)
    }

    /// The day of the week from Monday, 0, to Sunday, 6.
    pub fn weekday(self) -> Option<u8> {
        self.seconds().map(|seconds| (seconds.div_euclid(DAY) + 3).rem_euclid(7) as u8)
    }

    /// The month and the day of the month, each from 1.
    pub fn month_and_day(self) -> Option<(u8, u8)> {
        self.civil().map(|civil| (civil.month() as u8, civil.day() as u8))
    }

    /// The last second of a bare date, so that a range which ends on it takes in the whole day.
    pub fn end_of_day(self) -> Self {
        match self.seconds() {
            Some(seconds) if seconds % DAY == 0 => Self(seconds + DAY - 1),
            _ => self,
        }
    }

    /// Whether it has a time of day other than midnight.
    #[doc(hidden)]
    pub fn has_clock(self) -> bool {
        self.seconds().is_some_and(|seconds| seconds % DAY != 0)
    }

    /// Its text. `with_clock` writes midnight as a time too, so that a column of times has one format.
    #[doc(hidden)]
    pub fn to_text(self, with_clock: bool) -> String {
        self.civil().filter(|_| with_clock).map_or_else(|| self.to_string(), |civil| civil.to_string())
    }

    /// The same day so many months later, or earlier, or the last day of that month if it is shorter.
    #[doc(hidden)]
    pub fn add_months(self, months: i32) -> Self {
        let later = self.civil().and_then(|civil| civil.checked_add(jiff::Span::new().try_months(months).ok()?).ok());
        later.map_or(self, Self::from_civil)
    }

    /// The latest time that is earlier than this one.
    pub fn just_before(self) -> Self {
        Self(self.0 - 1)
    }

    /// The likely end of the period `count` periods later. [`View::coming_times`](crate::View::coming_times) knows holidays too.
    pub fn after(self, count: usize, periods_per_year: f64) -> Self {
        let count = count as i64;
        let Some(civil) = self.civil() else { return Self(self.0 + count) };
        if periods_per_year < 20.0 {
            let months = (12.0 / periods_per_year).round() as i64 * count;
            let later = jiff::Span::new().try_months(months).and_then(|span| civil.checked_add(span));
            let month_end = civil.day() > 24;
            later.map_or(self, |later| Self::from_civil(if month_end { later.last_of_month() } else { later }))
        } else if (200.0..300.0).contains(&periods_per_year) {
            (0..count).fold(self, |time, _| {
                let days = match time.weekday() {
                    Some(4) => 3,
                    Some(5) => 2,
                    _ => 1,
                };
                Self::from_seconds(time.0 + days * DAY)
            })
        } else {
            let step = match 365.0 / periods_per_year {
                days if days > 0.7 => days.round() as i64 * DAY,
                days => ((days * DAY as f64) as i64).max(1),
            };
            Self::from_seconds(self.0 + count * step)
        }
    }

    pub(crate) fn to_le_bytes(self) -> [u8; 8] {
        self.0.to_le_bytes()
    }

    pub(crate) fn from_le_bytes(bytes: [u8; 8]) -> Self {
        Self(i64::from_le_bytes(bytes))
    }

    pub(crate) fn civil(self) -> Option<DateTime> {
        Some(Offset::UTC.to_datetime(Timestamp::from_second(self.seconds()?).ok()?))
    }

    pub(crate) fn from_civil(civil: DateTime) -> Self {
        Self::from_seconds(civil.duration_since(jiff::civil::datetime(1970, 1, 1, 0, 0, 0, 0)).as_secs())
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.civil() {
            None => write!(f, "{}", self.0 - FIRST_ROW),
            Some(civil) if self.0 % DAY == 0 => write!(f, "{}", civil.date()),
            Some(civil) => write!(f, "{civil}"),
        }
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Time {
    type Err = Error;

    /// Reads an ISO date or time, a month such as `2020-01`, or a row number.
    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        if let Ok(civil) = text.parse::<DateTime>() {
            return Ok(Self::from_civil(civil));
        }
        if let Ok(number) = text.parse() {
            return Ok(Self::row(number));
        }
        format!("{text}-01").parse().map(Self::from_civil).map_err(|_| {
            Error::Setting(format!(
                "`{text}` is not a date; write it as 2020-01-31, or as a row number for a file with no dates"
            ))
        })
    }
}

stored_as_text!(Time);

/// Whether so many periods a year are parts of a day.
#[doc(hidden)]
pub fn is_intraday(periods_per_year: f64) -> bool {
    periods_per_year > 370.0
}

/// Periods in a year, from the spacing of ascending `times`. Row numbers count as trading days.
pub(crate) fn periods_per_year(times: &[Time]) -> f64 {
    let recent = &times[times.len().saturating_sub(200_000)..];
    let seconds: Vec<i64> = recent.iter().filter_map(|time| time.seconds()).collect();
    let mut gaps: Vec<i64> = seconds.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let Some(last) = gaps.len().checked_sub(1) else { return 252.0 };
    let gap = *gaps.select_nth_unstable(last / 2).1;
    let share_on = |day| recent.iter().filter(|time| time.weekday() == Some(day)).count() as f64 / recent.len() as f64;
    let trading_days = if share_on(5) > 0.1 && share_on(6) > 0.1 { 365.0 } else { 252.0 };
    // The rows of a usual span of `days` from a Monday, if there are at least `spans` of them.
    let rows_in = |days: i64, spans: usize| {
        let mut rows: Vec<usize> = Vec::new();
        let mut end = i64::MIN;
        for &at in &seconds {
            if !(end.saturating_sub(days * DAY)..end).contains(&at) {
                end = (((at.div_euclid(DAY) + 3).div_euclid(days) + 1) * days - 3) * DAY;
                rows.push(0);
            }
            rows.last_mut().into_iter().for_each(|count| *count += 1);
        }
        rows.sort_unstable();
        (rows.len() >= spans).then(|| rows[rows.len() / 2] as f64)
    };
    // Counted by the week, since futures and currencies have a short Sunday and a short Friday.
    let per_day = || rows_in(7, 5).map(|rows| rows / if trading_days > 300.0 { 7.0 } else { 5.0 });
    match gap as f64 / DAY as f64 {
        days if days < 0.9 => (trading_days * per_day().or_else(|| rows_in(1, 1)).unwrap_or(1.0)).round(),
        days if days < 4.5 => (trading_days * per_day().unwrap_or(1.0).max(1.0)).round(),
        days if days < 10.0 => 52.0,
        days if days < 20.0 => 26.0,
        days => 12.0 / (days / 30.4).round(),
    }
}
