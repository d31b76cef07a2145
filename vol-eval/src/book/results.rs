//! The results of an analysis. Amounts are in the book's currency over the horizon, and losses are negative.

use std::sync::Arc;

use ndarray::Array2;
use serde::Serialize;
use vol_data::{Forecast, Note, Risk, Status, Time};

use super::holding::Holding;
use super::lines::line::LineValue;
use crate::score::risk::Backtest;

/// The figures of the book, or the part of them that comes from one position or group.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RiskContribution {
    /// The net value held, in which a future counts with its notional.
    pub position: f64,
    /// The standard deviation of the profit.
    pub volatility: f64,
    /// VaR and ES at each level.
    pub risk: Vec<Risk>,
    /// The profit that followed, once it is known.
    pub actual: Option<f64>,
}

impl RiskContribution {
    pub(crate) fn sum<'a>(shares: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut shares = shares.into_iter();
        let mut total = shares.next().cloned().unwrap_or_default();
        for share in shares {
            total.position += share.position;
            total.volatility += share.volatility;
            for (total, own) in total.risk.iter_mut().zip(&share.risk) {
                total.var += own.var;
                total.es += own.es;
            }
            total.actual = total.actual.zip(share.actual).map(|(total, own)| total + own);
        }
        total
    }

    /// The change from `other` to these figures.
    pub(super) fn less(&self, other: &Self) -> Self {
        let risk = self
            .risk
            .iter()
            .zip(&other.risk)
            .map(|(own, other)| Risk::new(own.level, own.var - other.var, own.es - other.es));
        Self {
            position: self.position - other.position,
            volatility: self.volatility - other.volatility,
            risk: risk.collect(),
            actual: None,
        }
    }
}

/// A limit, beside the stand-alone risk of its scope.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LimitUse {
    /// `(total)`, a group or a symbol.
    pub scope: String,
    /// `var`, `es` or `volatility`.
    pub measure: &'static str,
    /// How many periods it covers.
    pub horizon: usize,
    /// The tail probability of VaR or ES.
    pub level: Option<f64>,
    /// The limit, as a positive amount.
    pub max: f64,
    /// The figure, as a positive amount.
    pub value: f64,
    /// Whether the figure is above the limit.
    pub is_breached: bool,
}

impl std::fmt::Display for LimitUse {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { scope, measure, horizon, max, value, .. } = self;
        let level = self.level.map(|level| format!(" at {level}")).unwrap_or_default();
        write!(
            f,
            "the limit on {scope} is breached: its {measure}{level} over a horizon of {horizon} is {value:.2}, above {max}"
        )
    }
}

/// A book's profit in one scenario of a stress test.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StressResult {
    /// The scenario's name.
    pub scenario: String,
    /// The date of the prices that value the book.
    pub origin: Time,
    /// The book's currency; empty if it names none.
    pub currency: String,
    /// What is held.
    pub holdings: Arc<[Holding]>,
    /// Each holding's value, or a future's notional.
    pub positions: Vec<f64>,
    /// Each holding's profit.
    pub profits: Vec<f64>,
    /// The doubts, if there are any.
    pub status: Status,
}

impl StressResult {
    /// The book's profit.
    pub fn total(&self) -> f64 {
        self.profits.iter().sum()
    }

    /// Its status as a warning, unless that is `ok`.
    #[doc(hidden)]
    pub fn warning(&self) -> Option<Note> {
        Some(Note::new(
            *self.status.kinds().first()?,
            format!("the scenario {} is doubtful: {}", self.scenario, self.status),
        ))
    }
}

/// One of the worst scenarios.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Scenario {
    /// The first and the last past date that it replays; `None` if it is joined from several runs of dates.
    pub dates: Option<[Time; 2]>,
    /// The book's profit.
    pub profit: f64,
    /// The symbol that loses most.
    pub worst_symbol: String,
    /// That symbol's profit.
    pub worst_profit: f64,
}

/// A book's risk from one origin over one horizon.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BookRisk {
    /// The last date that was seen.
    pub origin: Time,
    /// How many periods it covers.
    pub horizon: usize,
    /// What was held.
    pub holdings: Arc<[Holding]>,
    /// Each holding's share; none if there is no forecast.
    pub shares: Vec<RiskContribution>,
    /// `ok`, or what went wrong.
    pub status: String,
    /// The same, with the kinds of its doubts.
    pub typed_status: Status,
    /// The book's profit in each scenario. Only the last origin keeps them.
    pub profits: Vec<f64>,
    /// The worst scenarios, from the worst. Only the last origin keeps them.
    pub worst: Vec<Scenario>,
    /// The held symbols and their correlations. Only the last origin keeps them.
    pub correlations: Option<(Vec<String>, Array2<f64>)>,
    /// The first and the last date of the worst twelve months, if the figures are stressed.
    pub stressed_period: Option<[Time; 2]>,
    /// If pre-trained weights made the volatilities, the last date that they were trained on, which names them.
    pub pretrained_until: Option<Time>,
    /// The currency of its amounts; empty if the book names none.
    pub currency: String,
    /// The part of the total that comes from exchange rates, if any do. Its position is the value in other currencies.
    pub currency_risk: Option<RiskContribution>,
    /// Each holding as it was valued. Only the last origin keeps them.
    pub values: Vec<LineValue>,
    /// Each holding's figures if it were the whole book. Only the last origin keeps them.
    pub standalone: Vec<RiskContribution>,
    /// At the last origin, the limits of this horizon.
    pub limits: Vec<LimitUse>,
    /// At the last origin, `(with trade)` and `(trade)`, which is the change that it makes; and `(earlier)`, with the
    /// parts of the change since then: `(positions)`, `(volatilities)` and `(correlations)`.
    pub comparisons: Vec<(&'static str, RiskContribution)>,
    /// The first and the last past date of the scenarios. Only the last origin keeps them.
    pub scenario_dates: Option<[Time; 2]>,
    pub(super) risky_assets: Vec<RiskyAsset>,
    /// Which returns were imputed, if any were and the status does not say so.
    pub(super) imputation: Option<String>,
}

