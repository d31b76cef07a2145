//! The shocks of the last two years by calendar day, for what recurs, such as earnings.

use serde::{Deserialize, Serialize};
use vol_data::Time;

use super::averages::ShrunkRate;

/// A little over two years of calendar days.
const DAYS: usize = 736;
pub(crate) const SECONDS_PER_DAY: i64 = 86_400;
pub(super) const MONDAY: usize = 0;
pub(crate) const FRIDAY: usize = 4;
/// The places in a day's pair of shocks.
const JUMP: usize = 0;
const MEASURE: usize = 1;
/// The weight of the newest shock in its weekday's average.
const WEEKDAY_RATE: f32 = 0.04;
const PEAK_DECAY: f32 = 0.975;

/// Slow averages, for v1 only, that tell one kind of asset from another, such as an index from a stock.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SlowStatistics {
    #[serde(rename = "traits")]
    averages: [f32; 5],
    last_return: f32,
    last_shock: f32,
}

impl SlowStatistics {
    /// Leverage, skew, the memory and the noise of shocks, and the overnight share: each of about unit size.
    pub fn update(&mut self, seen: usize, ret: f32, shock: f32, overnight: f32) -> [f32; 5] {
        const CORRELATION_GAIN: f32 = 8.0;
        const MOMENT_GAIN: f32 = 2.0;
        const RATE: ShrunkRate = ShrunkRate { prior_periods: 100.0, least: 0.002 };
        let today = [
            CORRELATION_GAIN * self.last_return * shock,
            CORRELATION_GAIN * ret * shock,
            CORRELATION_GAIN * self.last_shock * shock,
            MOMENT_GAIN * shock * shock,
            MOMENT_GAIN * overnight * overnight,
        ];
        let rate = RATE.after(seen as f32);
        self.averages.iter_mut().zip(today).for_each(|(average, value)| *average += rate * (value - *average));
        (self.last_return, self.last_shock) = (ret, shock);
        self.averages
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DayHistory {
    /// By day, in a ring: how far the jump, and the measure, stood above the days before.
    #[serde(rename = "surprises")]
    shocks: Vec<[f32; 2]>,
    by_weekday: [f32; 7],
    peak: f32,
    day: i32,
    last_weekend: Option<i32>,
    #[serde(rename = "character")]
    pub statistics: SlowStatistics,
}

impl DayHistory {
    pub fn new(day: i64) -> Self {
        Self {
            shocks: vec![[0.0; 2]; DAYS],
            by_weekday: [0.0; 7],
            peak: 0.0,
            day: day as i32,
            last_weekend: None,
            statistics: SlowStatistics::default(),
        }
    }

    pub fn is_valid(&self) -> bool {
        self.shocks.len() == DAYS
    }

    fn on(&self, day: i64) -> [f32; 2] {
        self.shocks[day.rem_euclid(DAYS as i64) as usize]
    }

    pub fn trades_weekends(&self) -> bool {
        self.last_weekend.is_some_and(|last| i64::from(self.day) - i64::from(last) <= 7)
    }

    /// The next day of trading, but for holidays.
    pub fn next_day(&self) -> i64 {
        let day = i64::from(self.day);
        day + if weekday(day) == FRIDAY && !self.trades_weekends() { 3 } else { 1 }
    }

    /// How much more volatile the next weekday usually is than this one.
    pub fn weekday_change(&self) -> f32 {
        self.by_weekday[weekday(self.next_day())] - self.by_weekday[weekday(self.day.into())]
    }

    /// The largest recent jump, fading.
    pub fn peak(&self) -> f32 {
        self.peak
    }

    /// The mean shock of the jump, and of the measure, at these `lags` before the next day.
    pub fn mean_at_lags(&self, lags: &[i64]) -> [f32; 2] {
        let next = self.next_day();
        [JUMP, MEASURE]
            .map(|signal| lags.iter().map(|lag| self.on(next - lag)[signal]).sum::<f32>() / lags.len() as f32)
    }

    /// The largest jump in the `days` that start `lag` before the next day.
    pub fn largest_jump(&self, lag: i64, days: i64) -> f32 {
        let start = self.next_day() - lag;
        (start..start + days).map(|day| self.on(day)[JUMP]).fold(0.0, f32::max)
    }

    /// Records a day, and gives the number of days since the one before.
    pub fn record(&mut self, day: i64, shock: [f32; 2]) -> i64 {
        let gap = day - i64::from(self.day);
        for skipped in 1..gap.min(DAYS as i64) {
            self.shocks[(day - skipped).rem_euclid(DAYS as i64) as usize] = [0.0; 2];
        }
        self.shocks[day.rem_euclid(DAYS as i64) as usize] = shock;
        let average = &mut self.by_weekday[weekday(day)];
        *average += WEEKDAY_RATE * (shock[MEASURE] - *average);
        self.day = day as i32;
        self.peak = shock[JUMP].max(PEAK_DECAY * self.peak);
        if weekday(day) > FRIDAY {
            self.last_weekend = Some(self.day);
        }
        gap
    }
}

/// From 0 for Monday.
pub(crate) fn weekday(day: i64) -> usize {
    (day + 3).rem_euclid(7) as usize
}

/// The month and the day of the month. A damaged state may hold a day outside the calendar, which counts as 1 January.
pub(super) fn month_and_date(day: i64) -> (u8, u8) {
    Time::from_seconds(day * SECONDS_PER_DAY).month_and_day().unwrap_or((1, 1))
}

/// Days from 1970. Numbered rows count as working days.
pub(crate) fn day_of(time: Time) -> i64 {
    let of_row = |row: i64| (row / 5 * 7 + row % 5 + 4) % (1 << 30);
    time.seconds().map_or_else(|| time.row_number().map_or(0, of_row), |seconds| seconds.div_euclid(SECONDS_PER_DAY))
}
