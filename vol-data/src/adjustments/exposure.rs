//! Which period's return holds the reaction to an event.

use crate::calendar::events::{EARNINGS, Event, Timing, within};
use crate::time::Time;

/// Earnings dates so near each other are one report, which is on any of them.
const SAME_REPORT_DAYS: i64 = 10;

/// The calendar days that a period's return covers, both included.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub first: i64,
    pub last: i64,
}

impl Span {
    /// That of the period which ends at `time`.
    pub fn new(previous: Option<Time>, time: Time) -> Self {
        let last = time.day().unwrap_or_default();
        Self { first: previous.and_then(Time::day).map_or(last, |day| day + 1), last }
    }

    /// Each event that it may hold the reaction to, with the probability that it does.
    ///
    /// `late_share` is the probability that one of unknown time comes after the close.
    pub fn reactions(self, events: &[Event], late_share: f64) -> impl Iterator<Item = (&Event, f64)> {
        let covers = move |day: i64| f64::from((self.first..=self.last).contains(&day));
        let probability = move |event: &Event| {
            let late = match event.timing {
                Timing::Before => 0.0,
                Timing::After => 1.0,
                Timing::Unknown => late_share,
            };
            (1.0 - late) * covers(event.day()) + late * covers(event.day() + 1)
        };
        let near = within(events, self.first - 1, self.last).iter().filter(|event| !event.is_closure());
        near.map(move |event| (event, probability(event))).filter(|(_, probability)| *probability > 0.0)
    }

    /// The same for an asset's own events, which firms announce as often after the close as before it.
    pub fn own_reactions(self, events: &[Event]) -> impl Iterator<Item = (&Event, f64)> {
        self.reactions(events, 0.5).map(|(event, probability)| {
            let near = within(events, event.day() - SAME_REPORT_DAYS, event.day() + SAME_REPORT_DAYS);
            let listings = near.iter().filter(|other| other.kind == EARNINGS && event.kind == EARNINGS).count();
            (event, probability / listings.max(1) as f64)
        })
    }
}

/// The days in a period of data that have so many periods a year.
pub(super) fn days_per_period(periods_per_year: f64) -> f64 {
    if periods_per_year < 200.0 { 252.0 / periods_per_year } else { 1.0 }
}
