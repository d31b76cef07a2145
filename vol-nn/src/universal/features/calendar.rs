//! The inputs that come from dates.

use vol_data::Time;

use super::day_history::{DayHistory, FRIDAY, MONDAY, day_of, month_and_date, weekday};

/// Days before the next one at which earnings and expiries recur. Each group is averaged into one input.
const SEASONAL_LAGS: [&[i64]; 7] = [
    &[QUARTER],
    &[YEAR],
    &[2 * YEAR],
    &[2 * QUARTER, 3 * QUARTER],
    &[YEAR - 1, YEAR + 1],
    &[YEAR - WEEK, YEAR + WEEK],
    &[QUARTER - WEEK, QUARTER + WEEK],
];
/// In calendar days. The quarter and the year are whole weeks, so that they keep the weekday.
const WEEK: i64 = 7;
const MONTH: i64 = 30;
const QUARTER: i64 = 13 * WEEK;
const YEAR: i64 = 52 * WEEK;
/// Gains that bring inputs to about unit size.
const WEEKDAY_GAIN: f32 = 3.0;
const JUMP_GAIN: f32 = 0.5;
pub(super) const DECEMBER: u8 = 12;
const YEAR_END_FROM: u8 = 22;
/// Options expire on the third Friday of a month.
const THIRD_WEEK: std::ops::RangeInclusive<u8> = 15..=21;

/// What happened at this point of earlier weeks, quarters and years.
pub(crate) struct SeasonalLags {
    pub weekday_change: f32,
    pub recent_jump: f32,
    /// The jump and the measure at each of [`SEASONAL_LAGS`].
    pub at_lags: [[f32; 2]; 7],
    pub jump_in_week_a_year_ago: f32,
    pub jump_in_month_a_year_ago: f32,
    pub jump_in_week_a_quarter_ago: f32,
}

#[derive(Default)]
pub(crate) struct Calendar {
    pub weekday: [f32; 5],
    pub follows_holiday: f32,
    pub before_year_end: f32,
    pub before_expiry: f32,
}

impl SeasonalLags {
    pub fn new(days: &DayHistory) -> Self {
        Self {
            weekday_change: WEEKDAY_GAIN * days.weekday_change(),
            recent_jump: JUMP_GAIN * days.peak(),
            at_lags: SEASONAL_LAGS.map(|lags| days.mean_at_lags(lags)),
            jump_in_week_a_year_ago: JUMP_GAIN * days.largest_jump(YEAR, WEEK),
            jump_in_month_a_year_ago: JUMP_GAIN * days.largest_jump(YEAR, MONTH),
            jump_in_week_a_quarter_ago: JUMP_GAIN * days.largest_jump(QUARTER, WEEK),
        }
    }
}

impl Calendar {
    /// `gap` is the number of days since the row before.
    pub fn new(days: &DayHistory, time: Time, gap: i64) -> Self {
        // The working week and its holidays mean nothing to numbered rows, or to a market that never closes.
        if time.seconds().is_none() || days.trades_weekends() {
            return Self::default();
        }
        let today = weekday(day_of(time));
        let next = days.next_day();
        let (month, date) = month_and_date(next);
        Self {
            weekday: std::array::from_fn(|other| f32::from(today == other)),
            follows_holiday: f32::from(gap > if today == MONDAY { 3 } else { 1 }),
            before_year_end: f32::from(month == DECEMBER && date >= YEAR_END_FROM),
            before_expiry: f32::from(weekday(next) == FRIDAY && THIRD_WEEK.contains(&date)),
        }
    }
}
