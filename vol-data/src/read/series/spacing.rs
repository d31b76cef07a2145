//! How far apart a column's values are, which tells when each became known.

use crate::panel::period::Period;
use crate::time::{DAY, Time};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    Seconds(i64),
    /// Also for numbered rows.
    Daily,
    Weeks(i64),
    Months(i64),
}

impl Spacing {
    /// From the usual gap between ascending `times`.
    pub(super) fn of(times: &[Time]) -> Self {
        let mut gaps: Vec<i64> =
            times.windows(2).filter_map(|pair| Some(pair[1].seconds()? - pair[0].seconds()?)).collect();
        gaps.sort_unstable();
        let Some(&gap) = gaps.get(gaps.len().saturating_sub(1) / 2) else { return Self::Daily };
        match gap as f64 / DAY as f64 {
            ..0.9 => Self::Seconds(gap),
            ..4.5 => Self::Daily,
            days @ ..20.0 => Self::Weeks((days / 7.0).round() as i64),
            days => Self::Months((days / 30.4).round() as i64),
        }
    }

    /// Whether two stamps label the same bar. An unfinished week or month is often dated by its latest day.
    pub(super) fn is_one_period(self, a: Time, b: Time) -> bool {
        match self {
            Self::Weeks(1) => Period::Week.index(a) == Period::Week.index(b),
            Self::Months(1) => Period::Month.index(a) == Period::Month.index(b),
            _ => a == b,
        }
    }

    /// A stamp without the time of day, unless that matters.
    pub(super) fn label(self, time: Time) -> Time {
        match (self, time.seconds()) {
            (Self::Seconds(_), _) | (_, None) => time,
            (_, Some(seconds)) => Time::from_seconds(seconds.div_euclid(DAY) * DAY),
        }
    }

    /// When a value stamped `time` is surely known to rows of the spacing `reader`.
    ///
    /// Vendors label a period by its start as often as by its end, so only a stamp on a period's last days is its end.
    pub(super) fn known_at(self, time: Time, reader: Self) -> Time {
        let label = self.label(time);
        let later = |seconds: i64| label.seconds().map_or(label, |start| Time::from_seconds(start + seconds));
        match self {
            Self::Seconds(step) if matches!(reader, Self::Seconds(own) if own < step) => later(step),
            Self::Seconds(_) => time,
            Self::Weeks(weeks) if !matches!(time.weekday(), Some(4 | 5)) => later(7 * weeks * DAY - 1),
            // No day of a month gets that month's value, but the month's own row does.
            Self::Months(months) if !is_month_end(time) => {
                let next = start_of_month_after(label, months);
                if matches!(reader, Self::Months(_)) { next.just_before() } else { next }
            }
            _ => label.end_of_day(),
        }
    }

    /// The last moment that a row of this spacing, stamped `time`, surely covers.
    pub(super) fn end_of(self, time: Time) -> Time {
        match self {
            Self::Seconds(_) => time,
            Self::Months(_) if is_month_end(time) => start_of_month_after(time, 1).just_before(),
            _ => time.end_of_day(),
        }
    }

    /// What a row of the spacing `reader` gets from a column of this spacing, in words.
    pub(super) fn describe(self, reader: Self) -> &'static str {
        match (self, reader) {
            (Self::Months(_) | Self::Weeks(_), _) if self != reader => "each value is used once its period has ended",
            (Self::Daily, Self::Seconds(_)) => "each day's value is used from the next day",
            (Self::Seconds(_), Self::Seconds(_)) => "at each time, its latest value",
            (Self::Seconds(_), _) => "on each date, its last value of that day, even one after the close",
            _ => "on each date, its latest value",
        }
    }
}

/// The last trading day of a month is its 26th or later.
fn is_month_end(time: Time) -> bool {
    time.month_and_day().is_some_and(|(_, day)| day >= 26)
}

fn start_of_month_after(date: Time, months: i64) -> Time {
    let later = || date.civil()?.first_of_month().checked_add(jiff::Span::new().try_months(months).ok()?).ok();
    later().map_or(Time::from_seconds(i64::MAX), Time::from_civil)
}
