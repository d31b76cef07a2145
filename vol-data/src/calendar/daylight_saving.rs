//! The hours by which daylight saving moves a market on a file's clock, as it moves New York in a UTC file.
//!
//! A file seldom says which market it is from, so this is learned. In the week after a region changes its clocks, the
//! bars decide between three moves: an hour earlier, none, and an hour later. That region's next change starts from
//! the winner.

use std::sync::LazyLock;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use crate::time::{DAY, HOUR};

const REGIONS: [&str; 3] = ["America/New_York", "Europe/Berlin", "Australia/Sydney"];
const MOVES: [i64; 3] = [-1, 0, 1];
/// From a Sunday to the Friday. Another region may change on the next Sunday.
const TRIAL_DAYS: i64 = 6;
/// The log-likelihood by which another move must beat the one that held so far.
const PRIOR: f64 = 4.0;

static ZONES: LazyLock<[TimeZone; 3]> =
    LazyLock::new(|| REGIONS.map(|name| TimeZone::get(name).unwrap_or(TimeZone::UTC)));

/// 1 if the region is on summer time at noon of that day, and else 0.
fn summer_time(region: usize, day: i64) -> i64 {
    let noon = jiff::Timestamp::from_second(day * DAY + 12 * HOUR).unwrap_or_default();
    i64::from(ZONES[region].to_offset_info(noon).dst().is_dst())
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Trial {
    region: usize,
    first_day: i64,
    /// The log-likelihood of each of [`MOVES`].
    scores: [f64; 3],
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct DaylightSaving {
    /// The latest day of the file, with its shift in seconds.
    today: Option<(i64, i64)>,
    /// The hours that each region's summer time adds to the file's clock.
    moves: [i64; 3],
    /// The hours that keep the shift of past days as it was when a move is revised.
    offset: i64,
    trial: Option<Trial>,
}

impl DaylightSaving {
    /// The seconds to add to a time of the file to get the market's time.
    pub fn shift_at(&self, seconds: i64) -> i64 {
        let day = seconds.div_euclid(DAY);
        self.today.filter(|(today, _)| *today == day).map_or_else(|| self.shift_on(day), |(_, shift)| shift)
    }

    fn shift_on(&self, day: i64) -> i64 {
        let moved = (0..REGIONS.len()).filter(|region| self.moves[*region] != 0);
        HOUR * (self.offset + moved.map(|region| self.moves[region] * summer_time(region, day)).sum::<i64>())
    }

    /// Moves on to a bar. In the week after a change, `log_likelihood` says how well a candidate explains that bar.
    pub fn advance(&mut self, seconds: i64, log_likelihood: impl Fn(&Self) -> f64) {
        let day = seconds.div_euclid(DAY);
        if self.today.is_none_or(|(today, _)| today != day) {
            self.start_day(day);
        }
        let Some(mut trial) = self.trial else { return };
        let candidates = MOVES.map(|hours| self.with_move(trial, hours, day));
        for (score, candidate) in trial.scores.iter_mut().zip(&candidates) {
            *score += log_likelihood(candidate);
        }
        let best = (0..MOVES.len()).max_by(|a, b| trial.scores[*a].total_cmp(&trial.scores[*b])).unwrap_or(1);
        *self = Self { trial: Some(trial), ..candidates[best] };
    }

    fn start_day(&mut self, day: i64) {
        self.trial = self.trial.filter(|trial| day < trial.first_day + TRIAL_DAYS);
        if let Some((yesterday, _)) = self.today {
            let changed =
                (0..REGIONS.len()).filter(|region| summer_time(*region, yesterday) != summer_time(*region, day));
            // Of regions that change together, the one that is known to matter.
            if let Some(region) = changed.min_by_key(|region| self.moves[*region] == 0) {
                let scores = MOVES.map(|hours| if hours == self.moves[region] { PRIOR } else { 0.0 });
                self.trial = Some(Trial { region, first_day: day, scores });
            }
        }
        self.today = Some((day, self.shift_on(day)));
    }

    fn with_move(mut self, trial: Trial, hours: i64, day: i64) -> Self {
        let was_summer = 1 - summer_time(trial.region, trial.first_day);
        self.offset -= (hours - self.moves[trial.region]) * was_summer;
        self.moves[trial.region] = hours;
        Self { today: Some((day, self.shift_on(day))), ..self }
    }
}
