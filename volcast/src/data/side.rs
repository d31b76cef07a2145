//! The events and the implied volatilities beside the prices.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Events, ImpliedVolatility, Input, Panel, Reader, Result, Time};

/// A state keeps the events of so many seconds before its end, and the implied volatilities of so many rows. Both cover
/// the rows that it keeps.
const EVENTS_KEPT: i64 = 600 * 86_400;
const IMPLIED_KEPT: usize = 400;

/// What a state has of them, for the runs that give only the new ones, or none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Kept {
    events: Option<Events>,
    implied: Option<ImpliedVolatility>,
}

impl Kept {
    /// That of `panel`, which may follow on from an `earlier` one.
    pub fn new(panel: &Panel, earlier: Option<&Self>) -> Self {
        // A state whose values have all aged out still takes new ones.
        let had_implied = earlier.is_some_and(|earlier| earlier.implied.is_some());
        let symbols: Vec<&str> = panel.series().iter().map(|series| series.view().symbol()).collect();
        let end = panel.history().end().and_then(Time::seconds).unwrap_or_default();
        Self {
            events: panel.events().map(|events| events.part(&symbols, Time::from_seconds(end - EVENTS_KEPT))),
            implied: panel.implied(IMPLIED_KEPT).or(had_implied.then(ImpliedVolatility::default)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SideInputs {
    pub events: Option<Input>,
    pub implied: Vec<Input>,
    /// Those of a state.
    pub earlier: Option<Kept>,
}

impl SideInputs {
    /// `members` are the assets that portfolios have replaced.
    pub fn add_to(&self, mut panel: Panel, reader: &Reader, members: &[String]) -> Result<Panel> {
        let mut events = self.events.as_ref().map(|input| reader.read_events(input)).transpose()?;
        if let Some(kept) = &self.earlier {
            let is_new =
                [events.is_some() && kept.events.is_none(), !self.implied.is_empty() && kept.implied.is_none()];
            if let Some((setting, _)) = ["events", "implied"].into_iter().zip(is_new).find(|(_, is_new)| *is_new) {
                return Err(Error::invalid(setting, "the state was made without it; drop it, or make a new state"));
            }
            events = kept.events.as_ref().map(|kept| kept.updated(&events.unwrap_or_default()));
            if let Some(implied) = kept.implied.as_ref().filter(|implied| **implied != ImpliedVolatility::default()) {
                panel = panel.with_implied(implied)?;
            }
        }
        if let Some(events) = &events {
            let of = |symbols: &[String]| events.part(symbols, Time::row(0));
            if of(members) != of(&[]) {
                let cause = "a portfolio cannot have its members' own events; give its positions to `risk`, which can";
                return Err(Error::invalid("events", cause));
            }
            panel = panel.with_events(events)?;
        }
        if self.implied.is_empty() { Ok(panel) } else { panel.with_implied(&reader.read_implied(&self.implied)?) }
    }
}
