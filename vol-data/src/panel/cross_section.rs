//! What the rest of a panel says about an asset, without reading a market that closes later.

use serde::{Deserialize, Serialize};

use crate::panel::history::History;
use crate::panel::observation::Observation;
use crate::time::Time;

/// A row ends a long gap if its asset has missed more than this many of the panel's periods, over more than a week and
/// more than twice its previous spacing.
const LONGEST_HOLIDAY: u32 = 5;
const WEEK: i64 = 7 * 86_400;

/// Tracks how far the assets' realized measures stand from their own recent levels.
///
/// An asset's shock is ln((rv / level + 0.1) / 1.1), where the level is an exponential average of its
/// earlier realized measures that keeps 0.95 each period. A row that ends a long gap counts as one period of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Market {
    assets: Vec<Member>,
    latest_mean: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Member {
    session: usize,
    level: f64,
    square_level: f64,
    seen: f64,
    reading: MarketReading,
    #[serde(default)]
    spacing: Spacing,
}

/// When an asset last had a row.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Spacing {
    last: Option<Time>,
    /// The seconds between its last two rows, and the panel's periods since the last.
    seconds: Option<i64>,
    periods: u32,
}

impl Spacing {
    /// How many periods a row at `time` spans: 1, unless it ends a long gap.
    fn span_to(&mut self, time: Time) -> f64 {
        let seconds = time.seconds().zip(self.last.and_then(Time::seconds)).map(|(now, then)| now - then);
        let is_long = |(now, before): (i64, i64)| now > WEEK.max(2 * before);
        let is_gap = self.periods > LONGEST_HOLIDAY + 1 && seconds.zip(self.seconds).is_some_and(is_long);
        let span = if is_gap { f64::from(self.periods) } else { 1.0 };
        *self = Self { last: Some(time), seconds, periods: 0 };
        span
    }
}

/// The panel as seen from one asset's latest period.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MarketReading {
    /// The mean shock of the same date, over the assets that share its session, itself included.
    pub session: f64,
    /// Their mean return of that date, each in its own recent standard deviations.
    pub session_return: f64,
    /// How many assets those means cover.
    pub breadth: usize,
    /// The mean shock of all assets on the date before.
    pub world: f64,
}

impl Market {
    fn new(history: &History) -> Self {
        let assets = history.sessions().into_iter().map(|session| Member { session, ..Member::default() }).collect();
        Self { assets, latest_mean: 0.0 }
    }

    /// The tracker at the end of `history`, and each asset's reading at each of its rows.
    pub fn replay(history: &History) -> (Self, Vec<Vec<MarketReading>>) {
        let mut market = Self::new(history);
        let mut readings: Vec<_> = history.views().iter().map(|view| Vec::with_capacity(view.len())).collect();
        for period in history.periods() {
            market.update(&period);
            period
                .iter()
                .for_each(|observation| readings[observation.asset()].push(market.reading(observation.asset())));
        }
        (market, readings)
    }

    /// Takes in one period. Observations of unknown assets are passed over.
    pub fn update(&mut self, period: &[Observation]) {
        let count = self.assets.len();
        let mut totals = vec![(0.0, 0.0, 0); count + 1];
        self.assets.iter_mut().for_each(|member| member.spacing.periods = member.spacing.periods.saturating_add(1));
        for observation in period {
            let Some(member) = self.assets.get_mut(observation.asset()) else { continue };
            let span = member.spacing.span_to(observation.time());
            // A measure from the day's own bars does not span the gap, so none is scaled to below its level.
            let rv = observation.rv().min(member.level.max(observation.rv() / span));
            let shock = if member.level > 0.0 { ((rv / member.level + 0.1) / 1.1).ln().min(4.0) } else { 0.0 };
            let ret = observation.ret().unwrap_or(0.0) / span.sqrt();
            let size =
                if member.square_level > 0.0 { (ret / member.square_level.sqrt()).clamp(-8.0, 8.0) } else { 0.0 };
            member.seen += 1.0;
            member.square_level += (ret * ret - member.square_level) * member.seen.recip().max(0.05);
            member.level += (rv - member.level) * member.seen.recip().max(0.05);
            for group in [member.session.min(count - 1), count] {
                totals[group] = (totals[group].0 + shock, totals[group].1 + size, totals[group].2 + 1);
            }
        }
        for observation in period {
            let Some(member) = self.assets.get_mut(observation.asset()) else { continue };
            let (shocks, returns, breadth) = totals[member.session.min(count - 1)];
            member.reading = MarketReading {
                session: shocks / breadth as f64,
                session_return: returns / breadth as f64,
                breadth,
                world: self.latest_mean,
            };
        }
        if let (sum, _, breadth @ 1..) = totals[count] {
            self.latest_mean = sum / breadth as f64;
        }
    }

    /// Each asset's number from [`History::sessions`], as it was when the tracker was made.
    pub fn sessions(&self) -> Vec<usize> {
        self.assets.iter().map(|member| member.session).collect()
    }

    /// The reading at the latest period of `asset`.
    pub fn reading(&self, asset: usize) -> MarketReading {
        self.assets.get(asset).map(|member| member.reading).unwrap_or_default()
    }
}
