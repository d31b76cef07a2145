//! One asset's expected variance in each bar, before the wrapped model has its say.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::events::{Added, EventEffects, Placed};
use super::gaps::{Gaps, is_night};
use super::profile::Profile;
use crate::adjustments::average::Average;
use crate::calendar::events::AssetEvents;
use crate::calendar::trading_hours::{LONGEST_CLOSURE, TradingHours};
use crate::model::plausibility::MOST_ROWS;
use crate::panel::observation::Observation;
use crate::panel::series::Target;
use crate::time::DAY;

/// No bar counts as more than so many times the recent ones. A crash outgrows that within a few bars, and a bad print
/// does not.
const LARGEST_SURPRISE: f64 = 200.0;
/// In bars: for that limit, and for the ratio of squared returns to the measure.
const RECENT_HALF_LIFE: f64 = 8.0;
const RATIO_HALF_LIFE: f64 = 1_400.0;
const RATIO_PRIOR_WEIGHT: f64 = 20.0;
const LARGEST_RATIO: f64 = 50.0;
/// Bars that are missing with more than this probability are ordinary for the asset, and part of its profile.
const ORDINARY_ABSENCE: f64 = 0.02;

/// The parts of one bar's expected variance.
#[derive(Clone, Copy, Default)]
pub(super) struct Expected {
    pub placed: Placed,
    /// The daily level, and the profile.
    pub level: f64,
    pub factor: f64,
    /// The variance of the return over that of the measure.
    pub return_ratio: f64,
    /// The seconds for which the market was closed before it, and the variance of that gap.
    closed: i64,
    pub gap: f64,
    /// The variance of bars that are missing before it.
    missing: f64,
    pub added: Added,
}

impl Expected {
    /// Of the measure within the bar.
    pub fn measure(&self) -> f64 {
        self.level * self.factor * (1.0 + self.added.bar)
    }

    /// Of the return between the last bar's close and this one's open.
    pub fn before_open(&self) -> f64 {
        self.gap * (1.0 + self.added.gap) + self.missing
    }

    pub fn follows_night(&self) -> bool {
        is_night(self.closed)
    }

    /// Of the return from close to close.
    pub fn variance(&self) -> f64 {
        self.return_ratio * self.measure() + self.before_open()
    }

    /// The same with no event, at a daily level of 1.
    pub fn seasonal_factor(&self) -> f64 {
        self.factor + (self.gap + self.missing) / (self.level * self.return_ratio)
    }
}

/// What a bar's return and its measure are divided by, as variances.
#[derive(Clone, Copy)]
pub(super) struct Divisors {
    pub variance: f64,
    pub measure: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Seasonality {
    pub hours: TradingHours,
    pub profile: Profile,
    gaps: Gaps,
    events: Option<EventEffects>,
    /// Whether the measure is one of its own, which leaves out the gap, and not the squared return.
    pub has_measure: bool,
    has_returns: bool,
    latest: Placed,
    /// The measure over its expected size.
    recent: Average,
    /// The same for the squared return and for the measure, over a long time.
    usual: [Average; 2],
    /// The latest of [`Expected::seasonal_factor`].
    past_factors: VecDeque<f64>,
}

impl Seasonality {
    pub fn new(hours: TradingHours, target: Target, has_returns: bool, uses_events: bool) -> Self {
        let has_measure = target != Target::SquaredReturn;
        Self {
            profile: Profile::new(hours.step(), has_measure),
            hours,
            gaps: Gaps::default(),
            events: uses_events.then(EventEffects::default),
            has_measure,
            has_returns,
            latest: Placed::default(),
            recent: Average::default(),
            usual: Default::default(),
            past_factors: VecDeque::new(),
        }
    }

    pub fn uses_events(&self) -> bool {
        self.events.is_some()
    }

    /// The mean seasonal factor of the rows that a check of plausibility reads.
    pub fn past_factor(&self) -> f64 {
        self.past_factors.iter().sum::<f64>() / self.past_factors.len() as f64
    }

    /// The bar at `stamp`, after one at `previous` and `missing` others.
    fn expect(&self, previous: Option<Placed>, stamp: i64, missing: &[i64], schedule: AssetEvents) -> Expected {
        let step = self.hours.step();
        let time = self.hours.market_time(stamp);
        let level = self.profile.level(time.day);
        let [squares, measures] = self.usual.map(|mean| mean.shrunk(1.0, RATIO_PRIOR_WEIGHT));
        let return_ratio = squares / measures;
        let ended = previous.map_or(stamp, |previous| previous.stamp + step);
        let closed = (stamp - ended - missing.len() as i64 * step).max(0);
        let placed = match previous {
            Some(previous) if closed == 0 => Placed { stamp, ..previous },
            _ => Placed { stamp, closed_at: ended, opened_at: stamp },
        };
        let times = || missing.iter().map(|stamp| self.hours.market_time(*stamp));
        let is_ordinary = times().map(|time| 1.0 - self.hours.share_at(time)).product::<f64>() > ORDINARY_ABSENCE;
        let missing = if is_ordinary { 0.0 } else { times().map(|time| self.profile.factor(time)).sum() };
        // With no returns there is nothing to hold what happens between the bars.
        let of_return = if self.has_returns { level * return_ratio } else { 0.0 };
        Expected {
            placed,
            level,
            factor: self.profile.factor(time),
            return_ratio,
            closed,
            gap: self.gaps.variance(closed, of_return / step as f64),
            missing: missing * of_return,
            added: self.events.as_ref().map(|events| events.added(placed, step, schedule)).unwrap_or_default(),
        }
    }

