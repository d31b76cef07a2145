//! What scheduled events add to the bars around them, learned for each kind from its earlier ones.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::adjustments::average::Average;
use crate::calendar::events::{AssetEvents, EARNINGS, Event, Timing};
use crate::time::{DAY, HOUR, MINUTE};

/// How long after an event the effect of [`Phase::HalfHour`] lasts, and that of [`Phase::TwoHours`].
const AFTERMATH: [i64; 2] = [30 * MINUTE, 2 * HOUR];
/// The prior takes an event's own bar to hold so many more seconds of ordinary trading.
const REACTION: f64 = 20.0 * MINUTE as f64;
/// In events.
const HALF_LIFE: f64 = 30.0;
const LARGEST_RATIO: f64 = 300.0;

/// Where a bar lies from an event.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// The gap before it holds the event.
    Gap,
    /// It holds the event.
    Bar,
    /// It comes next, and so holds the event if bars are stamped at their close.
    NextBar,
    HalfHour,
    TwoHours,
    /// It is in the session after that gap, or on the date of an event that has no time.
    Day,
}

impl Phase {
    /// The variance that it is taken to add, as a multiple of the ordinary one, and how many events that counts as.
    fn prior(self, is_earnings: bool, step: i64) -> (f64, f64) {
        let reaction = (REACTION / step as f64).min(10.0) * if is_earnings { 10.0 } else { 1.0 };
        match (self, is_earnings) {
            (Self::Gap, true) => (24.0, 2.0),
            (Self::Day, true) => (2.5, 2.0),
            (Self::Gap, false) => (0.3, 10.0),
            (Self::Day, false) => (0.0, 15.0),
            (Self::Bar, _) => (reaction, 2.0),
            (Self::NextBar, _) => (0.4 * reaction, 2.0),
            (Self::HalfHour, _) => (0.5, 2.0),
            (Self::TwoHours, _) => (0.1, 3.0),
        }
    }

    /// The share of one event's evidence that a bar gives.
    fn share(self, step: i64) -> f64 {
        let length = match self {
            Self::Gap | Self::Bar | Self::NextBar => step,
            Self::HalfHour => AFTERMATH[0],
            Self::TwoHours => AFTERMATH[1],
            Self::Day => 6 * HOUR,
        };
        (step as f64 / length as f64).min(1.0)
    }
}

/// A bar and the latest closure before it, in seconds on the file's clock.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Placed {
    pub stamp: i64,
    pub closed_at: i64,
    pub opened_at: i64,
}

/// The multiples of the ordinary variance that events add.
#[derive(Clone, Copy, Default)]
pub(super) struct Added {
    pub bar: f64,
    pub gap: f64,
    /// The parts of those that come from the asset's own events.
    pub own_bar: f64,
    pub own_gap: f64,
}

struct Exposure<'a> {
    kind: &'a str,
    is_own: bool,
    phase: Phase,
    probability: f64,
}

/// When an event may take place, with each probability. A time that only lies in the night stands for all of it.
fn instants(event: &Event, is_own: bool) -> [Option<(i64, f64)>; 2] {
    let [morning, evening] = [event.day() * DAY, (event.day() + 1) * DAY - 1];
    match (event.seconds(), event.timing, is_own) {
        (Some(seconds), ..) => [Some((seconds, 1.0)), None],
        (None, Timing::After, _) => [Some((evening, 1.0)), None],
        (None, Timing::Before, true) => [Some((morning, 1.0)), None],
        (None, _, true) => [Some((morning, 0.5)), Some((evening, 0.5))],
        (None, _, false) => [None, None],
    }
}

fn exposures<'a>(bar: Placed, step: i64, schedule: AssetEvents<'a>) -> Vec<Exposure<'a>> {
    let today = bar.stamp.div_euclid(DAY);
    let has_opened_today = bar.opened_at.div_euclid(DAY) == today;
    let first_day = if has_opened_today { bar.closed_at } else { bar.stamp - AFTERMATH[1] }.div_euclid(DAY);
    let mut found = Vec::new();
    for (event, is_own) in schedule.between(first_day, today + 1).filter(|(event, _)| !event.is_closure()) {
        let mut add =
            |phase: Phase, probability: f64| found.push(Exposure { kind: &event.kind, is_own, phase, probability });
        let instants = instants(event, is_own);
        if instants[0].is_none() && event.day() == today {
            add(Phase::Day, 1.0);
        }
        for (instant, probability) in instants.into_iter().flatten() {
            let since = bar.stamp - instant;
            if (bar.closed_at..bar.opened_at).contains(&instant) {
                if bar.stamp == bar.opened_at {
                    add(Phase::Gap, probability);
                }
                if has_opened_today {
                    add(Phase::Day, probability);
                }
            } else if since > -step && instant >= bar.opened_at {
                let ends = [
                    (0, Phase::Bar),
                    (step, Phase::NextBar),
                    (AFTERMATH[0], Phase::HalfHour),
                    (AFTERMATH[1], Phase::TwoHours),
                ];
                ends.into_iter().find(|(end, _)| since <= *end).inspect(|(_, phase)| add(*phase, probability));
            }
        }
    }
    found
}

/// By kind of event and [`Phase`], the mean of what it added.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct EventEffects(BTreeMap<String, [Average; 6]>);

impl EventEffects {
    fn size(&self, exposure: &Exposure, step: i64) -> f64 {
        let (prior, weight) = exposure.phase.prior(exposure.is_own && exposure.kind == EARNINGS, step);
        let learned = self.0.get(exposure.kind).map(|means| means[exposure.phase as usize].shrunk(prior, weight));
        exposure.probability * learned.unwrap_or(prior).max(0.0)
    }

    pub fn added(&self, bar: Placed, step: i64, schedule: AssetEvents) -> Added {
        let mut added = Added::default();
        for exposure in exposures(bar, step, schedule) {
            let size = self.size(&exposure, step);
            let (all, own) = match exposure.phase {
                Phase::Gap => (&mut added.gap, &mut added.own_gap),
                _ => (&mut added.bar, &mut added.own_bar),
            };
            *all += size;
            *own += if exposure.is_own { size } else { 0.0 };
        }
        added
    }

    /// Takes in the ratios of a bar's variance, and of its gap's if it has one, to the ordinary ones.
    pub fn record(&mut self, bar: Placed, step: i64, schedule: AssetEvents, of_bar: f64, of_gap: Option<f64>) {
        let all = self.added(bar, step, schedule);
        for exposure in exposures(bar, step, schedule) {
            let (ratio, expected) =
                if exposure.phase == Phase::Gap { (of_gap, all.gap) } else { (Some(of_bar), all.bar) };
            let Some(ratio) = ratio else { continue };
            // Events that coincide share the surprise by their sizes.
            let size = self.size(&exposure, step);
            let share = if expected > 0.0 { size / expected } else { 1.0 };
            let excess = (ratio.min(LARGEST_RATIO) - 1.0) * share;
            let weight = exposure.phase.share(step);
            let mean = &mut self.0.entry(exposure.kind.into()).or_default()[exposure.phase as usize];
            mean.add_sum(weight * excess, weight * exposure.probability, HALF_LIFE);
        }
    }
}
