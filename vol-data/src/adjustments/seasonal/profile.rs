//! The daily level of variance, and its profile by time of day, day of the week and holiday.
//! Both change only between days.

use serde::{Deserialize, Serialize};

use super::holidays::HolidayEffects;
use crate::adjustments::average::Average;
use crate::calendar::daylight_saving::DaylightSaving;
use crate::calendar::trading_hours::MarketTime;
use crate::calendar::weekly_hours::weekday_of;
use crate::store::packed::Numbers;
use crate::time::{DAY, HOUR, MINUTE};

/// In days.
const LEVEL_HALF_LIVES: [f64; 2] = [2.0, 20.0];
const PROFILE_HALF_LIFE: f64 = 90.0;
/// The profile is refined in steps. Each averages over so many seconds on either side of a slot, and is shrunk toward
/// the step before it, at first a flat profile, as if by so many squared returns.
const SMOOTHING: [(i64, f64); 3] = [(HOUR, 20.0), (15 * MINUTE, 50.0), (0, 80.0)];
/// A range or a realized variance tells as much as so many squared returns.
const MEASURE_WORTH: f64 = 5.0;
/// A day's own level is shrunk toward its forecast as if by so many squared returns.
const DAY_PRIOR: f64 = 30.0;
/// No bar counts in the profile as more than so many times its expected size.
const LARGEST_RATIO: f64 = 15.0;
/// Each day of the week has a factor for each of so many parts, which is shrunk toward 1 as if by so many weeks.
const PARTS: usize = 6;
const WEEKLY_PRIOR: f64 = 20.0;
/// The factors of the week see a day of at most this many times its forecast level.
const LARGEST_DAY: f64 = 4.0;
/// Until past days have so many bars, the level takes in today's too.
const FEWEST_BARS: f64 = 20.0;
/// A holiday is thin if it usually has less than this share of an ordinary day's variance.
const THIN_HOLIDAY: f64 = 0.7;
/// From so many open hours a day, the opening no longer shows when daylight saving moves the pattern.
const ROUND_THE_CLOCK: f64 = 20.0;

/// A bar of the day under way.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Bar {
    slot: usize,
    weekday: usize,
    /// Its variance over the profile.
    level: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Profile {
    step: i64,
    /// How many squared returns a bar's measure counts as.
    worth: f64,
    /// By slot: the weighted sum of the bars' variances over their day's level, their weighted count, and the profile.
    sums: Numbers,
    counts: Numbers,
    factors: Numbers,
    /// By day of the week and part of the day.
    weekly_means: [[Average; PARTS]; 7],
    weekly_factors: [[f64; PARTS]; 7],
    holidays: HolidayEffects,
    levels: [Average; 2],
    /// The most bars of any day.
    full_day: f64,
    pub days: usize,
    /// What daylight saving moves the pattern by, beyond what it moves the trading hours.
    clock: DaylightSaving,
    /// The day under way, and what its being a holiday makes of its variance.
    day: i64,
    day_factor: f64,
    today: Vec<Bar>,
    /// The sum of their levels.
    today_sum: f64,
}

impl Profile {
    pub fn new(step: i64, has_measure: bool) -> Self {
        let by_slot = |value: f64| Numbers(vec![value; ((DAY + step - 1) / step) as usize]);
        Self {
            step,
            worth: if has_measure { MEASURE_WORTH } else { 1.0 },
            sums: by_slot(0.0),
            counts: by_slot(0.0),
            factors: by_slot(1.0),
            weekly_means: Default::default(),
            weekly_factors: [[1.0; PARTS]; 7],
            holidays: HolidayEffects::default(),
            levels: Default::default(),
            full_day: 1.0,
            days: 0,
            clock: DaylightSaving::default(),
            day: i64::MIN,
            day_factor: 1.0,
            today: Vec::new(),
            today_sum: 0.0,
        }
    }

    fn place(&self, time: MarketTime, clock: &DaylightSaving) -> Bar {
        let seconds = time.day * DAY + time.second;
        let shifted = seconds + clock.shift_at(seconds);
        let slot = (shifted.rem_euclid(DAY) / self.step) as usize;
        Bar { slot, weekday: weekday_of(shifted.div_euclid(DAY)), level: 0.0 }
    }

    fn part_of(&self, slot: usize) -> usize {
        slot * PARTS / self.factors.0.len()
    }

    fn factor_of(&self, bar: Bar) -> f64 {
        self.factors.0[bar.slot] * self.weekly_factors[bar.weekday][self.part_of(bar.slot)]
    }

    /// The variance of a bar at this time over that of the average bar.
    pub fn factor(&self, time: MarketTime) -> f64 {
        let of_day = if time.day == self.day { self.day_factor } else { self.holidays.factor(time.day) };
        of_day * self.factor_of(self.place(time, &self.clock))
    }

    /// The expected variance of the average bar on a day. It is 0 until a price has moved.
    pub fn level(&self, day: i64) -> f64 {
        let mean = |levels: [Average; 2]| levels.iter().filter_map(Average::mean).sum::<f64>() / levels.len() as f64;
        let is_settled = self.levels[1].weight >= FEWEST_BARS && self.levels[1].sum > 0.0;
        mean(if day <= self.day && is_settled { self.levels } else { self.levels_with_today() })
    }

