//! All that is remembered of one asset, and the inputs that it gives. Every input is a ratio, so none has a scale.

use serde::{Deserialize, Serialize};
use vol_data::{MarketReading, Observation, Target};

use super::averages::{Averages, ROOTS_KEPT, VALUES_KEPT, follow};
use super::character::{Character, Shocks};
use super::crowd::Crowd;
use super::inputs::{Inputs, drawn_in, share, standardised};
use super::paths::Paths;
use super::rhythm::{self, Rhythm};
use super::rupture::Rupture;
use crate::codec::level::log_ratio;

/// What shapes the tail: the asset's falls, rises, leverage and variance ratio, and the length of its periods.
pub(crate) type Traits = [f32; TRAITS];
pub(crate) const TRAITS: usize = 5;

pub(crate) const INPUTS: usize = 106;
const MEASURE_INPUTS: usize = 15;
const TRENDS_KEPT: [f64; 5] = [0.6, 0.85, 0.95, 0.985, 0.996];
/// Which of the [`Averages`] have a partner for the downside and for the night.
const PARTNERS: [usize; 2] = [1, 3];
/// The night's usual share of a day's variance.
const NIGHT: f64 = 0.3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Past {
    target: Target,
    periods_per_year: f64,
    seen: usize,
    latest: Latest,
    squares: Averages,
    measure: Averages,
    trends: [f64; 5],
    signed_squares: [f64; 2],
    /// The mean size of the overnight return. Two speeds follow the night's share as it drifts.
    nights: [f64; 2],
    /// The recent share of periods without a move, and how many end the series.
    still_share: f32,
    still_run: usize,
    character: Character,
    crowd: Crowd,
    /// Only daily data have one.
    rhythm: Option<Rhythm>,
    rupture: Option<Rupture>,
    #[serde(default)]
    pub paths: Paths,
}

/// The last period, and the levels before it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Latest {
    ret: Option<f64>,
    overnight: f64,
    rv: f64,
    level: f64,
    measure_level: f64,
}

impl Latest {
    /// With no returns, the measure stands in for their squares.
    fn square(&self) -> f64 {
        self.ret.map_or(self.rv, |ret| ret * ret)
    }
}

impl Past {
    pub fn new(target: Target, periods_per_year: f64) -> Self {
        Self {
            target,
            periods_per_year,
            seen: 0,
            latest: Latest::default(),
            squares: Averages::new(1.6),
            measure: Averages::new(1.2),
            trends: [0.0; 5],
            signed_squares: [0.0; 2],
            nights: [0.0; 2],
            still_share: 0.0,
            still_run: 0,
            character: Character::default(),
            crowd: Crowd::default(),
            rhythm: None,
            rupture: None,
            paths: Paths::default(),
        }
    }

    pub fn update(&mut self, observation: &Observation, market: MarketReading) {
        let overnight = if self.target == Target::Range { observation.column("overnight") } else { None };
        self.latest = Latest {
            ret: observation.ret(),
            overnight: overnight.unwrap_or(0.0),
            rv: observation.rv(),
            level: self.squares.level(),
            measure_level: self.measure.level(),
        };
        self.seen += 1;
        self.crowd.update(market);

        let (ret, usual) = (observation.ret().unwrap_or(0.0), self.squares.recent());
        let shocks = Shocks {
            ret,
            usual,
            size: standardised(ret, usual),
            square: log_ratio(self.latest.square(), usual, 0.2),
            measure: log_ratio(observation.rv(), self.measure.recent(), 0.2),
            swing: self.squares.swing(),
            market: self.crowd.ret,
        };
        self.character.update(shocks, self.seen);
        if self.days() == 1.0 {
            let (jump, usual) = overnight.map_or((ret, usual), |overnight| (overnight, NIGHT * usual));
            let (time, common) = (observation.time(), self.crowd.common_shock());
            let surprise = (log_ratio(jump * jump, usual, 1.0) - 1.0 - common.max(0.0)).max(0.0);
            let rhythm = self.rhythm.get_or_insert_with(|| Rhythm::new(time));
            rhythm.update(time, self.seen, surprise, shocks.measure, common);
        }
        self.paths.update(ret);
        if self.seen > 20 {
            self.rupture = Rupture::after(self.rupture, self.latest.square(), self.latest.level);
        }
        self.update_averages(ret);
    }

    fn update_averages(&mut self, ret: f64) {
        let (square, least) = (self.latest.square(), (self.seen as f64).recip());
        self.squares.update(square, self.seen);
        self.measure.update(self.latest.rv, self.seen);
        for (trend, kept) in self.trends.iter_mut().zip(TRENDS_KEPT) {
            follow(trend, ret, kept, 0.0);
        }
        for (index, speed) in PARTNERS.into_iter().enumerate() {
            follow(&mut self.signed_squares[index], ret * ret.abs(), VALUES_KEPT[speed], least);
            follow(&mut self.nights[index], self.latest.overnight.abs(), ROOTS_KEPT[speed], least);
        }
        self.still_share += 0.1 * (f32::from(square == 0.0) - self.still_share);
        self.still_run = if square == 0.0 { self.still_run + 1 } else { 0 };
    }