/// A held asset that has risk, with the forecast of its variance if the method has one.
#[derive(Clone, Debug)]
pub(super) struct RiskyAsset {
    pub symbol: String,
    pub forecast: Option<Forecast>,
}

impl BookRisk {
    pub(super) fn blank(origin: Time, horizon: usize, holdings: &Arc<[Holding]>, status: Status) -> Self {
        Self {
            origin,
            horizon,
            holdings: holdings.clone(),
            shares: Vec::new(),
            status: status.to_string(),
            typed_status: status,
            profits: Vec::new(),
            worst: Vec::new(),
            correlations: None,
            stressed_period: None,
            pretrained_until: None,
            currency: String::new(),
            currency_risk: None,
            values: Vec::new(),
            standalone: Vec::new(),
            limits: Vec::new(),
            comparisons: Vec::new(),
            scenario_dates: None,
            risky_assets: Vec::new(),
            imputation: None,
        }
    }

    /// Adds doubts to its status.
    pub(super) fn add_doubts(&mut self, doubts: &Status) {
        self.typed_status.merge(doubts);
        self.status = self.typed_status.to_string();
    }

    /// The whole book's figures; `None` if there is no forecast.
    pub fn total(&self) -> Option<RiskContribution> {
        (!self.shares.is_empty()).then(|| RiskContribution::sum(&self.shares))
    }

    /// Each group's share, in order of first appearance; none if no holding is in a group.
    pub fn groups(&self) -> Vec<(&str, RiskContribution)> {
        let mut groups: Vec<(&str, RiskContribution)> = Vec::new();
        for (holding, share) in self.holdings.iter().zip(&self.shares) {
            match groups.iter_mut().find(|(name, _)| *name == holding.group) {
                Some((_, total)) => *total = RiskContribution::sum([&*total, share]),
                None => groups.push((&holding.group, share.clone())),
            }
        }
        if groups.iter().all(|(name, _)| name.is_empty()) { Vec::new() } else { groups }
    }
}

/// The backtest of the whole book at one horizon and level.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BookBacktest {
    /// How many periods each forecast covers.
    pub horizon: usize,
    /// The tail probability.
    pub level: f64,
    /// The scores and tests.
    #[serde(flatten)]
    pub backtest: Backtest,
}

/// Everything that an analysis found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BookResults {
    /// The model of covariances; for plain historical simulation, `historical`.
    pub model: String,
    /// `filtered`, `t`, `historical` or `stressed`.
    pub method: &'static str,
    /// The tail probabilities.
    pub levels: Vec<f64>,
    /// By origin and horizon.
    pub rows: Vec<BookRisk>,
    /// One for each horizon and level, if there was a test period.
    pub backtests: Vec<BookBacktest>,
    /// The stress tests of the last origin's book.
    pub stresses: Vec<StressResult>,
    /// The date of the rows `(earlier)`, if there are any.
    pub since: Option<Time>,
    /// The net asset value, if it was given.
    pub nav: Option<f64>,
    /// How many periods make a year.
    pub periods_per_year: f64,
    /// The seed of the scenarios that join blocks of dates.
    pub seed: u64,
    /// What was assumed, what failed, and cautions.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
}

impl BookResults {
    /// Adds a note, to both lists.
    #[doc(hidden)]
    pub fn add_note(&mut self, note: Note) {
        self.notes.push(note.to_string());
        self.typed_notes.push(note);
    }

    /// Puts notes before its own.
    #[doc(hidden)]
    pub fn prepend_notes(&mut self, notes: &[Note]) {
        self.notes.splice(..0, notes.iter().map(Note::to_string));
        self.typed_notes.splice(..0, notes.iter().cloned());
    }

    /// Every limit, by horizon.
    pub fn limits(&self) -> impl Iterator<Item = &LimitUse> + Clone {
        self.latest().iter().flat_map(|row| &row.limits)
    }

    /// For a book less a benchmark, a row's annualised volatility in percent of the net asset value, or else of the benchmark's.
    pub fn tracking_error(&self, row: &BookRisk) -> Option<f64> {
        let benchmark = row.holdings.iter().zip(&row.shares).filter(|(holding, _)| holding.terms().is_benchmark());
        let value = benchmark.map(|(_, share)| -share.position).reduce(|sum, own| sum + own)?;
        let whole = self.nav.or(Some(value).filter(|value| *value > 0.0))?;
        Some(100.0 * row.total()?.volatility / whole * (self.periods_per_year / row.horizon as f64).sqrt())
    }

    /// The rows of the last origin.
    pub fn latest(&self) -> &[BookRisk] {
        let last = self.rows.last().map(|row| row.origin);
        &self.rows[self.rows.partition_point(|row| Some(row.origin) < last)..]
    }
}