    /// The bars that are expected after the latest.
    pub fn coming<'a>(&'a self, schedule: AssetEvents<'a>) -> impl Iterator<Item = Expected> + 'a {
        self.hours.coming(schedule).scan(self.latest, move |previous, stamp| {
            let expected = self.expect(Some(*previous), stamp, &[], schedule);
            *previous = expected.placed;
            Some(expected)
        })
    }

    /// Moves on to the day of a bar, and gives what was expected of it. [`Seasonality::record`] then takes it in.
    pub fn prepare(&mut self, stamp: i64, schedule: AssetEvents) -> Expected {
        self.hours.prepare(stamp, schedule);
        self.profile.prepare(self.hours.market_time(stamp).day);
        let step = self.hours.step();
        let missing: Vec<i64> = match self.hours.last() {
            Some(last) if stamp - last > step => {
                let end = (stamp - step).min(last + 3 * LONGEST_CLOSURE * DAY);
                self.hours.coming(schedule).take_while(|expected| *expected <= end).collect()
            }
            _ => Vec::new(),
        };
        self.expect(self.hours.last().map(|_| self.latest), stamp, &missing, schedule)
    }

    pub fn divisors(&self, expected: &Expected, row: &Observation) -> Divisors {
        let square = row.ret().map_or(0.0, |ret| ret * ret);
        if !(expected.level > 0.0) {
            // The first move sets the scale.
            let own = row.rv().max(square).max(f64::MIN_POSITIVE);
            return Divisors { variance: own, measure: own };
        }
        let limit = LARGEST_SURPRISE * self.recent.shrunk(1.0, 1.0).max(1.0);
        let variance = expected.variance().max(square / limit);
        Divisors {
            variance,
            measure: if self.has_measure { expected.measure().max(row.rv() / limit) } else { variance },
        }
    }

    pub fn record(&mut self, expected: &Expected, row: &Observation, schedule: AssetEvents) {
        let divisors = self.divisors(expected, row);
        let surprise = row.rv() / divisors.measure;
        let level = if expected.level > 0.0 { surprise * expected.level } else { row.rv() / expected.factor };
        let recent = self.recent.shrunk(1.0, 1.0);
        if expected.level > 0.0 {
            self.record_parts(expected, row, surprise, schedule);
            self.recent.add(surprise, RECENT_HALF_LIFE);
        }
        self.profile.record(self.hours.market_time(expected.placed.stamp), level, recent * expected.level);
        self.hours.record(expected.placed.stamp);
        self.latest = expected.placed;
        if self.past_factors.len() == MOST_ROWS {
            self.past_factors.pop_front();
        }
        self.past_factors.push_back(if expected.level > 0.0 { expected.seasonal_factor() } else { 1.0 });
    }

    /// Learns the gaps, the events and the ratio of squared returns to the measure.
    fn record_parts(&mut self, expected: &Expected, row: &Observation, surprise: f64, schedule: AssetEvents) {
        let step = self.hours.step();
        let square = row.ret().map(|ret| ret * ret);
        let within = expected.return_ratio * if self.has_measure { row.rv() } else { expected.measure() };
        let squared_gap = match expected.closed {
            0 => None,
            _ => row.column("overnight").map(|gap| gap * gap).or(square.map(|square| square - within)),
        };
        // Bars that are missing may have made most of the gap.
        let squared_gap =
            squared_gap.filter(|_| expected.missing < expected.gap).map(|square| square - expected.missing);
        if let Some(events) = &mut self.events {
            let of_bar = surprise * (1.0 + expected.added.bar);
            events.record(expected.placed, step, schedule, of_bar, squared_gap.map(|square| square / expected.gap));
        }
        if let Some(square) = squared_gap {
            let per_second = expected.level * expected.return_ratio / step as f64;
            self.gaps.record(expected.closed, per_second, square / (1.0 + expected.added.gap));
        }
        if let Some(square) = square.filter(|_| self.has_measure && expected.before_open() == 0.0) {
            for (mean, value) in self.usual.iter_mut().zip([square, row.rv()]) {
                mean.add((value / expected.measure()).min(LARGEST_RATIO), RATIO_HALF_LIFE);
            }
        }
    }
}
