//! A panel as bytes, to hand to another process.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::calendar::events::Events;
use crate::calendar::trading_hours::TradingHours;
use crate::error::Result;
use crate::notes::{Doubt, NoteList};
use crate::panel::Panel;
use crate::panel::series::{IMPLIED_COLUMN, Series, Target};
use crate::panel::tail::Tail;
use crate::panel::unit::ReturnUnit;
use crate::store::packed::{self, Numbers};
use crate::time::Time;

const FORMAT: &str = "vol-data panel";

#[derive(Serialize, Deserialize)]
struct StoredSeries {
    symbol: String,
    #[serde(with = "crate::store::encoded::times")]
    times: Vec<Time>,
    returns: Option<Numbers>,
    rv: Numbers,
    target: Target,
    periods_per_year: f64,
    columns: Vec<(String, Numbers)>,
    #[serde(default)]
    doubts: Vec<Doubt>,
    #[serde(default)]
    is_cut: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    trading_hours: Option<Arc<TradingHours>>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    unit: ReturnUnit,
    periods_per_year: f64,
    #[serde(flatten)]
    notes: NoteList,
    series: Vec<StoredSeries>,
    tail: Option<Tail>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    events: Option<Arc<Events>>,
}

impl Panel {
    /// Everything in it, for [`Panel::from_bytes`].
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let stored = |series: &Series| StoredSeries {
            symbol: series.symbol.clone(),
            times: series.times.clone(),
            returns: series.returns.clone().map(Numbers),
            rv: Numbers(series.rv.clone()),
            target: series.target,
            periods_per_year: series.periods_per_year,
            doubts: series.doubts.clone(),
            is_cut: series.is_cut,
            trading_hours: series.trading_hours.clone(),
            columns: series.columns.iter().map(|(name, values)| (name.clone(), Numbers(values.clone()))).collect(),
        };
        let Self { unit, periods_per_year, .. } = *self;
        let series = self.series.iter().map(stored).collect();
        let events = self.series.iter().find_map(|series| series.events.clone());
        packed::seal(
            FORMAT,
            1,
            &Stored { unit, periods_per_year, notes: self.notes.clone(), series, tail: self.tail().cloned(), events },
        )
    }

    /// The panel that [`Panel::to_bytes`] wrote.
    pub fn from_bytes(contents: &[u8]) -> Result<Self> {
        let Stored { unit, periods_per_year, notes, series, tail, events } =
            packed::unseal("the panel", contents, FORMAT, 1)?;
        let is_implied_given = series.iter().flat_map(|series| &series.columns).any(|(name, _)| name == IMPLIED_COLUMN);
        let restored = |stored: StoredSeries| Series {
            symbol: stored.symbol,
            times: stored.times,
            returns: stored.returns.map(|returns| returns.0),
            rv: stored.rv.0,
            target: stored.target,
            periods_per_year: stored.periods_per_year,
            doubts: stored.doubts,
            is_cut: stored.is_cut,
            trading_hours: stored.trading_hours,
            events: events.clone(),
            is_implied_given,
            columns: stored.columns.into_iter().map(|(name, values)| (name, values.0)).collect(),
        };
        Ok(Self {
            series: series.into_iter().map(restored).collect(),
            unit,
            periods_per_year,
            notes,
            tail: tail.map(Into::into),
        })
    }
}
