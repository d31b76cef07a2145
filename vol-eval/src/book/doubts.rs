//! What casts doubt on a book's figures.

use std::collections::HashMap;
use std::ops::Range;

use vol_data::{Forecast, History, NoteKind, Plausibility, Status, View, is_intraday, statistics};
use vol_risk::Scenarios;

use super::engine::RiskEngine;
use super::method::Method;
use super::results::{BookRisk, RiskyAsset};

const LONGEST_HOLIDAY: usize = 5;
/// Filtered scenarios take only their shape from the past, so imputed dates are a doubt from this share on.
const MOSTLY_IMPUTED: f64 = 0.5;
/// A night may have up to so many times the variance of the largest of so many latest bars.
const NIGHT_FACTOR: f64 = 16.0;
const NIGHT_ROWS: usize = 400;
/// A text names at most this many assets with imputed dates.
const MOST_NAMED: usize = 5;

/// Each held asset that has imputed dates among those of the scenarios, with their share, from the largest.
#[derive(Clone, Debug, Default)]
pub(super) struct ImputedShares(Vec<(String, f64)>);

impl ImputedShares {
    /// `gaps` are each asset's imputed rows, and `used` the rows that the scenarios come from.
    pub fn new(engine: &RiskEngine, held: &[usize], gaps: &[Vec<Range<usize>>], used: &Range<usize>) -> Self {
        let overlap = |gap: &Range<usize>| gap.end.min(used.end).saturating_sub(gap.start.max(used.start));
        let share = |asset: usize| gaps[asset].iter().map(overlap).sum::<usize>() as f64 / used.len() as f64;
        let imputed = held.iter().filter(|asset| share(**asset) > 0.0);
        let mut shares: Vec<_> = imputed.map(|asset| (engine.symbols[*asset].clone(), share(*asset))).collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self(shares)
    }

    pub fn text(&self) -> Option<String> {
        let named = |(symbol, share): &(String, f64)| format!("{symbol} on {:.0}%", (100.0 * share).max(1.0));
        let mut named: Vec<String> = self.0.iter().take(MOST_NAMED).map(named).collect();
        named.extend((self.0.len() > MOST_NAMED).then(|| format!("{} more on fewer", self.0.len() - MOST_NAMED)));
        (!named.is_empty()).then(|| format!("returns are imputed for {} of the scenarios' dates", named.join(", ")))
    }

    pub fn status(&self, method: Method) -> Status {
        let is_doubt = !method.needs_covariances() || self.0.first().is_some_and(|(_, share)| *share > MOSTLY_IMPUTED);
        self.text()
            .filter(|_| is_doubt)
            .map_or_else(Status::default, |text| Status::new(NoteKind::ImputedHistory, text))
    }
}

/// The first held asset whose prices have stopped of late.
pub(super) fn out_of_date(engine: &RiskEngine, held: &[usize]) -> Status {
    let missing = &engine.past.missing_dates;
    held.iter().find(|asset| missing[**asset] > LONGEST_HOLIDAY).map_or_else(Status::default, |&asset| {
        Status::new(
            NoteKind::OutOfDate,
            format!("{} has had no price for {} dates", engine.symbols[asset], missing[asset]),
        )
    })
}

/// Whether the scenarios are too few for the lowest level.
pub(super) fn too_few_scenarios(method: Method, scenarios: &Scenarios, levels: &[f64]) -> Status {
    let Some(level) = levels.first().filter(|_| method != Method::T) else { return Status::default() };
    let count = scenarios.count();
    let independent = scenarios.independent_count();
    let text = if level * count as f64 <= 1.0 {
        format!("{count} scenarios cannot resolve the lowest level; give a longer history")
    } else if level * independent < 1.0 && method != Method::Stressed {
        // A stressed year is no sample of what is to come, so it claims no rate of breaches.
        format!(
            "the scenarios overlap, and their {independent:.0} independent blocks of dates understate the risk at the lowest level; give a longer window"
        )
    } else {
        return Status::default();
    };
    Status::new(NoteKind::TooFewScenarios, text)
}

/// Checks the rows of a book against the prices of their assets.
pub(super) struct PriceCheck<'a> {
    history: &'a History<'a>,
    views: HashMap<&'a str, &'a View<'a>>,
    window: usize,
}

impl<'a> PriceCheck<'a> {
    /// `window` is how many past dates the scenarios come from.
    pub fn new(history: &'a History<'a>, window: usize) -> Self {
        Self { history, views: history.views().iter().map(|view| (view.symbol(), view)).collect(), window }
    }

    /// Whether a forecast of intraday bars is above the latest ones by no more than a gap among them would explain.
    fn may_hold_a_night(&self, known: &View, forecast: &Forecast) -> bool {
        if !is_intraday(self.history.periods_per_year()) {
            return false;
        }
        let squares: Vec<f64> =
            known.last(NIGHT_ROWS).returns().unwrap_or_default().iter().map(|ret| ret * ret).collect();
        let largest = squares.iter().copied().fold(0.0, f64::max);
        let range = statistics::mean(&squares)..NIGHT_FACTOR * largest;
        range.contains(&(forecast.variance / forecast.horizon as f64))
    }

    pub fn status(&self, row: &BookRisk) -> Status {
        let mut status = Status::default();
        for RiskyAsset { symbol, forecast } in &row.risky_assets {
            let Some(view) = self.views.get(symbol.as_str()) else { continue };
            let known = view.until(row.origin);
            let mut own = known.status_of_scenarios(self.window);
            if let Some(forecast) =
                forecast.as_ref().filter(|own| !known.is_empty() && !self.may_hold_a_night(&known, own))
            {
                own.merge(&Plausibility::new(self.history, &known).status(forecast));
            }
            status.merge(&own.of(symbol));
        }
        status
    }
}
