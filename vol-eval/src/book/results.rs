//! The results of an analysis. Amounts are in the positions' currency over the horizon, and losses are negative.

use std::sync::Arc;

use ndarray::Array2;
use serde::Serialize;
use vol_data::{Forecast, Note, Risk, Status, Time};

use super::positions::Holding;
use crate::score::risk::Backtest;

/// The figures of the book, or the part of them that comes from one position or group.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RiskContribution {
    /// The net value held.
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
            risky_assets: Vec::new(),
            imputation: None,
        }
    }

    /// Adds doubts to its status.
    pub fn add_doubts(&mut self, doubts: &Status) {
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
    /// What was assumed, what failed, and cautions.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
}

impl BookResults {
    /// Adds a note, to both lists.
    pub fn add_note(&mut self, note: Note) {
        self.notes.push(note.to_string());
        self.typed_notes.push(note);
    }

    /// Puts notes before its own.
    pub fn prepend_notes(&mut self, notes: &[Note]) {
        self.notes.splice(..0, notes.iter().map(Note::to_string));
        self.typed_notes.splice(..0, notes.iter().cloned());
    }

    /// The rows of the last origin.
    pub fn latest(&self) -> &[BookRisk] {
        let last = self.rows.last().map(|row| row.origin);
        &self.rows[self.rows.partition_point(|row| Some(row.origin) < last)..]
    }
}
