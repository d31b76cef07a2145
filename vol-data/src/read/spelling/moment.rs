//! A stamp as a file gives it, and its reading on the market's clock.

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use crate::time::{DAY, Time};

pub(crate) const SECOND: i64 = 1_000_000_000;
/// About 280 years on either side of 1970, which leaves room for sums in an `i64`.
const MAX_NANOS: u64 = 8_830_000_000 * SECOND as u64;

/// A clock reading as written, and its distance from UTC where the file gives one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    pub(crate) nanos: i64,
    pub(crate) offset: Option<i32>,
}

impl Moment {
    /// A stored count of nanoseconds: an instant, read on the clock of `zone`, or with no zone a wall-clock time.
    pub(crate) fn stored(nanos: i64, zone: Option<&TimeZone>) -> Option<Self> {
        if nanos.unsigned_abs() > MAX_NANOS {
            return None;
        }
        let Some(zone) = zone else { return Some(Self { nanos, offset: None }) };
        let offset = zone.to_offset(Timestamp::from_nanosecond(nanos.into()).ok()?).seconds();
        Some(Self { nanos: nanos + i64::from(offset) * SECOND, offset: Some(offset) })
    }

    pub(crate) fn as_written(self) -> Time {
        Time::from_seconds(self.nanos.div_euclid(SECOND))
    }

    pub(crate) fn is_midnight(self) -> bool {
        self.nanos.div_euclid(SECOND) % DAY == 0
    }

    /// The reading on the clock of `zone`, if the stamp has an offset, and whether autumn repeats that hour.
    ///
    /// The two passes of such an hour share it, each at half speed, so that times still ascend.
    pub(crate) fn in_zone(self, zone: &TimeZone) -> Option<(Time, bool)> {
        let seconds = self.nanos.div_euclid(SECOND) - i64::from(self.offset?);
        let instant = Timestamp::from_second(seconds).ok()?;
        let offset = zone.to_offset(instant);
        let AmbiguousOffset::Fold { before, after } = zone.to_ambiguous_timestamp(offset.to_datetime(instant)).offset()
        else {
            return Some((Time::from_seconds(seconds + i64::from(offset.seconds())), false));
        };
        let in_seconds = |offset: Offset| i64::from(offset.seconds());
        let length = in_seconds(before) - in_seconds(after);
        let change = zone.following(Timestamp::from_second(seconds - length).ok()?).next()?.timestamp().as_second();
        Some((Time::from_seconds(change + in_seconds(after) + (seconds - (change - length)) / 2), true))
    }
}
