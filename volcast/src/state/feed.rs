//! What a state remembers of its data: how they are read, their latest rows, and which of those its models have seen.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::{
    Error, History, Note, NoteKind, Observation, Panel, Result, ReturnUnit, Tail, Target, Time, TradingHours, View,
};

use crate::data::Data;
use crate::data::side::Kept;
use crate::data::transform::Transform;

/// A new state starts from at least this many rows of each asset, or all that it has.
const ROWS_TO_START: usize = 100;

#[derive(Clone, Serialize, Deserialize)]
struct Asset {
    symbol: String,
    target: Target,
    /// Its last row up to the checkpoint.
    last: Time,
    /// Those of intraday bars, up to that row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    trading_hours: Option<Arc<TradingHours>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Feed {
    unit: ReturnUnit,
    assets: Vec<Asset>,
    tail: Tail,
    /// `None` until a run says, as in a state of format version 1.
    #[serde(default)]
    transform: Option<Transform>,
    /// The last period so far. In version 1 that was the checkpoint.
    #[serde(default)]
    end: Option<Time>,
    #[serde(default)]
    side: Kept,
}

/// One run's data, and how far the stored models have come in them.
pub(super) struct Step {
    /// The latest rows, with the assets in the state's order.
    pub panel: Panel,
    /// For each asset, the last row that the stored models have seen.
    seen: Vec<Time>,
    /// The feed after this run.
    pub feed: Feed,
    /// Those of the reading, and one on what was taken in.
    pub notes: Vec<Note>,
}

impl Feed {
    /// The first step, on a whole history. Models start from [`Step::seen_history`].
    pub fn begin(panel: Panel, data: Option<&Data>) -> Result<Step> {
        let history = panel.history();
        let ready = |view: &View| view.rows(0..ROWS_TO_START).times().last().copied();
        let earliest = history.views().iter().filter_map(ready).max();
        let feed = Self::new(&panel, checkpoint_in(&history, data).max(earliest), data)?;
        Ok(Step { seen: feed.seen(), notes: panel.typed_notes().to_vec(), panel, feed })
    }

    /// The feed of models that have taken in all of `panel`.
    pub fn at_end_of(panel: &Panel) -> Result<Self> {
        Self::new(panel, panel.history().end(), None)
    }

    fn new(panel: &Panel, checkpoint: Option<Time>, data: Option<&Data>) -> Result<Self> {
        let cause = "a state can only go on from prices or returns that were read from a file or a table";
        let (tail, checkpoint) = panel.tail().zip(checkpoint).ok_or_else(|| Error::Data(cause.into()))?;
        let asset = |view: &View| Asset {
            symbol: view.symbol().into(),
            target: view.target(),
            last: view.until(checkpoint).times().last().copied().unwrap_or(checkpoint),
            trading_hours: view.until(checkpoint).trading_hours().map(Arc::new),
        };
        let history = panel.history();
        Ok(Self {
            unit: history.unit(),
            assets: history.views().iter().map(asset).collect(),
            tail: tail.clone(),
            transform: data.map(|data| data.transform.clone()),
            end: history.end(),
            side: Kept::new(panel, data.and_then(|data| data.side.earlier.as_ref())),
        })
    }

    /// A later step, with the rows of `data`. `arrange` is what the job does to a panel before its models see it.
    pub fn advance(&self, data: &Data, arrange: impl Fn(Panel) -> Result<Panel>) -> Result<Step> {
        let symbols: Vec<&str> = self.assets.iter().map(|asset| asset.symbol.as_str()).collect();
        let tail = self.tail.clone().with_checkpoint(self.checkpoint());
        let mut data = data.after(&tail, self.transform.is_none().then_some(self.unit)).with_needed_symbols(&symbols);
        if let Some(stored) = &self.transform {
            data.transform = data.transform.continuing(stored)?;
        }
        data.side.earlier = Some(self.side.clone());
        let hours: Vec<_> = self.assets.iter().map(|asset| asset.trading_hours.clone()).collect();
        let panel = arrange(data.read()?.select(&symbols)?.with_trading_hours(&hours))?;
        let history = panel.history();
        self.check_targets(&history)?;
        let feed = Self::new(&panel, checkpoint_in(&history, Some(&data)).max(self.checkpoint()), Some(&data))?;
        let notes = [panel.typed_notes(), &[self.describe_news(&history)]].concat();
        Ok(Step { seen: self.seen(), panel, feed, notes })
    }

