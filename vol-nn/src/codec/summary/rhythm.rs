//! Which days are livelier than others for a daily series: weekdays, days of the month, and those of past earnings.

use serde::{Deserialize, Serialize};
use vol_data::Time;

use super::inputs::Inputs;
use crate::codec::calendar::{Calendar, Recurring};
use crate::codec::seasons::{Seasons, day_of, weekday};

pub(super) const INPUTS: usize = 31;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Rhythm {
    pub seasons: Seasons,
    time: Time,
    /// The days since the row before.
    gap: i64,
    /// The usual shock on each weekday, over years.
    by_weekday: [f32; 7],
    /// The same by week of the month, since reports come on such days as the first Friday.
    by_week: [[f32; 7]; 5],
}

fn month_and_date(day: i64) -> (u8, u8) {
    Time::from_seconds(day * 86_400).month_and_day().unwrap_or((1, 1))
}

fn week_of(date: u8) -> usize {
    usize::from(date - 1) / 7
}

impl Rhythm {
    pub fn new(time: Time) -> Self {
        Self { seasons: Seasons::new(day_of(time)), time, gap: 0, by_weekday: [0.0; 7], by_week: [[0.0; 7]; 5] }
    }

    /// Takes in day number `seen`: the surprise of its jump and of its measure, and the part of the latter that the
    /// market shared.
    pub fn update(&mut self, time: Time, seen: usize, jump: f32, measure: f32, common: f32) {
        let day = day_of(time);
        (self.time, self.gap) = (time, self.seasons.record(day, [jump, measure - common]));
        let usual = &mut self.by_weekday[weekday(day)];
        *usual += 0.01 * (measure - *usual);
        if time.seconds().is_some() {
            let usual = &mut self.by_week[week_of(month_and_date(day).1)][weekday(day)];
            *usual += (seen as f32 / 21.0 + 30.0).recip().max(0.015) * (measure + 0.25 - *usual);
        }
    }

    pub fn write(&self, inputs: &mut Inputs) {
        let recurring = Recurring::new(&self.seasons);
        inputs.put([recurring.weekday_change, recurring.recent_jump, recurring.jump_in_week_a_quarter_ago]);
        inputs.put([recurring.jump_in_week_a_year_ago, recurring.jump_in_month_a_year_ago]);
        recurring.echoes.into_iter().for_each(|echo| inputs.put(echo));

        let calendar = Calendar::new(&self.seasons, self.time, self.gap);
        inputs.put(calendar.weekday);
        inputs.put([calendar.follows_holiday, calendar.before_year_end, calendar.before_expiry]);

        let (today, next) = (day_of(self.time), self.seasons.next_day());
        let ((month, date), (_, next_date)) = (month_and_date(today), month_and_date(next));
        let days_of_month = if self.seasons.trades_weekends() { 35.0 } else { 25.0 };
        let mean = self.by_week.as_flattened().iter().sum::<f32>() / days_of_month;
        let liveliness = |day: i64, date: u8| 5.0 * (self.by_week[week_of(date)][weekday(day)] - mean);
        let has_holidays = self.time.seconds().is_some() && !self.seasons.trades_weekends();
        let before_holidays = has_holidays && month == 12 && (8..=24).contains(&date);
        let weekday_change = 4.0 * (self.by_weekday[weekday(next)] - self.by_weekday[weekday(today)]);
        inputs.put([liveliness(today, date), liveliness(next, next_date), weekday_change, before_holidays.into()]);
    }

    /// The log of a gap longer than a long weekend, and 0 for any other.
    pub fn long_gap(&self) -> f32 {
        (self.gap as f32 / 4.0).clamp(1.0, 7.0).ln()
    }
}
