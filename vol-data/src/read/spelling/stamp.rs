//! Dates as files spell them.

use std::str::FromStr;

use super::clock::{clock_nanos, digits, nanos_of_fraction, parse_clock};
use super::moment::{Moment, SECOND};
use super::names::fold;
use super::text::decode;
use crate::error::{Error, Result};
use crate::keywords::stored_as_text;
use crate::time::DAY;

/// The order of day, month and year in a date such as 01/02/03.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// `dmy`: 1 February 2003.
    DayFirst,
    /// `mdy`: January 2, 2003.
    MonthFirst,
    /// `ymd`: 2001, February 3.
    YearFirst,
}

stored_as_text!(DateOrder);

impl std::fmt::Display for DateOrder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::DayFirst => "dmy",
            Self::MonthFirst => "mdy",
            Self::YearFirst => "ymd",
        })
    }
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "dmy" | "day-first" => Ok(Self::DayFirst),
            "mdy" | "month-first" => Ok(Self::MonthFirst),
            "ymd" | "year-first" => Ok(Self::YearFirst),
            _ => Err(Error::unknown("date order", text, &["dmy", "mdy", "ymd"])),
        }
    }
}

/// What one date cannot tell about itself, and its column must.
#[derive(Clone, Copy)]
pub(crate) struct Spelling {
    pub(crate) order: DateOrder,
    /// Whether the dates needed an order, which they showed themselves.
    pub(crate) is_order_inferred: bool,
    /// Two-digit years lie in the hundred years from this one.
    pub(crate) first_year: i64,
    /// The nanoseconds in a step of a column of epochs, whose values near 1970 have too few digits to tell.
    pub(crate) epoch_step: Option<i64>,
    /// The market's usual offset from UTC, which tells the zones called CST apart.
    pub(crate) market_offset: Option<i32>,
}

impl Spelling {
    pub(crate) fn new(order: DateOrder) -> Self {
        Self { order, is_order_inferred: false, first_year: 1950, epoch_step: None, market_offset: None }
    }
}

/// Reads stamps, and remembers the last ISO date because ticks repeat it.
#[derive(Clone)]
pub(crate) struct Parser {
    pub(crate) spelling: Spelling,
    last_date: ([u8; 10], i64),
}

impl Parser {
    pub(crate) fn new(spelling: Spelling) -> Self {
        Self { spelling, last_date: (*b"1970-01-01", 0) }
    }

    #[inline(always)]
    pub(crate) fn parse(&mut self, cell: &[u8]) -> Option<Moment> {
        if let Some(moment) = self.plain_iso(cell) {
            return Some(moment);
        }
        parse(cell, &self.spelling)
    }

    #[inline(always)]
    fn plain_iso(&mut self, cell: &[u8]) -> Option<Moment> {
        let (date, rest) = cell.split_first_chunk::<10>()?;
        if *date != self.last_date.0 {
            if date[4] != b'-' || date[7] != b'-' {
                return None;
            }
            self.last_date = (*date, midnight(digits(&date[..4])?, digits(&date[5..7])?, digits(&date[8..])?)?);
        }
        let (clock, offset) = match rest {
            [] => (0, None),
            [b' ' | b'T', h1, h2, b':', m1, m2, b':', s1, s2, tail @ ..] => {
                let (tail, offset) = tail.strip_suffix(b"Z").map_or((tail, None), |tail| (tail, Some(0)));
                let fraction = if tail.is_empty() { 0 } else { nanos_of_fraction(tail.strip_prefix(b".")?)? };
                (clock_nanos(digits(&[*h1, *h2])?, digits(&[*m1, *m2])?, digits(&[*s1, *s2])?)? + fraction, offset)
            }
            _ => return None,
        };
        Some(Moment { nanos: self.last_date.1 + clock, offset })
    }
}

