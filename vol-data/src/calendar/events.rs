//! A schedule of events. It holds no outcomes, so it may reach past a forecast's origin.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::time::{DAY, Time};

pub(crate) const EARNINGS: &str = "earnings";
pub(crate) const HOLIDAY: &str = "holiday";
/// The market closes at its time of day.
pub(crate) const EARLY_CLOSE: &str = "early_close";
/// The kind of an event that has neither a name nor a symbol.
pub(crate) const UNNAMED: &str = "event";
/// How far the date of an earnings report may move, and that of any other event, which may be weekly.
const MOVED_REPORT_DAYS: i64 = 45;
const MOVED_EVENT_DAYS: i64 = 3;

/// When on its date an event takes place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Timing {
    /// Before the close, so that the date's own return has the reaction.
    Before,
    /// After the close, so that the next return has it.
    After,
    /// Either.
    Unknown,
}

/// One scheduled event.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// Its date.
    pub date: Time,
    /// Its name in lower case, such as `earnings`, `fomc` or `holiday`.
    pub kind: String,
    /// When on that date.
    pub timing: Timing,
    /// Its date with its time of day on the clock of the data, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Time>,
}

impl Event {
    /// An event on the day of `date`.
    pub fn new(date: Time, kind: &str, timing: Timing) -> Self {
        let date = date.day().map_or(date, |day| Time::from_seconds(day * DAY));
        Self { date, kind: kind.trim().to_lowercase(), timing, time: None }
    }

    /// Sets its time of day, in seconds after midnight, which puts it on one intraday bar.
    pub fn at_second(self, second: u32) -> Self {
        Self {
            time: self.date.seconds().map(|midnight| Time::from_seconds(midnight + i64::from(second) % DAY)),
            ..self
        }
    }

    pub(crate) fn seconds(&self) -> Option<i64> {
        self.time?.seconds()
    }

    /// Whether it only says that the market is closed.
    pub(crate) fn is_closure(&self) -> bool {
        [HOLIDAY, EARLY_CLOSE].contains(&&*self.kind)
    }

    pub(crate) fn day(&self) -> i64 {
        self.date.day().unwrap_or(i64::MIN)
    }
}

/// Past and coming events, of single assets or of all. [`Reader::read_events`](crate::Reader::read_events) reads them.
///
/// ```
/// use vol_data::{Event, Events, Panel, Series, Time, Timing};
///
/// let dates: [Time; 2] = ["2024-04-29".parse()?, "2024-04-30".parse()?];
/// let panel = Panel::new(vec![Series::from_returns("ABC", &[0.01, -0.02])?.with_times(&dates)?])?;
///
/// let earnings = Event::new("2024-05-02".parse()?, "earnings", Timing::After);
/// let panel = panel.with_events(&Events::from_iter([("ABC", earnings)]))?;
/// assert_eq!(panel.series()[0].view().events_between(dates[1], "2024-05-31".parse()?).len(), 1);
/// # Ok::<(), vol_data::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Events {
    /// Each list ascends. Those of all assets are under the empty symbol.
    by_symbol: BTreeMap<String, Vec<Event>>,
}

/// The form in which symbols of different files are matched: `^brk.b` is `BRK-B`.
pub(crate) fn symbol_key(symbol: &str) -> String {
    symbol.trim().trim_start_matches('^').to_uppercase().replace(['.', '/'], "-")
}

fn order_of(event: &Event) -> impl Ord {
    (event.date, &event.kind, event.timing, event.time.is_none(), event.time)
}

impl<S: AsRef<str>> FromIterator<(S, Event)> for Events {
    /// Each event with its symbol, which is empty if it concerns every asset.
    fn from_iter<I: IntoIterator<Item = (S, Event)>>(events: I) -> Self {
        let mut by_symbol: BTreeMap<String, Vec<Event>> = BTreeMap::new();
        for (symbol, event) in events {
            by_symbol.entry(symbol_key(symbol.as_ref())).or_default().push(event);
        }
        for list in by_symbol.values_mut() {
            // Of two rows for one event, the one that knows its time comes first.
            list.sort_by(|a, b| order_of(a).cmp(&order_of(b)));
            list.dedup_by(|later, first| {
                let is_another = later.time.zip(first.time).is_some_and(|(later, first)| later != first);
                later.date == first.date && later.kind == first.kind && (!is_another || later.kind == EARNINGS)
            });
        }
        Self { by_symbol }
    }
}

