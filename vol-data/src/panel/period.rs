//! The length of a period, by name.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::keywords::stored_as_text;
use crate::time::{DAY, HOUR, MINUTE, Time};

/// A calendar period. Weeks run from Monday to Sunday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Period {
    /// A clock hour.
    Hour,
    /// A trading day.
    Day,
    /// A week.
    Week,
    /// A month.
    Month,
    /// So many minutes, written as `5min` or `4h`.
    Minutes(u16),
}

impl FromStr for Period {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "hour" => Ok(Self::Hour),
            "day" => Ok(Self::Day),
            "week" => Ok(Self::Week),
            "month" => Ok(Self::Month),
            _ if text.starts_with(|first: char| first.is_ascii_digit()) => {
                minutes_in(text).map(Self::Minutes).ok_or_else(|| {
                    Error::Setting(format!(
                        "`{text}` is not a period of whole minutes from 1min to 12h; write it as 5min or 4h"
                    ))
                })
            }
            _ => Err(Error::unknown("period", text, &["5min", "hour", "day", "week", "month"])),
        }
    }
}

fn minutes_in(text: &str) -> Option<u16> {
    let span: jiff::SignedDuration = text.parse().ok()?;
    let minutes = u16::try_from(span.as_mins()).ok().filter(|minutes| (1..=720).contains(minutes))?;
    (span == jiff::SignedDuration::from_mins(minutes.into())).then_some(minutes)
}

stored_as_text!(Period);

impl std::fmt::Display for Period {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Hour => "hour",
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
            Self::Minutes(minutes) => return write!(f, "{minutes}min"),
        })
    }
}

impl Period {
    /// Its length in seconds, if it is part of a day.
    pub(crate) fn intraday_seconds(self) -> Option<i64> {
        match self {
            Self::Hour => Some(HOUR),
            Self::Minutes(minutes) => Some(i64::from(minutes.max(1)) * MINUTE),
            _ => None,
        }
    }

    /// A number that is equal for times in the same period.
    pub(crate) fn index(self, time: Time) -> i64 {
        let seconds = time.seconds().unwrap_or_default();
        match self {
            Self::Hour => seconds.div_euclid(HOUR),
            Self::Minutes(_) => seconds,
            Self::Day => seconds.div_euclid(DAY),
            Self::Week => (seconds.div_euclid(DAY) + 3).div_euclid(7),
            Self::Month => time.civil().map_or(0, |civil| i64::from(civil.year()) * 12 + i64::from(civil.month())),
        }
    }
}
