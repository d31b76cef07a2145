//! Which days of a daily series are more volatile than others: weekdays, days of the month, and those of past earnings.

use serde::{Deserialize, Serialize};
use vol_data::Time;

use super::averages::ShrunkRate;
use super::calendar::{Calendar, DECEMBER, SeasonalLags};
use super::day_history::{DayHistory, day_of, month_and_date, weekday};
use super::names::{Feature, Inputs};

const LAG_FEATURES: [[Feature; 2]; 7] = [
    [Feature::JumpLagQuarter, Feature::ShockLagQuarter],
    [Feature::JumpLagYear, Feature::ShockLagYear],
    [Feature::JumpLagTwoYears, Feature::ShockLagTwoYears],
    [Feature::JumpLagOtherQuarters, Feature::ShockLagOtherQuarters],
    [Feature::JumpLagYearByADay, Feature::ShockLagYearByADay],
    [Feature::JumpLagYearByAWeek, Feature::ShockLagYearByAWeek],
    [Feature::JumpLagQuarterByAWeek, Feature::ShockLagQuarterByAWeek],
];
const WEEKDAY_FEATURES: [Feature; 5] =
    [Feature::Monday, Feature::Tuesday, Feature::Wednesday, Feature::Thursday, Feature::Friday];

/// The weight of the newest shock in its weekday's average, and in that of its day of the month.
const WEEKDAY_RATE: f32 = 0.01;
const DAY_OF_MONTH_RATE: ShrunkRate = ShrunkRate { prior_periods: 30.0, least: 0.015 };
const TRADING_DAYS_PER_MONTH: f32 = 21.0;
const USUAL_SHOCK: f32 = -0.25;
/// Gains that bring inputs to about unit size.
const WEEKDAY_GAIN: f32 = 4.0;
const DAY_OF_MONTH_GAIN: f32 = 5.0;
const BEFORE_CHRISTMAS: std::ops::RangeInclusive<u8> = 8..=24;
const WEEKS_OF_A_MONTH: usize = 5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Seasonality {
    #[serde(rename = "seasons")]
    pub days: DayHistory,
    time: Time,
    /// The days since the row before.
    gap: i64,
    /// The usual shock on each weekday, over years.
    by_weekday: [f32; 7],
    /// The same by week of the month, since reports come on such days as the first Friday.
    by_week: [[f32; 7]; WEEKS_OF_A_MONTH],
}

fn week_of(date: u8) -> usize {
    usize::from(date - 1) / 7
}

impl Seasonality {
    pub fn new(time: Time) -> Self {
        let days = DayHistory::new(day_of(time));
        Self { days, time, gap: 0, by_weekday: [0.0; 7], by_week: [[0.0; 7]; WEEKS_OF_A_MONTH] }
    }

    /// Takes in day number `seen`: the shock of its jump and of its measure, and the part of the latter that the
    /// market shared.
    pub fn update(&mut self, time: Time, seen: usize, jump: f32, measure: f32, common: f32) {
        let day = day_of(time);
        self.time = time;
        self.gap = self.days.record(day, [jump, measure - common]);
        let usual = &mut self.by_weekday[weekday(day)];
        *usual += WEEKDAY_RATE * (measure - *usual);
        if time.seconds().is_some() {
            let usual = &mut self.by_week[week_of(month_and_date(day).1)][weekday(day)];
            *usual += DAY_OF_MONTH_RATE.after(seen as f32 / TRADING_DAYS_PER_MONTH) * (measure - USUAL_SHOCK - *usual);
        }
    }

    pub fn write(&self, inputs: &mut Inputs) {
        let lags = SeasonalLags::new(&self.days);
        inputs.set(Feature::RecentWeekdayEffect, lags.weekday_change);
        inputs.set(Feature::RecentJump, lags.recent_jump);
        inputs.set(Feature::JumpInWeekAQuarterAgo, lags.jump_in_week_a_quarter_ago);
        inputs.set(Feature::JumpInWeekAYearAgo, lags.jump_in_week_a_year_ago);
        inputs.set(Feature::JumpInMonthAYearAgo, lags.jump_in_month_a_year_ago);
        LAG_FEATURES.into_iter().zip(lags.at_lags).for_each(|(features, shocks)| inputs.set_each(features, shocks));

        let calendar = Calendar::new(&self.days, self.time, self.gap);
        inputs.set_each(WEEKDAY_FEATURES, calendar.weekday);
        inputs.set(Feature::FollowsHoliday, calendar.follows_holiday);
        inputs.set(Feature::BeforeYearEnd, calendar.before_year_end);
        inputs.set(Feature::BeforeExpiry, calendar.before_expiry);

        let today = day_of(self.time);
        let next = self.days.next_day();
        let (month, date) = month_and_date(today);
        let trading_weekdays = if self.days.trades_weekends() { 7 } else { 5 };
        let mean = self.by_week.as_flattened().iter().sum::<f32>() / (WEEKS_OF_A_MONTH * trading_weekdays) as f32;
        let effect = |day: i64, date: u8| DAY_OF_MONTH_GAIN * (self.by_week[week_of(date)][weekday(day)] - mean);
        inputs.set(Feature::DayOfMonthEffect, effect(today, date));
        inputs.set(Feature::NextDayOfMonthEffect, effect(next, month_and_date(next).1));
        let weekday_change = self.by_weekday[weekday(next)] - self.by_weekday[weekday(today)];
        inputs.set(Feature::WeekdayEffect, WEEKDAY_GAIN * weekday_change);
        let has_holidays = self.time.seconds().is_some() && !self.days.trades_weekends();
        let before_christmas = has_holidays && month == DECEMBER && BEFORE_CHRISTMAS.contains(&date);
        inputs.set(Feature::BeforeChristmas, before_christmas.into());
    }

    /// The log of a gap longer than a long weekend, and 0 for any other.
    pub fn long_gap(&self) -> f32 {
        const LONG_WEEKEND: f32 = 4.0;
        const MAX_RATIO: f32 = 7.0;
        (self.gap as f32 / LONG_WEEKEND).clamp(1.0, MAX_RATIO).ln()
    }
}