    fn check_targets(&self, history: &History) -> Result<()> {
        match history.views().iter().zip(&self.assets).find(|(view, asset)| view.target() != asset.target) {
            Some((view, Asset { symbol, target, .. })) => Err(Error::Data(format!(
                "{symbol}: the state was made from its {target}, and these data give its {}; read them as before",
                view.target()
            ))),
            None => Ok(()),
        }
    }

    fn describe_news(&self, history: &History) -> Note {
        let end = self.end.or(self.checkpoint());
        let new = history.narrow(|view| end.map_or(*view, |end| view.after(end)));
        let text = match (new.calendar().len(), new.end()) {
            (1, Some(end)) => format!("the state took in {end}"),
            (count, Some(end)) => format!("the state took in {count} dates, up to {end}"),
            _ => "there is no new date".into(),
        };
        Note::new(NoteKind::Info, text)
    }

    fn seen(&self) -> Vec<Time> {
        self.assets.iter().map(|asset| asset.last).collect()
    }

    pub fn checkpoint(&self) -> Option<Time> {
        self.assets.iter().map(|asset| asset.last).max()
    }
}

/// The period after which rows are replayed: a month before the end, and at least two periods.
fn checkpoint_in(history: &History, data: Option<&Data>) -> Option<Time> {
    // Today's side table may lack the rows that would be replayed.
    let cannot_replay = data.is_some_and(|data| data.has_side_tables() && data.transform.period.is_none());
    let replayed = match history.periods_per_year() {
        _ if cannot_replay => 0,
        ..20.0 => 2,
        ..200.0 => 5,
        _ => 22,
    };
    let calendar = history.narrow(|view| view.last(replayed + 1)).calendar();
    calendar.get(calendar.len().saturating_sub(replayed + 1)).copied()
}

impl Step {
    /// The rows that the stored models have seen.
    pub fn seen_history(&self) -> History<'_> {
        let mut seen = self.seen.iter();
        self.panel.history().narrow(|view| seen.next().map_or(*view, |last| view.until(*last)))
    }

    /// The latest row that the stored models have seen.
    pub fn last_seen(&self) -> Option<Time> {
        self.seen.iter().max().copied()
    }

    /// Moves the checkpoint of a first step to its last row.
    pub fn replay_nothing(&mut self) {
        for (asset, view) in self.feed.assets.iter_mut().zip(self.panel.history().views()) {
            asset.last = view.times().last().copied().unwrap_or(asset.last);
        }
        self.seen = self.feed.seen();
    }

    /// Feeds `model` the rows that it has not seen, and gives what `save` makes of it at the new checkpoint.
    pub fn replay<M: ?Sized, T>(
        &self,
        model: &mut M,
        update: impl Fn(&mut M, &[Observation]) -> Result<()>,
        save: impl FnOnce(&M) -> Result<T>,
    ) -> Result<T> {
        self.replay_after(None, model, update, save)
    }

    /// The same for a model of all the assets together, which has seen every row up to the time `seen`, if one is given.
    pub fn replay_after<M: ?Sized, T>(
        &self,
        seen: Option<Time>,
        model: &mut M,
        update: impl Fn(&mut M, &[Observation]) -> Result<()>,
        save: impl FnOnce(&M) -> Result<T>,
    ) -> Result<T> {
        let mut own = self.seen.iter().copied();
        let unseen = self.panel.history().narrow(|view| seen.or(own.next()).map_or(*view, |last| view.after(last)));
        let mut periods = unseen.periods().peekable();
        let checkpoint = self.feed.checkpoint();
        while let Some(period) = periods.next_if(|period| Some(period[0].time()) <= checkpoint) {
            update(model, &period)?;
        }
        let saved = save(model)?;
        periods.try_for_each(|period| update(model, &period)).map(|()| saved)
    }
}

/// Fails unless the panel has dates.
pub(super) fn dated(panel: Panel) -> Result<Panel> {
    if panel.history().end().and_then(Time::seconds).is_none() {
        return Err(Error::Data("the setting `state` needs data with dates, to tell the new rows from the old".into()));
    }
    Ok(panel)
}
