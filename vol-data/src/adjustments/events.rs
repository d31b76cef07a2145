//! The variance that one asset's scheduled events add, learned from its reactions to the earlier ones.
//!
//! Its own events, such as earnings, add a jump. Those of all assets, such as a central bank's meetings, move variance
//! from ordinary days to theirs, since the wrapped model has seen them and forecasts the average day.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::average::{Average, Baseline};
use super::exposure::{Span, days_per_period};
use super::shrink::OTHER_EVENT;
use crate::calendar::events::{EARNINGS, Event, Events};
use crate::calendar::trading_days::TradingDays;
use crate::model::forecast::Forecast;
use crate::notes::{NoteKind, Status};
use crate::panel::observation::Observation;
use crate::panel::series::Target;

/// The pooled prior of an earnings jump, in ordinary days' variances, and the number of reports that it counts as.
const RETURN_PRIOR: (f64, f64) = (7.4, 2.2);
/// The same for a measure of the trading session alone.
const SESSION_PRIOR: (f64, f64) = (2.3, 3.1);
/// In reports.
const JUMP_HALF_LIFE: f64 = 9.5;
const LARGEST_JUMP: f64 = 150.0;
/// What the day after a reaction adds.
const DAY_AFTER: f64 = 0.35;
/// Calendar days after a firm's last listed report: from when the next is due, and until when it is awaited.
const NEXT_REPORT_DUE: std::ops::Range<i64> = 80..135;
const DAYS_IN_A_QUARTER: f64 = 63.0;
/// An event of all assets is taken to add nothing, with the weight of so many events.
const COMMON_PRIOR_WEIGHT: f64 = 60.0;
/// That weight halves once the evidence is this many standard errors, and falls quickly from there.
const CLEAR_EVIDENCE: f64 = 6.0;
/// That of one squared standardised return.
const SQUARE_VARIANCE: f64 = 4.0;
const COMMON_HALF_LIFE: f64 = 80.0;
const LARGEST_SQUARE: f64 = 25.0;
/// In periods.
const LONG_HALF_LIFE: f64 = 500.0;
const LOWEST_FACTOR: f64 = 0.3;

/// The effect of one kind of common event, on its own day or on the next.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Effect {
    /// Of the return's variance and of the realized measure.
    excess: [Average; 2],
    frequency: Average,
}

impl Effect {
    fn size(&self, part: usize) -> f64 {
        let excess = self.excess[part];
        let evidence = excess.sum / (SQUARE_VARIANCE * excess.weight.max(1.0)).sqrt() / CLEAR_EVIDENCE;
        excess.shrunk(0.0, COMMON_PRIOR_WEIGHT / (1.0 + evidence.powi(4)))
    }
}

/// One asset's adjustment. Each pair is of the return's variance and of the realized measure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct EventEffects {
    periods_per_year: f64,
    is_session_measure: bool,
    pub days: TradingDays,
    /// The first calendar day of the latest period.
    latest_from: i64,
    baselines: [Baseline; 2],
    /// The mean ratio of a period to its baseline.
    usual: [Average; 2],
    jumps: BTreeMap<String, [Average; 2]>,
    /// By kind, on its day and on the next. The next day covers markets that close before the event.
    effects: BTreeMap<String, [Effect; 2]>,
}

fn happens(kind: &str, span: Span, common: &[Event]) -> f64 {
    f64::from(span.reactions(common, 0.0).any(|(event, _)| event.kind == kind))
}

impl EventEffects {
    pub fn new(periods_per_year: f64, target: Target) -> Self {
        Self {
            periods_per_year,
            is_session_measure: target != Target::SquaredReturn && days_per_period(periods_per_year) == 1.0,
            days: TradingDays::default(),
            latest_from: 0,
            baselines: Default::default(),
            usual: Default::default(),
            jumps: BTreeMap::new(),
            effects: BTreeMap::new(),
        }
    }

    fn latest_span(&self) -> Span {
        Span { first: self.latest_from, last: self.days.last().and_then(|last| last.day()).unwrap_or(-1) }
    }

