//! Dates and times as files spell them.

use std::str::FromStr;

use jiff::tz::TimeZone;

use super::names::fold;
use super::text::decode;
use crate::time::DAY;
use crate::{Error, Result, Time};

pub(crate) const SECOND: i64 = 1_000_000_000;
/// About 280 years on either side of 1970, which leaves room for sums in an `i64`.
const MAX_NANOS: u64 = 8_830_000_000 * SECOND as u64;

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

/// A clock reading as written, and its distance from UTC where the file gives one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    pub(crate) nanos: i64,
    pub(crate) offset: Option<i32>,
}

/// The zone with a name such as America/New_York, or with a fixed offset such as +01:00.
pub(crate) fn time_zone(name: &str) -> Result<TimeZone> {
    // The bundled database, so that results do not depend on the host.
    let named = jiff::tz::TimeZoneDatabase::bundled().get(name).ok();
    let fixed = || Some(TimeZone::fixed(jiff::tz::Offset::from_seconds(signed_offset(name)?).ok()?));
    named.or_else(fixed).ok_or_else(|| {
        Error::Setting(format!("unknown time zone `{name}`; use a name such as America/New_York, Europe/London or UTC"))
    })
}

impl Moment {
    /// A stored count of nanoseconds: an instant, read on the clock of `zone`, or with no zone a wall-clock time.
    pub(crate) fn stored(nanos: i64, zone: Option<&TimeZone>) -> Option<Self> {
        if nanos.unsigned_abs() > MAX_NANOS {
            return None;
        }
        let instant = jiff::Timestamp::from_nanosecond(nanos.into()).ok()?;
        let offset = zone.map(|zone| zone.to_offset(instant).seconds());
        Some(Self { nanos: nanos + i64::from(offset.unwrap_or(0)) * SECOND, offset })
    }

    /// The reading on the market's clock. A stamp at its own midnight is a date, and keeps it.
    pub(crate) fn local(self, zone: Option<&TimeZone>) -> Time {
        let seconds = self.nanos.div_euclid(SECOND);
        let moved = zone.zip(self.offset).filter(|_| seconds % DAY != 0).and_then(|(zone, offset)| {
            let instant = jiff::Timestamp::from_second(seconds - i64::from(offset)).ok()?;
            Some(instant.as_second() + i64::from(zone.to_offset(instant).seconds()))
        });
        Time::from_seconds(moved.unwrap_or(seconds))
    }
}

/// Reads stamps, and remembers the last ISO date because ticks repeat it.
#[derive(Clone)]
pub(crate) struct Parser {
    order: DateOrder,
    last_date: ([u8; 10], i64),
}

impl Parser {
    pub(crate) fn new(order: DateOrder) -> Self {
        Self { order, last_date: (*b"1970-01-01", 0) }
    }

    #[inline]
    pub(crate) fn parse(&mut self, cell: &[u8]) -> Option<Moment> {
        self.plain_iso(cell).or_else(|| parse(cell, self.order))
    }

