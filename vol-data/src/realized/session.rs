//! Trading hours, and the market's clock across daylight saving.

use std::str::FromStr;

use jiff::tz::{AmbiguousOffset, TimeZone};

use crate::read::spelling::stamp::{Moment, SECOND};
use crate::time::DAY;
use crate::{Error, Result, Time};

const FULL_DAY: i64 = DAY * SECOND;
/// Clocks change only on quarter hours, so an offset holds throughout one.
const QUARTER_HOUR: i64 = 900 * SECOND;

/// Trading hours on the market's clock, parsed from `09:30-16:00`.
///
/// A session across midnight, such as `18:00-17:00`, belongs to the day on which it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Session {
    open: i64,
    length: i64,
}

impl FromStr for Session {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let nanos = |clock: &str| match clock.trim() {
            "24:00" => Some(0),
            clock => {
                crate::read::spelling::stamp::parse_clock(clock).filter(|_| clock.contains(':')).map(|(nanos, _)| nanos)
            }
        };
        let hours = text.split_once('-').and_then(|(open, close)| nanos(open).zip(nanos(close)));
        let (open, close) =
            hours.ok_or_else(|| Error::Setting(format!("`{text}` is not a session; write it as 09:30-16:00")))?;
        Ok(Self { open, length: (close - open - 1).rem_euclid(FULL_DAY) + 1 })
    }
}

impl Session {
    pub(super) const ALL_DAY: Self = Self { open: 0, length: FULL_DAY };

    pub(super) fn never_closes(self) -> bool {
        self.length == FULL_DAY
    }

    /// The wall-clock opening of the session that holds `span` nanoseconds from `wall`, if one does.
    #[inline]
    pub(super) fn opening(self, wall: i64, span: i64) -> Option<i64> {
        let since_open = (wall - self.open).rem_euclid(FULL_DAY);
        (self.never_closes() || since_open + span <= self.length).then_some(wall - since_open)
    }

    pub(super) fn closing(self, opening: i64) -> i64 {
        opening + self.length
    }

    pub(super) fn trading_day(self, opening: i64) -> Time {
        Time::from_seconds((self.closing(opening) - 1).div_euclid(FULL_DAY) * DAY)
    }
}

/// Gives each stamp its instant and its reading on the market's clock.
pub(super) struct Clock {
    zone: Option<TimeZone>,
    /// The quarter hour last looked up, whether it was in UTC, and its earlier and later offset.
    known: Option<(i64, bool, (i64, i64))>,
}

impl Clock {
    pub(super) fn new(zone: Option<TimeZone>) -> Self {
        Self { zone, known: None }
    }

    /// The instant and the wall-clock time. In the hour that autumn repeats, `previous` tells which pass it is.
    #[inline]
    pub(super) fn place(&mut self, moment: Moment, previous: i64) -> (i64, i64) {
        let utc = moment.offset.map(|offset| moment.nanos - i64::from(offset) * SECOND);
        let Some(zone) = &self.zone else { return (utc.unwrap_or(moment.nanos), moment.nanos) };
        let quarter = utc.unwrap_or(moment.nanos).div_euclid(QUARTER_HOUR);
        let (first, second) = match self.known {
            Some((known, was_utc, offsets)) if (known, was_utc) == (quarter, utc.is_some()) => offsets,
            _ => self.known.insert((quarter, utc.is_some(), offsets_at(zone, quarter * 900, utc.is_some()))).2,
        };
        match utc {
            Some(instant) => (instant, instant + first),
            None => (moment.nanos - if moment.nanos - first < previous { second } else { first }, moment.nanos),
        }
    }
}

fn offsets_at(zone: &TimeZone, seconds: i64, is_utc: bool) -> (i64, i64) {
    let instant = jiff::Timestamp::from_second(seconds).unwrap_or_default();
    let (first, second) = match zone.to_ambiguous_timestamp(jiff::tz::Offset::UTC.to_datetime(instant)).offset() {
        _ if is_utc => (zone.to_offset(instant), zone.to_offset(instant)),
        AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Gap { before: offset, .. } => (offset, offset),
        AmbiguousOffset::Fold { before, after } => (before, after),
    };
    (i64::from(first.seconds()) * SECOND, i64::from(second.seconds()) * SECOND)
}
