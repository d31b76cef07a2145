//! The market's clock across daylight saving.

use jiff::tz::{AmbiguousOffset, TimeZone};

use crate::read::spelling::moment::{Moment, SECOND};

/// Clocks change only on quarter hours, so an offset holds throughout one.
const QUARTER_HOUR: i64 = 900 * SECOND;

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