impl Events {
    /// The events of one symbol alone, or with an empty one those of all assets.
    pub(crate) fn of(&self, symbol: &str) -> &[Event] {
        self.by_symbol.get(&symbol_key(symbol)).map_or(&[], Vec::as_slice)
    }

    /// Whether it is a holiday of this symbol alone, or with an empty one of all assets.
    pub(crate) fn is_holiday(&self, symbol: &str, time: Time) -> bool {
        let Some(day) = time.day() else { return false };
        within(self.of(symbol), day, day).iter().any(|event| event.kind == HOLIDAY)
    }

    /// Those that have events of their own.
    pub(super) fn symbols(&self) -> impl Iterator<Item = &String> {
        self.by_symbol.keys().filter(|symbol| !symbol.is_empty())
    }

    fn entries(&self) -> impl Iterator<Item = (&String, &Event)> {
        self.by_symbol.iter().flat_map(|(symbol, list)| list.iter().map(move |event| (symbol, event)))
    }

    /// The events of these symbols and of all assets, from `from` on.
    #[doc(hidden)]
    pub fn part<S: AsRef<str>>(&self, symbols: &[S], from: Time) -> Self {
        let symbols = symbols.iter().map(AsRef::as_ref).chain([""]);
        let lists = symbols.map(|symbol| (symbol, within(self.of(symbol), from.day().unwrap_or(i64::MIN), i64::MAX)));
        lists.flat_map(|(symbol, list)| list.iter().map(move |event| (symbol, event.clone()))).collect()
    }

    /// Makes the earnings dates that have no symbol those of `symbol`, as in a table that lists one company's reports.
    pub fn with_earnings_of(&self, symbol: &str) -> Self {
        let owned = self.entries().map(|(listed, event)| {
            let owner = if listed.is_empty() && event.kind == EARNINGS { symbol } else { listed };
            (owner, event.clone())
        });
        owned.collect()
    }

    /// These events with a `newer` schedule.
    ///
    /// For each symbol and kind that it lists, it replaces those from its first date to its last, and those so near
    /// that they are the same event on an earlier estimate of its date.
    #[doc(hidden)]
    pub fn updated(&self, newer: &Self) -> Self {
        let is_replaced = |(symbol, event): &(&String, &Event)| {
            let near = match &*event.kind {
                EARNINGS => MOVED_REPORT_DAYS,
                HOLIDAY => 0,
                _ => MOVED_EVENT_DAYS,
            };
            let days = || newer.of(symbol).iter().filter(|other| other.kind == event.kind).map(Event::day);
            days().any(|day| day - near <= event.day()) && days().any(|day| event.day() <= day + near)
        };
        let kept = self.entries().filter(|entry| !is_replaced(entry));
        kept.chain(newer.entries()).map(|(symbol, event)| (symbol, event.clone())).collect()
    }
}

/// The events of an ascending list from one day to another, both included.
pub(crate) fn within(list: &[Event], first: i64, last: i64) -> &[Event] {
    let list = &list[list.partition_point(|event| event.day() < first)..];
    &list[..list.partition_point(|event| event.day() <= last)]
}

/// The events that concern one asset.
#[derive(Clone, Copy)]
pub(crate) struct AssetEvents<'a> {
    own: &'a [Event],
    common: &'a [Event],
}

impl<'a> AssetEvents<'a> {
    pub fn of(events: Option<&'a Events>, symbol: &str) -> Self {
        let [own, common] = [symbol, ""].map(|symbol| events.map_or(&[][..], |events| events.of(symbol)));
        Self { own, common }
    }

    /// Those from one day to another, both included, each with whether it is the asset's own.
    pub fn between(self, first: i64, last: i64) -> impl Iterator<Item = (&'a Event, bool)> {
        let own = within(self.own, first, last).iter().map(|event| (event, true));
        own.chain(within(self.common, first, last).iter().map(|event| (event, false)))
    }
}
