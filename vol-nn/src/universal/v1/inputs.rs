//! What v1 of `universal` reads of each day. Every input is a ratio, so none has a scale.

use vol_data::{MarketReading, Observation, Target};

use crate::codec::memory::{DAYS, Memory, WEEKS, YEAR, level};
use crate::codec::transforms::{LEVEL_OFFSET, RATIO_OFFSET, SHOCK_OFFSET, asinh_return, log_ratio};
use crate::universal::features::calendar::{Calendar, SeasonalLags};
use crate::universal::features::cross_section::{BROAD_MARKET, breadth_input};
use crate::universal::features::day_history::{DayHistory, day_of};
use crate::universal::features::inputs::{SQUARE_GAIN, short_history};
use crate::universal::features::state::{OVERNIGHT_SHARE, jump_shock};

pub(super) const INPUTS: usize = 53;
/// The weights of the last weeks and of the level in the variance against which a shock is measured.
const RECENT_WEIGHTS: [f64; 2] = [0.7, 0.3];

/// The inputs, in the network's order. Whatever the file lacks is 0.
pub(super) struct Inputs {
    today: Today,
    panel: CrossSection,
    levels: Levels,
    /// Leverage, skew, the memory and the noise of shocks, and the overnight share.
    statistics: [f32; 5],
    seasonal_lags: SeasonalLags,
    calendar: Calendar,
}

/// The day itself, against the levels before it.
struct Today {
    has_range: f32,
    has_realized: f32,
    lacks_return: f32,
    ret: f32,
    return_size: f32,
    overnight: f32,
    overnight_size: f32,
    range_shock: f32,
    realized_shock: f32,
}

/// The rest of the panel.
struct CrossSection {
    session_shock: f32,
    session_return: f32,
    breadth: f32,
    world_shock: f32,
}

/// The moving averages after the day.
struct Levels {
    measure_over_squares: f32,
    /// Over days, weeks and a year, against the level.
    measure: [f32; 3],
    squares: [f32; 3],
    short_history: f32,
}

fn when(condition: bool, value: f32) -> f32 {
    if condition { value } else { 0.0 }
}

impl Inputs {
    /// The inputs for an observation, which it takes into `memory`.
    pub fn read(memory: &mut Memory, observation: &Observation, market: MarketReading) -> Self {
        let ret = observation.ret();
        let day = day_of(observation.time());
        let overnight = observation.column("overnight").filter(|_| memory.target == Target::Range);
        let today = Today::new(memory, observation, overnight);

        // A shock is measured against the last weeks, less what the whole market did.
        let recent = |averages: &[f64; 5]| RECENT_WEIGHTS[0] * averages[WEEKS] + RECENT_WEIGHTS[1] * level(averages);
        let recent_squares = recent(&memory.squares);
        let recent_measure = recent(&memory.measure);
        let common = when(market.breadth >= BROAD_MARKET, market.session as f32);
        let (jump, share) = overnight.map_or((ret.unwrap_or(0.0), 1.0), |overnight| (overnight, OVERNIGHT_SHARE));
        let jump = jump_shock(jump, share * recent_squares, common);
        let measure_shock = log_ratio(observation.rv(), recent_measure, SHOCK_OFFSET) - common;
        let size = asinh_return(ret.unwrap_or(0.0), recent_squares);
        let overnight_return = asinh_return(overnight.unwrap_or(0.0), OVERNIGHT_SHARE * recent_squares);

        memory.update(observation);
        let levels = Levels::new(memory);
        let days = memory.days.get_or_insert_with(|| DayHistory::new(day));
        let statistics = days.statistics.update(memory.seen, size, measure_shock + common, overnight_return);
        let gap = days.record(day, [jump, measure_shock]);
        let calendar = Calendar::new(days, observation.time(), gap);
        Self {
            today,
            panel: CrossSection::new(market),
            levels,
            statistics,
            seasonal_lags: SeasonalLags::new(days),
            calendar,
        }
    }

    pub fn write(&self, inputs: &mut [f32]) {
        let Self { today, panel, levels, statistics, seasonal_lags, calendar } = self;
        let ensembles: [&[f32]; 15] = [
            &[today.has_range, today.has_realized, today.lacks_return],
            &[today.ret, today.return_size, today.overnight, today.overnight_size],
            &[today.range_shock, today.realized_shock],
            &[panel.session_shock, panel.session_return, panel.breadth, panel.world_shock],
            &[levels.measure_over_squares],
            &levels.measure,
            &levels.squares,
            &[levels.short_history],
            statistics,
            &[seasonal_lags.weekday_change, seasonal_lags.recent_jump],
            seasonal_lags.at_lags.as_flattened(),
            &[seasonal_lags.jump_in_week_a_year_ago, seasonal_lags.jump_in_month_a_year_ago],
            &[seasonal_lags.jump_in_week_a_quarter_ago],
            &calendar.weekday,
            &[calendar.follows_holiday, calendar.before_year_end, calendar.before_expiry],
        ];
        inputs.iter_mut().zip(ensembles.into_iter().flatten()).for_each(|(input, value)| *input = *value);
    }
}

impl Today {
    fn new(memory: &Memory, observation: &Observation, overnight: Option<f64>) -> Self {
        let squares = level(&memory.squares);
        let ret = observation.ret();
        let signed = |value: Option<f64>, usual| value.map_or(0.0, |value| asinh_return(value, usual));
        let size = |value: Option<f64>, usual| {
            value.map_or(0.0, |value| SQUARE_GAIN * log_ratio(value * value, usual, SHOCK_OFFSET))
        };
        let shock = log_ratio(observation.rv(), level(&memory.measure), LEVEL_OFFSET);
        let has_range = memory.target == Target::Range;
        let has_realized = memory.target == Target::Realized;
        Self {
            has_range: has_range.into(),
            has_realized: has_realized.into(),
            lacks_return: ret.is_none().into(),
            ret: signed(ret, squares),
            return_size: size(ret, squares),
            overnight: signed(overnight, OVERNIGHT_SHARE * squares),
            overnight_size: size(overnight, OVERNIGHT_SHARE * squares),
            range_shock: when(has_range, shock),
            realized_shock: when(has_realized, shock),
        }
    }
}

impl CrossSection {
    fn new(market: MarketReading) -> Self {
        // One asset alone is no market.
        let is_panel = market.breadth > 1;
        Self {
            session_shock: when(is_panel, market.session as f32),
            session_return: when(is_panel, market.session_return as f32),
            breadth: breadth_input(market.breadth),
            world_shock: market.world as f32,
        }
    }
}

impl Levels {
    fn new(memory: &Memory) -> Self {
        let relative = |averages: &[f64; 5]| {
            [DAYS, WEEKS, YEAR].map(|span| log_ratio(averages[span], level(averages), LEVEL_OFFSET))
        };
        Self {
            measure_over_squares: log_ratio(level(&memory.measure), level(&memory.squares), RATIO_OFFSET),
            measure: relative(&memory.measure),
            squares: relative(&memory.squares),
            short_history: short_history(memory.seen),
        }
    }
}
