//! The events of a panel and of its views.

use std::sync::Arc;

use super::events::{EARNINGS, Event, Events, UNNAMED, within};
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::panel::Panel;
use crate::panel::view::View;
use crate::time::{DAY, Time, is_intraday};

impl Panel {
    /// Adds a schedule, for the models that adjust for events and for the trading days.
    ///
    /// # Errors
    /// The data have no dates, or no event concerns any of their assets.
    pub fn with_events(mut self, events: &Events) -> Result<Self> {
        let Some(start) = self.history().start().filter(|start| start.seconds().is_some()) else {
            return Err(Error::invalid("events", "the data have no dates; add a column of them"));
        };
        let symbols: Vec<String> = self.series.iter().map(|series| series.symbol.clone()).collect();
        let listed: Vec<&String> = events.symbols().collect();
        let without: Vec<&String> = symbols.iter().filter(|symbol| events.of(symbol).is_empty()).collect();
        if let Some(first) = listed.first().filter(|_| without.len() == symbols.len()) {
            let own = &symbols[0];
            let cause = format!("its symbols, such as {first}, are not those of the data, such as {own}");
            if events.of("").is_empty() {
                return Err(Error::invalid("events", format!("{cause}; give both the same symbols")));
            }
            self.notes.add(NoteKind::Assumption, format!("only the events of all assets are used: {cause}"));
        } else if let Some(first) = without.first().filter(|_| !listed.is_empty()) {
            let text = format!("{} of the assets, such as {first}, have no events of their own", without.len());
            self.notes.add(NoteKind::Info, text);
        }
        if events.of("").iter().any(|event| [UNNAMED, EARNINGS].contains(&&*event.kind)) {
            let text = "events with no symbol are taken as market-wide; for a firm's earnings, add a column `symbol`";
            self.notes.add(NoteKind::Assumption, text);
        }
        if is_intraday(self.periods_per_year) {
            let text = "the times of events are taken as written, on the clock of the bars";
            self.notes.add(NoteKind::Assumption, text);
        }
        let from = Time::from_seconds(start.seconds().unwrap_or_default() - 366 * DAY);
        let events = Arc::new(events.part(&symbols, from));
        self.series.iter_mut().for_each(|series| series.events = Some(events.clone()));
        Ok(self)
    }

    /// The schedule, if it has one.
    pub fn events(&self) -> Option<&Events> {
        self.series.iter().find_map(|series| series.events.as_deref())
    }
}

impl<'a> View<'a> {
    /// The asset's events and those of all assets from one date to another, both included, in order.
    pub fn events_between(&self, first: Time, last: Time) -> Vec<&'a Event> {
        let (Some(events), Some(first), Some(last)) = (self.series.events.as_deref(), first.day(), last.day()) else {
            return Vec::new();
        };
        let mut all: Vec<&Event> =
            [self.symbol(), ""].iter().flat_map(|symbol| within(events.of(symbol), first, last)).collect();
        all.sort();
        all
    }
}