    /// Writes the inputs, the first of which are the [`Traits`].
    pub fn write(&self, row: &mut [f32]) {
        let inputs = &mut Inputs::new(row);
        inputs.put(self.traits());
        self.write_kind(inputs);
        self.write_latest(inputs);
        self.write_returns(inputs);
        self.write_measure(inputs);
        self.character.write(inputs);
        self.crowd.write(self.character.beta(), inputs);
        match &self.rhythm {
            Some(rhythm) => rhythm.write(inputs),
            None => inputs.put([0.0; rhythm::INPUTS]),
        }
        debug_assert!(inputs.is_full());
    }

    fn write_kind(&self, inputs: &mut Inputs) {
        let flags = [self.target == Target::Range, self.target == Target::Realized, !self.has_returns()];
        let youth = 3.0 / (self.seen as f32 + 8.0).sqrt();
        inputs.put(flags.map(f32::from));
        inputs.put([youth, self.rhythm.as_ref().map_or(0.0, Rhythm::long_gap), 3.0 * self.still_share]);
    }

    fn write_latest(&self, inputs: &mut Inputs) {
        let Latest { ret, overnight, rv, level, measure_level } = self.latest;
        let size = 0.7 * log_ratio(self.latest.square(), level, 0.2);
        let night_size = 0.7 * log_ratio(overnight * overnight, NIGHT * level, 1.0);
        let measure = if self.has_measure() { log_ratio(rv, measure_level, 0.02) } else { 0.0 };
        inputs.put([standardised(ret.unwrap_or(0.0), level), standardised(overnight, NIGHT * level)].map(drawn_in));
        inputs.put([size, night_size, measure]);
    }

    fn write_returns(&self, inputs: &mut Inputs) {
        self.squares.write(inputs);
        let level = self.level();
        for (trend, kept) in self.trends.into_iter().zip(TRENDS_KEPT) {
            inputs.put([drawn_in(standardised(trend, level * (1.0 - kept) / (1.0 + kept)))]);
        }
        for (signed, speed) in self.signed_squares.into_iter().zip(PARTNERS) {
            inputs.put([2.0 * share(signed, self.squares.values[speed]).clamp(-1.0, 1.0)]);
        }
    }

    fn write_measure(&self, inputs: &mut Inputs) {
        if !self.has_measure() {
            return inputs.put([0.0; MEASURE_INPUTS]);
        }
        self.measure.write(inputs);
        inputs.put([log_ratio(self.measure_level(), self.level(), 0.01)]);
        for (night, speed) in self.nights.into_iter().zip(PARTNERS) {
            inputs.put([2.0 * share(night, self.squares.roots[speed]).min(1.5)]);
        }
    }

    pub fn traits(&self) -> Traits {
        let [falls, rises, leverage, variance_ratio] = self.character.tail_traits();
        [falls, rises, leverage, variance_ratio, self.days().ln() as f32 / 3.0]
    }

    /// The variance of a period that the return's figures are relative to.
    pub fn level(&self) -> f64 {
        self.squares.level()
    }

    pub fn short_and_long_run(&self) -> (f64, f64) {
        self.squares.short_and_long_run()
    }

    pub fn measure_short_and_long_run(&self) -> (f64, f64) {
        self.measure.short_and_long_run()
    }

    pub fn measure_level(&self) -> f64 {
        self.measure.level()
    }

    pub fn has_returns(&self) -> bool {
        self.latest.ret.is_some()
    }

    pub fn has_measure(&self) -> bool {
        self.target != Target::SquaredReturn
    }

    pub fn periods_per_year(&self) -> f64 {
        self.periods_per_year
    }

    /// The trading days in a period.
    pub fn days(&self) -> f64 {
        if self.periods_per_year < 200.0 { 252.0 / self.periods_per_year } else { 1.0 }
    }

    /// After the end of a peg, the least variance of the next period.
    pub fn floor(&self) -> Option<f64> {
        self.rupture?.floor()
    }

    /// For how many periods the price has not moved.
    pub fn still_run(&self) -> usize {
        self.still_run
    }

    /// Whether one that came from a file can be used.
    pub fn is_sound(&self) -> bool {
        self.periods_per_year > 0.0
            && self.seen.max(self.still_run) < u32::MAX as usize
            && self.rhythm.as_ref().is_none_or(|rhythm| rhythm.seasons.is_sound())
    }
}
