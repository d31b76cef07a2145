//! The inputs that come from dates.

use vol_data::Time;

use super::seasons::{Seasons, day_of, weekday};

/// Days before the next one at which earnings and expiries recur. Each group is averaged into one input.
const ECHOES: [&[i64]; 7] = [&[91], &[364], &[728], &[182, 273], &[363, 365], &[357, 371], &[84, 98]];

/// What happened at this point of earlier weeks, quarters and years.
pub(super) struct Recurring {
    pub weekday_change: f32,
    pub recent_jump: f32,
    /// The jump and the measure at each of [`ECHOES`].
    pub echoes: [[f32; 2]; 7],
    pub jump_in_week_a_year_ago: f32,
    pub jump_in_month_a_year_ago: f32,
    pub jump_in_week_a_quarter_ago: f32,
}

#[derive(Default)]
pub(super) struct Calendar {
    pub weekday: [f32; 5],
    pub follows_holiday: f32,
    pub before_year_end: f32,
    pub before_expiry: f32,
}

impl Recurring {
    pub fn new(seasons: &Seasons) -> Self {
        Self {
            weekday_change: 3.0 * seasons.weekday_change(),
            recent_jump: 0.5 * seasons.peak(),
            echoes: ECHOES.map(|lags| seasons.echo(lags)),
            jump_in_week_a_year_ago: 0.5 * seasons.largest_jump(364, 7),
            jump_in_month_a_year_ago: 0.5 * seasons.largest_jump(364, 30),
            jump_in_week_a_quarter_ago: 0.5 * seasons.largest_jump(91, 7),
        }
    }
}

impl Calendar {
    /// `gap` is the number of days since the row before.
    pub fn new(seasons: &Seasons, time: Time, gap: i64) -> Self {
        // The working week and its holidays mean nothing to numbered rows, or to a market that never closes.
        if time.seconds().is_none() || seasons.trades_weekends() {
            return Self::default();
        }
        let (today, next) = (weekday(day_of(time)), seasons.next_day());
        let (month, date) = Time::from_seconds(next * 86_400).month_and_day().unwrap_or_default();
        Self {
            weekday: std::array::from_fn(|other| f32::from(today == other)),
            follows_holiday: f32::from(gap > if today == 0 { 3 } else { 1 }),
            before_year_end: f32::from(month == 12 && date >= 22),
            before_expiry: f32::from(weekday(next) == 4 && (15..=21).contains(&date)),
        }
    }
}