    /// Takes in a period as it was, and as the wrapped model sees it.
    pub fn update(&mut self, [actual, shrunk]: [&Observation; 2], own: &[Event], common: &[Event]) {
        let days = days_per_period(self.periods_per_year);
        let spans = [Span::new(self.days.last(), actual.time()), self.latest_span()];
        let variances = |row: &Observation| [row.ret().map_or(row.rv(), |ret| ret * ret), row.rv()];
        let reactions: f64 = spans[0].own_reactions(own).map(|(_, probability)| probability).sum();
        for (event, _) in spans[0].reactions(common, 0.0) {
            self.effects.entry(event.kind.clone()).or_default();
        }
        for part in 0..2 {
            let baseline = &mut self.baselines[part];
            let ratio = baseline.ratio(variances(actual)[part]);
            baseline.add(variances(shrunk)[part], days);
            let Some(ratio) = ratio else { continue };
            for (event, probability) in spans[0].own_reactions(own) {
                // In a longer period, the other days' noise hides the jump.
                let excess = (ratio.min(LARGEST_JUMP) - 1.0) * probability / reactions / days;
                let jump = &mut self.jumps.entry(event.kind.clone()).or_default()[part];
                jump.add_sum(excess, probability / (days * days), JUMP_HALF_LIFE);
            }
            if reactions == 0.0 {
                let excess = ratio.min(LARGEST_SQUARE) / self.usual[part].shrunk(1.0, 20.0) - 1.0;
                self.usual[part].add(ratio.min(LARGEST_SQUARE), LONG_HALF_LIFE);
                for (kind, effects) in &mut self.effects {
                    for (effect, span) in effects.iter_mut().zip(spans) {
                        let weight = happens(kind, span, common);
                        effect.excess[part].add_sum(weight * excess, weight, COMMON_HALF_LIFE);
                    }
                }
            }
        }
        for (kind, effects) in &mut self.effects {
            for (effect, span) in effects.iter_mut().zip(spans) {
                effect.frequency.add(happens(kind, span, common), LONG_HALF_LIFE / 2.0);
            }
        }
        self.latest_from = spans[0].first;
        self.days.observe(actual.time());
    }

    /// The jump of one kind of its own events, in ordinary periods' variances.
    fn jump(&self, kind: &str, part: usize) -> f64 {
        let (prior, weight) = if part == 1 && self.is_session_measure { SESSION_PRIOR } else { RETURN_PRIOR };
        let prior = if kind == EARNINGS { prior } else { OTHER_EVENT * prior };
        let learned = self.jumps.get(kind).map_or(prior, |jumps| jumps[part].shrunk(prior, weight));
        learned.max(0.0) / days_per_period(self.periods_per_year)
    }

    /// What the common events make of an average period's variance. `spans` are its own and the one before.
    fn factor(&self, spans: [Span; 2], common: &[Event], part: usize) -> f64 {
        let of_kind = |(kind, effects): (&String, &[Effect; 2])| -> f64 {
            let deviation = |effect: &Effect, span| happens(kind, span, common) - effect.frequency.shrunk(0.0, 10.0);
            effects.iter().zip(spans).map(|(effect, span)| effect.size(part) * deviation(effect, span)).sum()
        };
        (1.0 + self.effects.iter().map(of_kind).sum::<f64>()).max(LOWEST_FACTOR)
    }

    /// Adjusts forecasts of ascending horizons. `month` is the wrapped model's, whose mean is an ordinary period.
    pub fn apply(&self, forecasts: &mut [Forecast], month: &Forecast, events: &Events, symbol: &str) {
        let [own, common] = [symbol, ""].map(|symbol| events.of(symbol));
        let days = days_per_period(self.periods_per_year);
        let ordinary = [month.variance, month.rv].map(|sum| sum / month.horizon as f64);
        let mut span = self.latest_span();
        // Past the end of the list, a firm still reports once a quarter.
        let last_report = own.iter().rfind(|event| event.kind == EARNINGS);
        let last_report = last_report.filter(|report| span.last - report.day() < NEXT_REPORT_DUE.end);
        let is_unlisted =
            |span: Span| last_report.is_some_and(|report| span.last - report.day() >= NEXT_REPORT_DUE.start);
        let mut status = Status::default();
        if let Some(report) = last_report.filter(|_| is_unlisted(span)) {
            let text = format!("the earnings report after that of {} is due, and is not in the events", report.date);
            status.add(NoteKind::MissingEvents, text);
        }
        let mut coming = self.days.coming(self.periods_per_year, Some(events), symbol);
        let mut periods = 0;
        let mut factors = [0.0; 2];
        let mut jumps = [0.0; 2];
        for forecast in forecasts {
            for time in coming.by_ref().take(forecast.horizon - periods) {
                let before = span;
                span = Span { first: before.last + 1, ..Span::new(None, time) };
                let aftermath: f64 = before.own_reactions(own).map(|(_, probability)| probability).sum();
                for part in 0..2 {
                    factors[part] += self.factor([span, before], common, part);
                    let of_event = |(event, probability): (&Event, f64)| probability * self.jump(&event.kind, part);
                    jumps[part] += span.own_reactions(own).map(of_event).sum::<f64>() + DAY_AFTER * aftermath / days;
                    if is_unlisted(span) {
                        jumps[part] += self.jump(EARNINGS, part) * days / DAYS_IN_A_QUARTER;
                    }
                }
            }
            periods = forecast.horizon;
            let plain = [forecast.variance, forecast.rv];
            let [variance, rv] =
                [0, 1].map(|part| plain[part] * (factors[part] / periods as f64) + jumps[part] * ordinary[part]);
            forecast.scale(variance / plain[0], rv / plain[1]);
            forecast.added_by_events = Some(forecast.variance - plain[0]);
            forecast.specific_variance += jumps[0] * ordinary[0];
            forecast.add_doubts(&status);
        }
    }
}
