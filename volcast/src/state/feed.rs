//! What a state remembers of its data, so that it can tell the new rows from those that it has taken in.

use serde::{Deserialize, Serialize};
use vol_data::{Error, History, Panel, Result, ReturnUnit, Tail, Target, Time, View};

use crate::data::Data;

#[derive(Clone, Serialize, Deserialize)]
struct Asset {
    symbol: String,
    target: Target,
    last: Time,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Feed {
    unit: ReturnUnit,
    assets: Vec<Asset>,
    tail: Tail,
}

impl Feed {
    /// The feed of a state that has taken in all of `panel`.
    pub fn at_end_of(panel: &Panel) -> Result<Self> {
        let cause = "a state can only go on from prices or returns that were read from a file or a table";
        let tail = panel.tail().ok_or_else(|| Error::Data(cause.into()))?.clone();
        let asset = |view: &View| {
            Some(Asset { symbol: view.symbol().into(), target: view.target(), last: *view.times().last()? })
        };
        let history = panel.history();
        Ok(Self { unit: history.unit(), assets: history.views().iter().filter_map(asset).collect(), tail })
    }

    /// The latest rows that the state has seen and those of `data` after them, with the assets in the state's order.
    pub fn read(&self, data: &Data) -> Result<Panel> {
        let symbols = self.symbols();
        let panel = data.after(&self.tail, self.unit).with_needed_symbols(&symbols).read()?.select(&symbols)?;
        for (view, asset) in panel.history().views().iter().zip(&self.assets) {
            if view.target() != asset.target {
                let symbol = &asset.symbol;
                let then = asset.target;
                let now = view.target();
                return Err(Error::Data(format!(
                    "{symbol}: the state was made from its {then}, and these data give its {now}; read them as before"
                )));
            }
        }
        Ok(panel)
    }

    pub fn symbols(&self) -> Vec<&str> {
        self.assets.iter().map(|asset| asset.symbol.as_str()).collect()
    }

    /// The rows of a panel from [`Feed::read`] that the state has not seen.
    pub fn new_rows<'a>(&self, panel: &'a Panel) -> History<'a> {
        let mut assets = self.assets.iter();
        panel.history().narrow(|view| assets.next().map_or(*view, |asset| view.after(asset.last)))
    }

    pub fn last(&self) -> Option<Time> {
        self.assets.iter().map(|asset| asset.last).max()
    }
}

/// A line on what a run took in.
pub(super) fn describe(new: &History) -> String {
    match (new.calendar().len(), new.end()) {
        (1, Some(end)) => format!("the state took in {end}"),
        (count, Some(end)) => format!("the state took in {count} dates, up to {end}"),
        _ => "there is no new date, so the figures are as they were".into(),
    }
}
