//! What the rest of a panel says about an asset, without reading a market that closes later.

use serde::{Deserialize, Serialize};

use crate::{History, Observation};

/// Tracks how far the assets' realized measures stand from their own recent levels.
///
/// An asset's shock is ln((rv / level + 0.1) / 1.1), where the level is an exponential average of its
/// earlier realized measures that keeps 0.95 each period.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Market {
    assets: Vec<Member>,
    latest_mean: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Member {
    session: usize,
    level: f64,
    seen: f64,
    reading: MarketReading,
}

/// The panel as seen from one asset's latest period.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MarketReading {
    /// The mean shock of the same date, over the assets that share its session, itself included.
    pub session: f64,
    /// How many assets that mean covers.
    pub breadth: usize,
    /// The mean shock of all assets on the date before.
    pub world: f64,
}

impl Market {
    /// A tracker for the assets of `history`, which has seen none of its periods yet.
    pub fn new(history: &History) -> Self {
        let assets = history.sessions().into_iter().map(|session| Member { session, ..Member::default() }).collect();
        Self { assets, latest_mean: 0.0 }
    }

    /// Takes in one period. Observations of unknown assets are passed over.
    pub fn update(&mut self, period: &[Observation]) {
        let count = self.assets.len();
        let mut totals = vec![(0.0, 0); count + 1];
        for observation in period {
            let Some(member) = self.assets.get_mut(observation.asset()) else { continue };
            let shock =
                if member.level > 0.0 { ((observation.rv() / member.level + 0.1) / 1.1).ln().min(4.0) } else { 0.0 };
            member.seen += 1.0;
            member.level += (observation.rv() - member.level) * member.seen.recip().max(0.05);
            for group in [member.session.min(count - 1), count] {
                totals[group] = (totals[group].0 + shock, totals[group].1 + 1);
            }
        }
        for observation in period {
            let Some(member) = self.assets.get_mut(observation.asset()) else { continue };
            let (sum, breadth) = totals[member.session.min(count - 1)];
            member.reading = MarketReading { session: sum / breadth as f64, breadth, world: self.latest_mean };
        }
        if let (sum, breadth @ 1..) = totals[count] {
            self.latest_mean = sum / breadth as f64;
        }
    }

    /// The reading at the latest period of `asset`.
    pub fn reading(&self, asset: usize) -> MarketReading {
        self.assets.get(asset).map(|member| member.reading).unwrap_or_default()
    }
}
