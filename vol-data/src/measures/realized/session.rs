//! Trading hours.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::read::spelling::clock::parse_clock;
use crate::read::spelling::moment::SECOND;
use crate::time::{DAY, Time};

const FULL_DAY: i64 = DAY * SECOND;
const MAX_PARTS: usize = 6;
/// Night sessions are over by this time of day.
const DAWN: i64 = 6 * 3600 * SECOND;

/// Trading hours on the market's clock, parsed from `09:30-16:00`, or with a break from `09:30-11:30,13:00-15:00`.
///
/// A session across midnight, such as `18:00-17:00`, belongs to the day on which it ends. If it opens on Friday night
/// and the market is shut on Saturday morning, that is Monday.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Session {
    /// The time of day at which the first part opens.
    open: i64,
    /// The opening and the closing of each part, counted from `open`.
    parts: [(i64, i64); MAX_PARTS],
    count: usize,
}

/// One part of one day's session, on the market's clock.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Part {
    pub(super) opening: i64,
    pub(super) closing: i64,
    /// The closing of that session's last part.
    final_closing: i64,
}

impl FromStr for Session {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let nanos = |clock: &str| match clock.trim() {
            "24:00" => Some(0),
            clock => parse_clock(clock, None).filter(|_| clock.contains(':')).map(|(nanos, _)| nanos),
        };
        let hours = |part: &str| part.split_once('-').and_then(|(open, close)| nanos(open).zip(nanos(close)));
        let parts: Option<Vec<_>> = text.split(',').map(hours).collect();
        parts.and_then(|parts| Self::of_parts(&parts)).ok_or_else(|| {
            Error::Setting(format!(
                "`{text}` is not a session; write it as 09:30-16:00, or up to {MAX_PARTS} parts in their order as 09:30-11:30,13:00-15:00"
            ))
        })
    }
}

impl Session {
    pub(super) const ALL_DAY: Self = Self { open: 0, parts: [(0, FULL_DAY); MAX_PARTS], count: 1 };

    /// `None` if the parts overlap or take more than a day.
    fn of_parts(hours: &[(i64, i64)]) -> Option<Self> {
        let mut session = Self { open: hours.first()?.0, count: hours.len(), ..Self::ALL_DAY };
        let mut end = 0;
        for (index, (open, close)) in hours.iter().enumerate() {
            let start = Some((open - session.open).rem_euclid(FULL_DAY)).filter(|start| *start >= end)?;
            end = start + (close - open - 1).rem_euclid(FULL_DAY) + 1;
            *session.parts.get_mut(index)? = (start, end);
        }
        (end <= FULL_DAY).then_some(session)
    }

    pub(super) fn never_closes(&self) -> bool {
        self.parts[0].1 == FULL_DAY
    }

    /// The part that holds `span` nanoseconds from `wall`, if one does.
    #[inline]
    pub(super) fn part_at(&self, wall: i64, span: i64) -> Option<Part> {
        let since_open = (wall - self.open).rem_euclid(FULL_DAY);
        let parts = &self.parts[..self.count];
        let holds =
            |(start, end): &&(i64, i64)| since_open >= *start && since_open + span <= *end || self.never_closes();
        // Where one part closes as the next opens, the later one has the price.
        let (start, end) = parts.iter().rfind(holds)?;
        let origin = wall - since_open;
        Some(Part { opening: origin + start, closing: origin + end, final_closing: origin + parts[self.count - 1].1 })
    }
}

impl Part {
    /// The date on which its session ends.
    pub(super) fn closing_day(self) -> Time {
        Time::from_seconds((self.final_closing - 1).div_euclid(FULL_DAY) * DAY)
    }

    /// Whether trading that ends at `last_wall` is a Friday night's, in a session that would go on into Saturday's day.
    pub(super) fn is_friday_night(self, last_wall: i64) -> bool {
        let midnight = (self.final_closing - 1).div_euclid(FULL_DAY) * FULL_DAY;
        self.closing_day().weekday() == Some(5)
            && self.opening < midnight
            && (last_wall..self.final_closing).contains(&(midnight + DAWN))
    }
}