    #[inline]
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

#[inline]
fn digits(text: &[u8]) -> Option<i64> {
    if text.is_empty() {
        return None;
    }
    text.iter().try_fold(0_i64, |sum, byte| {
        byte.is_ascii_digit().then(|| sum.checked_mul(10)?.checked_add(i64::from(byte - b'0')))?
    })
}

#[inline]
fn nanos_of_fraction(text: &[u8]) -> Option<i64> {
    let kept = &text[..text.len().min(9)];
    text[kept.len()..].iter().all(u8::is_ascii_digit).then_some(digits(kept)? * 10_i64.pow(9 - kept.len() as u32))
}

#[inline]
fn clock_nanos(hour: i64, minute: i64, second: i64) -> Option<i64> {
    (hour < 24 && minute < 60 && second <= 60).then(|| (hour * 3600 + minute * 60 + second) * SECOND)
}

fn midnight(year: i64, month: i64, day: i64) -> Option<i64> {
    let year = i16::try_from(year).ok().filter(|year| (1700..2250).contains(year))?;
    let date = jiff::civil::Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(Time::from_civil(date.into()).seconds()? * SECOND)
}

/// Any spelling of a date, with or without a time.
pub(crate) fn parse(cell: &[u8], order: DateOrder) -> Option<Moment> {
    if cell.len() > 80 {
        return None;
    }
    let text = decode(cell);
    let text = text.trim_start_matches(['=', '\'']).trim_matches('"');
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    if let (Some(number), Some(fraction)) = (digits(whole.as_bytes()), nanos_of_fraction(fraction.as_bytes())) {
        return from_number(number, whole.len(), fraction);
    }
    let (date, clock) = split_clock(text);
    let (clock, offset) = if clock.is_empty() { (0, None) } else { parse_clock(clock)? };
    let (date, offset) = match date.strip_suffix("UTC").or(date.strip_suffix("GMT")) {
        Some(date) => (date, Some(0)),
        None => (date, offset),
    };
    Some(Moment { nanos: parse_date(date, order)? + clock, offset })
}

/// A compact date, an Excel serial or an epoch, told apart by the number of digits.
fn from_number(number: i64, length: usize, fraction: i64) -> Option<Moment> {
    let compact = |date: i64, clock: i64| {
        let nanos = midnight(date / 10_000, date / 100 % 100, date % 100)?
            + clock_nanos(clock / 10_000, clock / 100 % 100, clock % 100)?;
        Some(Moment { nanos, offset: None })
    };
    let epoch = |each: i64| {
        Some(Moment {
            nanos: number
                .checked_mul(each)?
                .checked_add(fraction * each / SECOND)
                .filter(|nanos| *nanos < 8 * SECOND * SECOND)?,
            offset: Some(0),
        })
    };
    match length {
        // A serial's fraction is a rounded one, so it is rounded to the second.
        5 => Some(Moment {
            nanos: ((number - 25_569) * DAY + (fraction * DAY + SECOND / 2) / SECOND) * SECOND,
            offset: None,
        }),
        6 => compact(number * 100 + 1, 0),
        8 => compact(number, 0),
        9 | 10 => epoch(SECOND),
        12 => compact(number / 10_000, number % 10_000 * 100)
            .filter(|_| number < 210_000_000_000)
            .or_else(|| epoch(1_000_000)),
        13 => epoch(1_000_000),
        14 => compact(number / 1_000_000, number % 1_000_000),
        15 | 16 => epoch(1_000),
        18 | 19 => epoch(1),
        _ => None,
    }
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

/// A time of day in nanoseconds, and the offset that follows it.
pub(crate) fn parse_clock(text: &str) -> Option<(i64, Option<i32>)> {
    let (clock, rest) =
        text.split_at(text.find(|c: char| !(c.is_ascii_digit() || ":.,".contains(c))).unwrap_or(text.len()));
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
    let mut fraction = nanos_of_fraction(fraction.as_bytes())?;
    let parts: Vec<i64> = clock.split(':').map(|part| digits(part.as_bytes())).collect::<Option<_>>()?;
    let (mut hour, minute, second) = match (parts.as_slice(), clock.len()) {
        (&[hour, minute], _) => (hour, minute, 0),
        (&[hour, minute, second], _) => (hour, minute, second),
        (&[packed], 1..=4) => (packed / 100, packed % 100, 0),
        (&[packed], 5 | 6) => (packed / 10_000, packed / 100 % 100, packed % 100),
        (&[packed], 9) => {
            fraction = packed % 1000 * 1_000_000;
            (packed / 10_000_000, packed / 100_000 % 100, packed / 1000 % 100)
        }
        _ => return None,
    };
    let rest = rest.split('[').next()?.to_ascii_uppercase().replace(|c: char| c.is_whitespace() || c == '.', "");
    let mut zone = rest.as_str();
    if let Some(after) = zone.strip_prefix("AM").or(zone.strip_prefix("PM")) {
        hour = (1..=12).contains(&hour).then_some(hour % 12)? + if zone.starts_with('P') { 12 } else { 0 };
        zone = after;
    }
    let offset = match zone.trim_start_matches("UTC").trim_start_matches("GMT").trim_start_matches('Z') {
        "" => (!zone.is_empty()).then_some(0),
        signed => Some(signed_offset(signed)?),
    };
    Some((clock_nanos(hour, minute, second)? + fraction, offset))
}

/// The seconds in an offset such as +01:00, -0500 or +9.
fn signed_offset(text: &str) -> Option<i32> {
    let size = text.strip_prefix(['+', '-'])?.replace(':', "");
    let packed = digits(size.as_bytes()).filter(|packed| *packed <= 1800)? as i32;
    let seconds = if size.len() <= 2 { packed * 3600 } else { packed / 100 * 3600 + packed % 100 * 60 };
    Some(if text.starts_with('-') { -seconds } else { seconds })
}

fn parse_date(text: &str, order: DateOrder) -> Option<i64> {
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
        } else if ![
            "", "t", "m", "st", "nd", "rd", "th", "de", "of", "at", "mon", "tue", "wed", "thu", "fri", "sat", "sun",
        ]
        .contains(&word)
            && !word.ends_with("day")
        {
            return None;
        }
    }
    let full = |(year, length): (i64, usize)| match length {
        2 => Some(if year < 50 { 2000 + year } else { 1900 + year }),
        4 => Some(year),
        _ => None,
    };
    match (numbers.as_slice(), month, order) {
        (&[(packed, 8)], None, _) => midnight(packed / 10_000, packed / 100 % 100, packed % 100),
        (&[(year, 4), (month, _), (day, _)], None, _) => midnight(year, month, day),
        (&[(year, 4), (month, _)] | &[(month, _), (year, 4)], None, _) => midnight(year, month, 1),
        (&[year, (month, _), (day, 1..=2)], None, DateOrder::YearFirst) => midnight(full(year)?, month, day),
        (&[(day, _), (month, _), year], None, DateOrder::DayFirst) => midnight(full(year)?, month, day),
        (&[(month, _), (day, _), year], None, DateOrder::MonthFirst) => midnight(full(year)?, month, day),
        (&[(year, 4), (day, _)], Some(month), _) => midnight(year, month, day),
        (&[(day, _), year], Some(month), _) => midnight(full(year)?, month, day),
        (&[year], Some(month), _) => midnight(full(year)?, month, 1),
        _ => None,
    }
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
        && [DateOrder::DayFirst, DateOrder::MonthFirst].iter().any(|order| parse(cell, *order).is_some())
}