    /// Whether the day under way is a holiday on which so little trades that it says nothing of the next day.
    pub fn is_thin_holiday(&self) -> bool {
        self.day_factor < THIN_HOLIDAY
    }

    fn levels_with_today(&self) -> [Average; 2] {
        let mut levels = self.levels;
        if self.is_thin_holiday() && levels[1].sum > 0.0 {
            return levels;
        }
        let bars = self.today.len() as f64;
        for (level, half_life) in levels.iter_mut().zip(LEVEL_HALF_LIVES) {
            level.add_sum(self.today_sum, bars, half_life * self.full_day.max(bars));
        }
        levels
    }

    /// Moves on to a day, and learns from the one that has ended.
    pub fn prepare(&mut self, day: i64) {
        if day <= self.day {
            return;
        }
        if !self.today.is_empty() {
            self.finish_day();
        }
        self.day = day;
        self.day_factor = self.holidays.factor(day);
    }

    /// Takes in a bar whose variance was `level` times the profile, when its recent level was `recent`.
    pub fn record(&mut self, time: MarketTime, level: f64, recent: f64) {
        let variance = level * self.factor_of(self.place(time, &self.clock));
        if self.step <= HOUR && self.full_day * self.step as f64 >= ROUND_THE_CLOCK * HOUR as f64 && recent > 0.0 {
            let mut clock = self.clock;
            clock.advance(time.day * DAY + time.second, |candidate| {
                let factor = self.factor_of(self.place(time, candidate));
                // Neighbouring bars err together, so a measure counts for less here.
                -0.5 * self.worth.sqrt() * (factor.ln() + (variance / factor / recent).min(LARGEST_RATIO))
            });
            self.clock = clock;
        }
        let bar = self.place(time, &self.clock);
        let level = variance / self.factor_of(bar);
        self.today.push(Bar { level, ..bar });
        self.today_sum += level;
    }

    fn finish_day(&mut self) {
        let forecast = self.level(self.day);
        let bars = self.today.len() as f64;
        self.levels = self.levels_with_today();
        self.full_day = self.full_day.max(bars);
        self.days += 1;
        let own = (self.worth * self.today_sum + DAY_PRIOR * forecast) / (self.worth * bars + DAY_PRIOR);
        let today = std::mem::take(&mut self.today);
        self.today_sum = 0.0;
        if !(own > 0.0) {
            return;
        }
        if self.days > 1 && forecast > 0.0 {
            self.holidays.record(self.day, self.day_factor * own / forecast);
        }
        let decay = (-bars / self.full_day / PROFILE_HALF_LIFE).exp2();
        self.sums.0.iter_mut().chain(&mut self.counts.0).for_each(|value| *value *= decay);
        self.weekly_means.as_flattened_mut().iter_mut().for_each(|mean| mean.discount(decay));
        for bar in today {
            self.sums.0[bar.slot] += (bar.level / own).min(LARGEST_RATIO) * self.factors.0[bar.slot];
            self.counts.0[bar.slot] += 1.0;
            // The day's own level would hide that a whole Saturday is quiet.
            let ratio = (bar.level / forecast.max(own / LARGEST_DAY)).min(LARGEST_RATIO);
            let part = self.part_of(bar.slot);
            self.weekly_means[bar.weekday][part].add(ratio * self.weekly_factors[bar.weekday][part], f64::INFINITY);
        }
        self.smooth();
        self.smooth_week();
    }

    fn smooth(&mut self) {
        let counts = &self.counts.0;
        let mut factors = vec![1.0; counts.len()];
        for (seconds, prior) in SMOOTHING {
            let width = (seconds / self.step) as usize;
            let ratios: Vec<f64> = self.sums.0.iter().zip(&factors).map(|(sum, factor)| sum / factor).collect();
            for (factor, (sum, count)) in
                factors.iter_mut().zip(window_sums(&ratios, width).zip(window_sums(counts, width)))
            {
                *factor *= (self.worth * sum + prior) / (self.worth * count + prior);
            }
        }
        let mean =
            factors.iter().zip(counts).map(|(factor, count)| factor * count).sum::<f64>() / counts.iter().sum::<f64>();
        self.factors.0 = factors.iter().map(|factor| factor / mean).collect();
    }

    fn smooth_week(&mut self) {
        let prior = WEEKLY_PRIOR * (self.full_day / PARTS as f64).max(1.0);
        for part in 0..PARTS {
            let means = self.weekly_means.map(|of_day| of_day[part]);
            let pooled = Average {
                sum: means.iter().map(|mean| mean.sum).sum(),
                weight: means.iter().map(|mean| mean.weight).sum(),
            };
            let usual = pooled.shrunk(1.0, 1.0);
            for (factors, mean) in self.weekly_factors.iter_mut().zip(means) {
                factors[part] = mean.shrunk(usual, prior) / usual;
            }
        }
    }
}

/// For each value, the sum of those within `width` places of it.
fn window_sums(values: &[f64], width: usize) -> impl Iterator<Item = f64> + use<> {
    let mut running = vec![0.0];
    values.iter().for_each(|value| running.push(running[running.len() - 1] + value));
    let count = values.len();
    (0..count).map(move |at| (running[count.min(at + width + 1)] - running[at.saturating_sub(width)]).max(0.0))
}
