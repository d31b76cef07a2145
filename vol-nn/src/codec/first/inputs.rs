//! What the first `universal` reads of each day. Every input is a ratio, so none has a scale.

use vol_data::{MarketReading, Observation, Target};

use crate::codec::calendar::{Calendar, Recurring};
use crate::codec::level::{log_ratio, squashed};
use crate::codec::memory::{Memory, level};
use crate::codec::seasons::{Seasons, day_of};

pub(super) const INPUTS: usize = 53;
/// The night's usual share of a day's variance.
const NIGHT: f64 = 0.3;

/// The inputs, in the network's order. Whatever the file lacks is 0.
pub(super) struct Inputs {
    today: Today,
    panel: Others,
    levels: Levels,
    /// Leverage, skew, the memory and the noise of shocks, and the weight of the night.
    character: [f32; 5],
    recurring: Recurring,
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
struct Others {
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
    youth: f32,
}

fn when(condition: bool, value: f32) -> f32 {
    if condition { value } else { 0.0 }
}

impl Inputs {
    /// The inputs for an observation, which it takes into `memory`.
    pub fn read(memory: &mut Memory, observation: &Observation, market: MarketReading) -> Self {
        let (ret, day) = (observation.ret(), day_of(observation.time()));
        let overnight = observation.column("overnight").filter(|_| memory.target == Target::Range);
        let today = Today::new(memory, observation, overnight);

        // A surprise is measured against the last weeks, less what the whole market did.
        let recent_squares = 0.7 * memory.squares[1] + 0.3 * level(&memory.squares);
        let recent_measure = 0.7 * memory.measure[1] + 0.3 * level(&memory.measure);
        let common = when(market.breadth >= 10, market.session as f32);
        let (jump, share) = overnight.map_or((ret.unwrap_or(0.0), 1.0), |overnight| (overnight, NIGHT));
        let jump_surprise = (log_ratio(jump * jump, share * recent_squares, 1.0) - 1.0 - common.max(0.0)).max(0.0);
        let measure_surprise = log_ratio(observation.rv(), recent_measure, 0.2) - common;
        let size = squashed(ret.unwrap_or(0.0), recent_squares);
        let night = squashed(overnight.unwrap_or(0.0), NIGHT * recent_squares);

        memory.update(observation);
        let levels = Levels::new(memory);
        let seasons = memory.seasons.get_or_insert_with(|| Seasons::new(day));
        let character = seasons.character.update(memory.seen, size, measure_surprise + common, night);
        let gap = seasons.record(day, [jump_surprise, measure_surprise]);
        let calendar = Calendar::new(seasons, observation.time(), gap);
        Self { today, panel: Others::new(market), levels, character, recurring: Recurring::new(seasons), calendar }
    }

    pub fn write(&self, inputs: &mut [f32]) {
        let Self { today, panel, levels, character, recurring, calendar } = self;
        let groups: [&[f32]; 15] = [
            &[today.has_range, today.has_realized, today.lacks_return],
            &[today.ret, today.return_size, today.overnight, today.overnight_size],
            &[today.range_shock, today.realized_shock],
            &[panel.session_shock, panel.session_return, panel.breadth, panel.world_shock],
            &[levels.measure_over_squares],
            &levels.measure,
            &levels.squares,
            &[levels.youth],
            character,
            &[recurring.weekday_change, recurring.recent_jump],
            recurring.echoes.as_flattened(),
            &[recurring.jump_in_week_a_year_ago, recurring.jump_in_month_a_year_ago],
            &[recurring.jump_in_week_a_quarter_ago],
            &calendar.weekday,
            &[calendar.follows_holiday, calendar.before_year_end, calendar.before_expiry],
        ];
        inputs.iter_mut().zip(groups.into_iter().flatten()).for_each(|(input, value)| *input = *value);
    }
}

impl Today {
    fn new(memory: &Memory, observation: &Observation, overnight: Option<f64>) -> Self {
        let (squares, ret) = (level(&memory.squares), observation.ret());
        let signed = |value: Option<f64>, usual| value.map_or(0.0, |value| squashed(value, usual));
        let size = |value: Option<f64>, usual| value.map_or(0.0, |value| 0.7 * log_ratio(value * value, usual, 0.2));
        let shock = log_ratio(observation.rv(), level(&memory.measure), 0.02);
        let (has_range, has_realized) = (memory.target == Target::Range, memory.target == Target::Realized);
        Self {
            has_range: has_range.into(),
            has_realized: has_realized.into(),
            lacks_return: ret.is_none().into(),
            ret: signed(ret, squares),
            return_size: size(ret, squares),
            overnight: signed(overnight, NIGHT * squares),
            overnight_size: size(overnight, NIGHT * squares),
            range_shock: when(has_range, shock),
            realized_shock: when(has_realized, shock),
        }
    }
}

impl Others {
    fn new(market: MarketReading) -> Self {
        // One asset alone is no market.
        let is_panel = market.breadth > 1;
        Self {
            session_shock: when(is_panel, market.session as f32),
            session_return: when(is_panel, market.session_return as f32),
            breadth: 0.3 * (market.breadth.clamp(1, 30) as f32).ln(),
            world_shock: market.world as f32,
        }
    }
}

impl Levels {
    fn new(memory: &Memory) -> Self {
        let relative = |averages: &[f64; 5]| [0, 1, 3].map(|speed| log_ratio(averages[speed], level(averages), 0.02));
        Self {
            measure_over_squares: log_ratio(level(&memory.measure), level(&memory.squares), 0.01),
            measure: relative(&memory.measure),
            squares: relative(&memory.squares),
            youth: 3.0 / (memory.seen as f32 + 8.0).sqrt(),
        }
    }
}