fn midnight(year: i64, month: i64, day: i64) -> Option<i64> {
    let year = i16::try_from(year).ok().filter(|year| (1700..2250).contains(year))?;
    let date = jiff::civil::Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    let leap_days_before = |year: i64| (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
    let years = i64::from(year) - 1970;
    let leap_days = leap_days_before(year.into()) - leap_days_before(1970);
    Some((365 * years + leap_days + i64::from(date.day_of_year()) - 1) * DAY * SECOND)
}

/// Any spelling of a date, with or without a time.
fn parse(cell: &[u8], spelling: &Spelling) -> Option<Moment> {
    if cell.len() > 80 {
        return None;
    }
    let text = decode(cell);
    let text = text.trim_start_matches(['=', '\'']).trim_matches('"');
    if let Some(numeral) = Numeral::of(text) {
        return numeral.moment(spelling.epoch_step);
    }
    let (date, clock) = split_clock(text);
    let (clock, offset) = if clock.is_empty() { (0, None) } else { parse_clock(clock, spelling.market_offset)? };
    let (date, offset) = match date.strip_suffix("UTC").or(date.strip_suffix("GMT")) {
        Some(date) => (date, Some(0)),
        None => (date, offset),
    };
    Some(Moment { nanos: parse_date(date, spelling)? + clock, offset })
}

/// A stamp that is one number: a compact date, an Excel serial or an epoch.
struct Numeral {
    is_negative: bool,
    whole: i64,
    length: usize,
    /// In billionths.
    fraction: i64,
}

impl Numeral {
    fn of(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (whole, fraction) = unsigned.split_once(['.', ',']).unwrap_or((unsigned, "0"));
        Some(Self {
            is_negative: unsigned.len() < text.len(),
            whole: digits(whole.as_bytes())?,
            length: whole.len(),
            fraction: nanos_of_fraction(fraction.as_bytes())?,
        })
    }

    fn moment(&self, column_step: Option<i64>) -> Option<Moment> {
        // Some exchanges went from milliseconds to microseconds, so a file may have both.
        let in_column_steps = column_step.filter(|_| self.length != 13).and_then(|step| self.epoch(step));
        in_column_steps.or_else(|| self.calendar_date()).or_else(|| self.epoch(self.epoch_step()?))
    }

    fn calendar_date(&self) -> Option<Moment> {
        let compact = |date: i64, clock: i64| {
            let day = midnight(date / 10_000, date / 100 % 100, date % 100).filter(|_| date < 21_000_000)?;
            Some(day + clock_nanos(clock / 10_000, clock / 100 % 100, clock % 100)?)
        };
        let number = Some(self.whole).filter(|_| !self.is_negative)?;
        let nanos = match self.length {
            // A serial's fraction is a rounded one, so it is rounded to the second.
            5 => ((number - 25_569) * DAY + (self.fraction * DAY + SECOND / 2) / SECOND) * SECOND,
            6 => compact(number * 100 + 1, 0)?,
            8 => compact(number, 0)?,
            12 => compact(number / 10_000, number % 10_000 * 100)?,
            14 => compact(number / 1_000_000, number % 1_000_000)?,
            _ => return None,
        };
        Some(Moment { nanos, offset: None })
    }

    fn epoch_step(&self) -> Option<i64> {
        match self.length {
            9 | 10 => Some(SECOND),
            12 | 13 => Some(1_000_000),
            15 | 16 => Some(1_000),
            18 | 19 => Some(1),
            _ => None,
        }
    }

    fn epoch(&self, step: i64) -> Option<Moment> {
        let size = self.whole.checked_mul(step)?.checked_add(self.fraction * step / SECOND)?;
        let nanos = if self.is_negative { -size } else { size };
        (size < 8 * SECOND * SECOND).then_some(Moment { nanos, offset: Some(0) })
    }
}

/// The nanoseconds in a step of `text`, if its digits show it to be an epoch.
pub(crate) fn epoch_step(text: &str) -> Option<i64> {
    Numeral::of(text).filter(|numeral| numeral.calendar_date().is_none())?.epoch_step()
}

fn split_clock(text: &str) -> (&str, &str) {
    if let Some(colon) = text.find(':') {
        return text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    }
    match text.split_once([' ', 'T']) {
        Some((date, clock)) if date.len() == 8 && digits(date.as_bytes()).is_some() => (date, clock),
        _ => (text, ""),
    }
}

fn parse_date(text: &str, spelling: &Spelling) -> Option<i64> {
    let text: String =
        text.chars().map(|c| if c.is_alphanumeric() { fold(&c.to_string()) } else { " ".into() }).collect();
    let mut numbers: Vec<(i64, usize)> = Vec::new();
    let mut month = None;
    for token in text.as_bytes().chunk_by(|a, b| (a.is_ascii_digit(), *a == b' ') == (b.is_ascii_digit(), *b == b' ')) {
        let word = std::str::from_utf8(token).ok()?.trim();
        if let Some(number) = digits(token) {
            numbers.push((number, token.len()));
        } else if let Some(named) = month_named(word) {
            month = Some(named);
        } else if !is_filler(word) {
            return None;
        }
    }
    let full = |(year, length): (i64, usize)| match length {
        2 => Some(spelling.first_year + (year - spelling.first_year).rem_euclid(100)),
        4 => Some(year),
        _ => None,
    };
    match (numbers.as_slice(), month, spelling.order) {
        (&[(packed, 8)], None, _) => midnight(packed / 10_000, packed / 100 % 100, packed % 100),
        (&[(year, 4), (month, _), (day, _)], None, _) => midnight(year, month, day),
        // Taiwan counts its years from 1912.
        (&[(year @ 100..150, 3), (month, 2), (day, 2)], None, _) => midnight(year + 1911, month, day),
        (&[(year, 4), (month, _)] | &[(month, _), (year, 4)], None, _) => midnight(year, month, 1),
        (&[year, (month, _), (day, 1..=2)], None, DateOrder::YearFirst) => midnight(full(year)?, month, day),
        (&[(day, _), (month, _), year], None, DateOrder::DayFirst) => midnight(full(year)?, month, day),
        (&[(month, _), (day, _), year], None, DateOrder::MonthFirst) => midnight(full(year)?, month, day),
        (&[(year, 4), (day, _)], Some(month), _) => midnight(year, month, day),
        (&[year @ (_, 2), (day, 1..=2)], Some(month), DateOrder::YearFirst) => midnight(full(year)?, month, day),
        (&[(day, _), year], Some(month), _) => midnight(full(year)?, month, day),
        (&[year], Some(month), _) => midnight(full(year)?, month, 1),
        _ => None,
    }
}

/// A word that may stand in a date and adds nothing to it.
fn is_filler(word: &str) -> bool {
    const FILLERS: &str = "t m st nd rd th de of at mon tue wed thu fri sat sun 年 月 日 년 월 일";
    word.is_empty() || word.ends_with("day") || FILLERS.split(' ').any(|filler| filler == word)
}

/// A month in English, German, French, Spanish, Italian, Portuguese or Dutch, in full or cut short.
fn month_named(word: &str) -> Option<i64> {
    const MONTHS: [&str; 12] = [
        "january januar janvier enero gennaio janeiro januari janner",
        "february februar fevrier febrero febbraio fevereiro februari",
        "march marz mrz mars marzo marco maart mrt",
        "april avril abril aprile",
        "may mai mayo maggio maio mei",
        "june juni juin junio giugno junho",
        "july juli juillet julio luglio julho",
        "august aout agosto augustus",
        "september septembre septiembre settembre setembro",
        "october oktober octobre octubre ottobre outubro",
        "november novembre noviembre novembro",
        "december dezember decembre diciembre dicembre dezembro",
    ];
    let position =
        MONTHS.iter().position(|names| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word)));
    position.map(|position| position as i64 + 1)
}

/// Whether a cell is a date that could not be mistaken for a number.
pub(crate) fn is_spelled_date(cell: &[u8]) -> bool {
    !super::number::is_number(cell)
        && [DateOrder::DayFirst, DateOrder::MonthFirst]
            .iter()
            .any(|order| parse(cell, &Spelling::new(*order)).is_some())
}

#[test]
fn every_midnight_is_that_of_the_calendar() {
    let days = jiff::civil::date(1700, 1, 1).series(jiff::Span::new().days(1));
    for date in days.take_while(|date| date.year() < 2250) {
        let found = midnight(date.year().into(), date.month().into(), date.day().into());
        assert_eq!(found, crate::time::Time::from_civil(date.into()).seconds().map(|seconds| seconds * SECOND));
    }
}
