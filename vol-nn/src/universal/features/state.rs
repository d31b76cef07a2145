//! All that is remembered of one asset, for the inputs of v2.

use serde::{Deserialize, Serialize};
use vol_data::{MarketReading, Observation, Target};

use super::asset_statistics::{AssetStatistics, Shocks};
use super::averages::{Averages, QUARTER, ROOT_DECAYS, VALUE_DECAYS, WEEKS, update_ewma};
use super::cross_section::CrossSection;
use super::peg_break::PegBreak;
use super::seasonality::Seasonality;
use super::simulated_tail::SimulatedTail;
use crate::codec::transforms::{JUMP_OFFSET, SHOCK_OFFSET, WARM_UP, log_ratio, standardised};

pub(super) const TREND_DECAYS: [f64; 5] = [0.6, 0.85, 0.95, 0.985, 0.996];
/// Which of the [`Averages`] have a partner for the signed square and for the overnight return.
pub(super) const FAST_AND_SLOW: [usize; 2] = [WEEKS, QUARTER];
/// The usual overnight share of a day's variance.
pub(crate) const OVERNIGHT_SHARE: f64 = 0.3;
/// The usual mean over the squared mean root, of squared returns and of a measure.
const SQUARES_SPREAD: f64 = 1.6;
const MEASURE_SPREAD: f64 = 1.2;
const ZERO_SHARE_RATE: f32 = 0.1;
/// Data with this many periods a year are daily.
pub(crate) const MIN_DAYS_PER_YEAR: f64 = 200.0;
const TRADING_DAYS_PER_YEAR: f64 = 252.0;

/// How far a `jump` stands above its `usual` variance, in logs, less the shock that was `common` to the market.
pub(crate) fn jump_shock(jump: f64, usual: f64, common: f32) -> f32 {
    (log_ratio(jump * jump, usual, JUMP_OFFSET) - 1.0 - common.max(0.0)).max(0.0)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FeatureState {
    pub(super) target: Target,
    periods_per_year: f64,
    pub(super) seen: usize,
    pub(super) latest: Latest,
    pub(super) squares: Averages,
    pub(super) measure: Averages,
    pub(super) trends: [f64; 5],
    pub(super) signed_squares: [f64; 2],
    /// The mean size of the overnight return. Two spans follow its share as it drifts.
    #[serde(rename = "nights")]
    pub(super) overnight_sizes: [f64; 2],
    /// The recent share of periods without a move, and how many end the series.
    #[serde(rename = "still_share")]
    pub(super) zero_share: f32,
    #[serde(rename = "still_run")]
    zero_run: usize,
    #[serde(rename = "character")]
    pub(super) statistics: AssetStatistics,
    #[serde(rename = "crowd")]
    pub(super) cross_section: CrossSection,
    /// Only daily data have one.
    #[serde(rename = "rhythm")]
    pub(super) seasonality: Option<Seasonality>,
    #[serde(rename = "rupture")]
    peg_break: Option<PegBreak>,
    #[serde(rename = "paths", default)]
    pub simulated_tail: SimulatedTail,
}

/// The last period, and the levels before it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Latest {
    pub(super) ret: Option<f64>,
    pub(super) overnight: f64,
    pub(super) rv: f64,
    pub(super) level: f64,
    pub(super) measure_level: f64,
}

impl Latest {
    /// With no returns, the measure stands in for their squares.
    pub fn square(&self) -> f64 {
        self.ret.map_or(self.rv, |ret| ret * ret)
    }
}

impl FeatureState {
    pub fn new(target: Target, periods_per_year: f64) -> Self {
        Self {
            target,
            periods_per_year,
            seen: 0,
            latest: Latest::default(),
            squares: Averages::new(SQUARES_SPREAD),
            measure: Averages::new(MEASURE_SPREAD),
            trends: [0.0; 5],
            signed_squares: [0.0; 2],
            overnight_sizes: [0.0; 2],
            zero_share: 0.0,
            zero_run: 0,
            statistics: AssetStatistics::default(),
            cross_section: CrossSection::default(),
            seasonality: None,
            peg_break: None,
            simulated_tail: SimulatedTail::default(),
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
        self.cross_section.update(market);

        let ret = observation.ret().unwrap_or(0.0);
        let usual = self.squares.recent();
        let shocks = Shocks {
            ret,
            usual,
            size: standardised(ret, usual),
            square: log_ratio(self.latest.square(), usual, SHOCK_OFFSET),
            measure: log_ratio(observation.rv(), self.measure.recent(), SHOCK_OFFSET),
            recent_over_year: self.squares.recent_over_year(),
            market: self.cross_section.ret,
        };
        self.statistics.update(shocks, self.seen);
        if self.days() == 1.0 {
            let (jump, usual) = overnight.map_or((ret, usual), |overnight| (overnight, OVERNIGHT_SHARE * usual));
            let time = observation.time();
            let common = self.cross_section.common_shock();
            let seasonality = self.seasonality.get_or_insert_with(|| Seasonality::new(time));
            seasonality.update(time, self.seen, jump_shock(jump, usual, common), shocks.measure, common);
        }
        self.simulated_tail.update(ret);
        if self.seen > WARM_UP {
            self.peg_break = PegBreak::after(self.peg_break, self.latest.square(), self.latest.level);
        }
        self.update_averages(ret);
    }

    fn update_averages(&mut self, ret: f64) {
        let square = self.latest.square();
        let least = (self.seen as f64).recip();
        self.squares.update(square, self.seen);
        self.measure.update(self.latest.rv, self.seen);
        for (trend, decay) in self.trends.iter_mut().zip(TREND_DECAYS) {
            update_ewma(trend, ret, decay, 0.0);
        }
        for (index, span) in FAST_AND_SLOW.into_iter().enumerate() {
            update_ewma(&mut self.signed_squares[index], ret * ret.abs(), VALUE_DECAYS[span], least);
            update_ewma(&mut self.overnight_sizes[index], self.latest.overnight.abs(), ROOT_DECAYS[span], least);
        }
        self.zero_share += ZERO_SHARE_RATE * (f32::from(square == 0.0) - self.zero_share);
        self.zero_run = if square == 0.0 { self.zero_run + 1 } else { 0 };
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
        if self.periods_per_year < MIN_DAYS_PER_YEAR { TRADING_DAYS_PER_YEAR / self.periods_per_year } else { 1.0 }
    }

    /// After a peg break, the least variance of the next period.
    pub fn floor(&self) -> Option<f64> {
        self.peg_break?.floor()
    }

    /// For how many periods the price has not moved.
    pub fn zero_run(&self) -> usize {
        self.zero_run
    }

    /// Whether one that came from a file can be used.
    pub fn is_valid(&self) -> bool {
        self.periods_per_year > 0.0
            && self.seen.max(self.zero_run) < u32::MAX as usize
            && self.seasonality.as_ref().is_none_or(|seasonality| seasonality.days.is_valid())
    }
}
