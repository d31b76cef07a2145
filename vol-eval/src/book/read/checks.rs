//! What a book's rows say about each other: totals, weights beside values, and dates that are no snapshots.

use std::collections::{BTreeMap, HashSet};

use vol_data::Time;

use super::row::Amounts;
use crate::book::holding::Holding;
use crate::book::terms::Kind;

/// A total may differ from its lines by this share of their gross sum, which is rounding.
const TOTAL_TOLERANCE: f64 = 0.005;
/// A weight may differ from its value's share by this much of itself, and by this much of all weights.
const WEIGHT_TOLERANCE: (f64, f64) = (0.1, 0.005);

/// A row that holds a position.
pub(super) struct Row {
    pub date: Option<Time>,
    pub holding: Holding,
    pub value: Option<f64>,
    pub weight: Option<f64>,
}

/// The running sums of a table's first amount.
#[derive(Default)]
pub(super) struct Sums {
    all: f64,
    since_total: f64,
    gross: f64,
}

impl Sums {
    pub fn amount_of(amounts: &Amounts) -> Option<f64> {
        amounts.value.or(amounts.notional).or(amounts.quantity).or(amounts.weight)
    }

    pub fn add(&mut self, amount: f64) {
        self.all += amount;
        self.since_total += amount;
        self.gross += amount.abs();
    }

    /// Whether a total is that of all the rows, or of those since the last total.
    pub fn give(&self, total: f64) -> bool {
        self.gross > 0.0
            && [self.all, self.since_total].iter().any(|sum| (sum - total).abs() <= TOTAL_TOLERANCE * self.gross)
    }

    /// Starts a new section, and gives the sum of the last.
    pub fn close(&mut self) -> f64 {
        std::mem::take(&mut self.since_total)
    }
}

fn by_date(rows: &[Row]) -> BTreeMap<Option<Time>, Vec<&Row>> {
    let mut dated: BTreeMap<_, Vec<_>> = BTreeMap::new();
    rows.iter().for_each(|row| dated.entry(row.date).or_default().push(row));
    dated
}

/// The first line whose weight is not in proportion to its value, as those of the other lines are.
pub(super) fn weight_apart_from_value(rows: &[Row]) -> Option<&Holding> {
    by_date(rows).into_values().find_map(|rows| {
        let assets = rows.into_iter().filter(|row| row.holding.terms().kind == Kind::Asset);
        let pairs: Vec<(&Holding, f64, f64)> =
            assets.filter_map(|row| Some((&row.holding, row.value?, row.weight?))).collect();
        // Values in several currencies have no common scale.
        let is_comparable = |own: &Holding| {
            !own.terms().value_currency.is_empty() || own.terms().currency == pairs[0].0.terms().currency
        };
        if !pairs.iter().all(|(holding, ..)| is_comparable(holding)) {
            return None;
        }
        let values: f64 = pairs.iter().map(|(_, value, _)| value.abs()).sum();
        let weights: f64 = pairs.iter().map(|(.., weight)| weight.abs()).sum();
        let (own_share, total_share) = WEIGHT_TOLERANCE;
        let excess = |(_, value, weight): &(&Holding, f64, f64)| {
            (value.abs() * weights / values - weight.abs()).abs() - own_share * weight.abs() - total_share * weights
        };
        pairs.iter().filter(|pair| excess(pair) > 0.0).max_by(|a, b| excess(a).total_cmp(&excess(b))).map(|pair| pair.0)
    })
}

/// How many dates there are, if they look like those of purchases: most lines were not held on the date before.
pub(super) fn purchase_dates(rows: &[Row]) -> Option<usize> {
    let dated = by_date(rows);
    let symbols: Vec<HashSet<&str>> =
        dated.values().map(|rows| rows.iter().map(|row| &*row.holding.symbol).collect()).collect();
    let kept: usize = symbols.windows(2).map(|pair| pair[1].intersection(&pair[0]).count()).sum();
    let later: usize = symbols.iter().skip(1).map(HashSet::len).sum();
    (2 * kept < later).then_some(symbols.len())
}
