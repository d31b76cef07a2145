//! What recurs on an asset's calendar, such as earnings, and its slowly changing character.

use serde::{Deserialize, Serialize};
use vol_data::Time;

/// A little over two years of calendar days.
const DAYS: usize = 736;
/// Slow averages that tell one kind of asset from another, such as an index from a stock.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Character {
    traits: [f32; 5],
    last_return: f32,
    last_shock: f32,
}

impl Character {
    /// Leverage, skew, the memory and the noise of shocks, and the weight of the night: each of about unit size.
    pub fn update(&mut self, seen: usize, ret: f32, shock: f32, overnight: f32) -> [f32; 5] {
        let today = [
            8.0 * self.last_return * shock,
            8.0 * ret * shock,
            8.0 * self.last_shock * shock,
            2.0 * shock * shock,
            2.0 * overnight * overnight,
        ];
        let rate = (seen as f32 + 100.0).recip().max(0.002);
        self.traits.iter_mut().zip(today).for_each(|(average, value)| *average += rate * (value - *average));
        (self.last_return, self.last_shock) = (ret, shock);
        self.traits
    }
}

/// What recurs on the calendar, and the asset's character.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Seasons {
    /// By day, in a ring: how far the jump, and the measure, stood above the days before.
    surprises: Vec<[f32; 2]>,
    by_weekday: [f32; 7],
    peak: f32,
    day: i32,
    last_weekend: Option<i32>,
    pub(super) character: Character,
}

impl Seasons {
    pub fn new(day: i64) -> Self {
        Self {
            surprises: vec![[0.0; 2]; DAYS],
            by_weekday: [0.0; 7],
            peak: 0.0,
            day: day as i32,
            last_weekend: None,
            character: Character::default(),
        }
    }

    pub fn is_sound(&self) -> bool {
        self.surprises.len() == DAYS
    }

    fn on(&self, day: i64) -> [f32; 2] {
        self.surprises[day.rem_euclid(DAYS as i64) as usize]
    }

    pub fn trades_weekends(&self) -> bool {
        self.last_weekend.is_some_and(|last| i64::from(self.day) - i64::from(last) < 8)
    }

    /// The next day of trading, but for holidays.
    pub fn next_day(&self) -> i64 {
        let day = i64::from(self.day);
        day + if weekday(day) == 4 && !self.trades_weekends() { 3 } else { 1 }
    }

    /// How much livelier the next weekday usually is than this one.
    pub fn weekday_change(&self) -> f32 {
        self.by_weekday[weekday(self.next_day())] - self.by_weekday[weekday(self.day.into())]
    }

    /// The largest recent jump, fading.
    pub fn peak(&self) -> f32 {
        self.peak
    }

    /// The mean surprise of the jump, and of the measure, at these `lags` before the next day.
    pub fn echo(&self, lags: &[i64]) -> [f32; 2] {
        let next = self.next_day();
        [0, 1].map(|signal| lags.iter().map(|lag| self.on(next - lag)[signal]).sum::<f32>() / lags.len() as f32)
    }

    /// The largest jump in the `days` that start `lag` before the next day.
    pub fn largest_jump(&self, lag: i64, days: i64) -> f32 {
        let start = self.next_day() - lag;
        (start..start + days).map(|day| self.on(day)[0]).fold(0.0, f32::max)
    }

    /// Records a day, and gives the number of days since the one before.
    pub fn record(&mut self, day: i64, surprise: [f32; 2]) -> i64 {
        let gap = day - i64::from(self.day);
        for skipped in 1..gap.min(DAYS as i64) {
            self.surprises[(day - skipped).rem_euclid(DAYS as i64) as usize] = [0.0; 2];
        }
        self.surprises[day.rem_euclid(DAYS as i64) as usize] = surprise;
        let average = &mut self.by_weekday[weekday(day)];
        *average += 0.04 * (surprise[1] - *average);
        (self.day, self.peak) = (day as i32, surprise[0].max(0.975 * self.peak));
        if weekday(day) > 4 {
            self.last_weekend = Some(self.day);
        }
        gap
    }
}

/// From 0 for Monday.
pub(super) fn weekday(day: i64) -> usize {
    (day + 3).rem_euclid(7) as usize
}

/// Days from 1970. Numbered rows count as working days.
pub(super) fn day_of(time: Time) -> i64 {
    let of_row = |row: i64| (row / 5 * 7 + row % 5 + 4) % (1 << 30);
    time.seconds().map_or_else(|| time.row_number().map_or(0, of_row), |seconds| seconds.div_euclid(86_400))
}
