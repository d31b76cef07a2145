//! What the pre-trained network reads of each day. Every input is a ratio, so none has a scale.

use serde::{Deserialize, Serialize};
use vol_data::{MarketReading, Observation, Target, Time};

use crate::codec::{Memory, level, log_ratio, squashed};

pub(super) const INPUTS: usize = 53;
/// A little over two years of calendar days.
const DAYS: usize = 736;
/// Days before the next one at which earnings and expiries recur. Each group is averaged into one input.
const ECHOES: [&[i64]; 7] = [&[91], &[364], &[728], &[182, 273], &[363, 365], &[357, 371], &[84, 98]];

/// Slow averages that tell one kind of asset from another, such as an index from a stock.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Character {
    traits: [f32; 5],
    last_return: f32,
    last_shock: f32,
}

impl Character {
    /// Leverage, skew, the memory and the noise of shocks, and the weight of the night: each of about unit size.
    fn update(&mut self, seen: usize, ret: f32, shock: f32, overnight: f32) -> [f32; 5] {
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
    character: Character,
}

impl Seasons {
    pub fn is_sound(&self) -> bool {
        self.surprises.len() == DAYS
    }

    fn on(&self, day: i64) -> [f32; 2] {
        self.surprises[day.rem_euclid(DAYS as i64) as usize]
    }

    /// Records a day, and gives the number of days since the one before.
    fn record(&mut self, day: i64, surprise: [f32; 2]) -> i64 {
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

fn weekday(day: i64) -> usize {
    (day + 3).rem_euclid(7) as usize
}

/// Days from 1970. Numbered rows count as working days.
fn day_of(time: Time) -> i64 {
    let of_row = |row: i64| (row / 5 * 7 + row % 5 + 4) % (1 << 30);
    time.seconds().map_or_else(|| time.row_number().map_or(0, of_row), |seconds| seconds.div_euclid(86_400))
}

pub(super) fn encode(memory: &mut Memory, observation: &Observation, market: MarketReading, inputs: &mut [f32]) {
    let mut slots = inputs.iter_mut();
    let mut put = |value: f32| *slots.next().unwrap_or(&mut 0.0) = value;
    let (ret, rv, target) = (observation.ret(), observation.rv(), memory.target);
    let (squares, measure) = (level(&memory.squares), level(&memory.measure));
    let overnight = observation.column("overnight").filter(|_| target == Target::Range);
    let when = |condition: bool, value: f32| if condition { value } else { 0.0 };

    [target == Target::Range, target == Target::Realized, ret.is_none()].into_iter().for_each(|flag| put(flag.into()));
    for (value, usual) in [(ret, squares), (overnight, 0.3 * squares)] {
        put(value.map_or(0.0, |value| squashed(value, usual)));
        put(value.map_or(0.0, |value| 0.7 * log_ratio(value * value, usual, 0.2)));
    }
    let shock = log_ratio(rv, measure, 0.02);
    put(when(target == Target::Range, shock));
    put(when(target == Target::Realized, shock));

    // One asset alone is no market.
    let is_panel = market.breadth > 1;
    put(when(is_panel, market.session as f32));
    put(when(is_panel, market.session_return as f32));
    put(0.3 * (market.breadth.clamp(1, 30) as f32).ln());
    put(market.world as f32);

    let (jump, share) = overnight.map_or((ret.unwrap_or(0.0), 1.0), |overnight| (overnight, 0.3));
    let common = when(market.breadth >= 10, market.session as f32);
    let surprise = [
        (log_ratio(jump * jump, share * (0.7 * memory.squares[1] + 0.3 * squares), 1.0) - 1.0 - common.max(0.0))
            .max(0.0),
        log_ratio(rv, 0.7 * memory.measure[1] + 0.3 * measure, 0.2) - common,
    ];
    let recent = 0.7 * memory.squares[1] + 0.3 * squares;
    let [size, night] =
        [(ret, recent), (overnight, 0.3 * recent)].map(|(value, usual)| squashed(value.unwrap_or(0.0), usual));
    memory.update(observation);
    put(log_ratio(level(&memory.measure), level(&memory.squares), 0.01));
    for averages in [&memory.measure, &memory.squares] {
        [0, 1, 3].into_iter().for_each(|speed| put(log_ratio(averages[speed], level(averages), 0.02)));
    }
    put(3.0 / (memory.seen as f32 + 8.0).sqrt());

    let day = day_of(observation.time());
    let fresh = || Seasons {
        surprises: vec![[0.0; 2]; DAYS],
        by_weekday: [0.0; 7],
        peak: 0.0,
        day: day as i32,
        last_weekend: None,
        character: Character::default(),
    };
    let seasons = memory.seasons.get_or_insert_with(fresh);
    seasons.character.update(memory.seen, size, surprise[1] + common, night).into_iter().for_each(&mut put);
    let gap = seasons.record(day, surprise);
    let trades_weekends = seasons.last_weekend.is_some_and(|last| day - i64::from(last) < 8);
    let next = day + if weekday(day) == 4 && !trades_weekends { 3 } else { 1 };
    put(3.0 * (seasons.by_weekday[weekday(next)] - seasons.by_weekday[weekday(day)]));
    put(0.5 * seasons.peak);
    for lags in ECHOES {
        for signal in 0..2 {
            put(lags.iter().map(|lag| seasons.on(next - lag)[signal]).sum::<f32>() / lags.len() as f32);
        }
    }
    for (lag, days) in [(364, 7), (364, 30), (91, 7)] {
        put(0.5 * (0..days).map(|ahead| seasons.on(next - lag + ahead)[0]).fold(0.0, f32::max));
    }

    // The working week and its holidays mean nothing to numbered rows, or to a market that never closes.
    let has_week = observation.time().seconds().is_some() && !trades_weekends;
    (0..5).for_each(|other| put(when(has_week && weekday(day) == other, 1.0)));
    put(when(has_week && gap > if weekday(day) == 0 { 3 } else { 1 }, 1.0));
    let (month, date) = Time::from_seconds(next * 86_400).month_and_day().unwrap_or_default();
    put(when(has_week && month == 12 && date >= 22, 1.0));
    put(when(has_week && weekday(next) == 4 && (15..=21).contains(&date), 1.0));
    debug_assert!(slots.next().is_none());
}
