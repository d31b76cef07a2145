//! The scenarios of a market, by the engine's method.

use std::ops::Range;

use vol_data::{Covariance, Request, Result, Shock, memory};
use vol_risk::{FilteredHistory, Scenarios, stressed_period};

use super::distribution::{Distribution, Estimator};
use super::lines::all::Lines;
use super::market::Market;
use super::method::Method;

/// The share of a book's gross value that must have been listed before its stressed period.
const LISTED_SHARE: f64 = 0.1;
/// With this excess kurtosis a t has 104 degrees of freedom, and is all but normal.
const LEAST_EXCESS_KURTOSIS: f64 = 0.06;

/// The most that the scenarios need at once.
const SQUARE_MATRICES: usize = 7;
const COPIES_OF_THE_PAST: usize = 6;

pub(super) struct Simulation<'a> {
    market: &'a Market<'a>,
    request: &'a Request,
    filtered: Option<FilteredHistory<'a>>,
}

/// What the scenarios of one horizon come from.
pub(super) struct Sample<'a> {
    simulation: &'a Simulation<'a>,
    pub horizon: usize,
    pub forecast: Option<&'a Covariance>,
    /// The rows of the market's history.
    pub rows: Range<usize>,
    estimator: Estimator,
}

impl<'a> Simulation<'a> {
    pub fn new(market: &'a Market<'a>, request: &'a Request) -> Result<Self> {
        let (dates, factors) = market.factors.moves().dim();
        let matrices = if market.forecasts.is_some() { SQUARE_MATRICES * factors } else { 0 };
        let bytes = size_of::<f64>() * factors * (matrices + COPIES_OF_THE_PAST * dates);
        memory::require(bytes, || format!("the risk of {factors} assets"), memory::FEWER_ASSETS)?;
        let next = market.forecasts.as_ref().map(|forecasts| market.of_moves(&forecasts.next));
        let filtered = next.map(|next| FilteredHistory::new(&market.factors, &next)).transpose()?;
        Ok(Self { market, request, filtered })
    }

    /// One for each horizon of the request. Only a stressed period depends on the lines.
    pub fn samples(&'a self, lines: &Lines) -> Result<Vec<Sample<'a>>> {
        let method = self.market.engine.method;
        let sample = |(index, &horizon): (usize, &usize)| {
            let estimator = match &self.filtered {
                None => Estimator::Empirical,
                Some(filtered) if method == Method::T => {
                    // A t with ν degrees of freedom has an excess kurtosis of 6 / (ν − 4).
                    let excess = filtered.excess_kurtosis(horizon)?.max(LEAST_EXCESS_KURTOSIS);
                    Estimator::Parametric(Shock::student_t(4.0 + 6.0 / excess)?)
                }
                Some(_) => Estimator::Filtered,
            };
            let rows = match method {
                Method::Stressed => self.stressed_rows(lines, horizon)?,
                _ => 0..self.market.factors.dates().len(),
            };
            let forecast = self.market.forecasts.as_ref().and_then(|forecasts| forecasts.by_horizon.get(index));
            Ok(Sample { simulation: self, horizon, forecast, rows, estimator })
        };
        self.request.horizons().iter().enumerate().map(sample).collect()
    }

    /// The stressed period. It lies after a fair share of the book was listed, or it would be wholly imputed.
    fn stressed_rows(&self, lines: &Lines, horizon: usize) -> Result<Range<usize>> {
        let Market { factors, gaps, engine, .. } = self.market;
        let listed_on = |factor: usize| gaps[factor].first().filter(|gap| gap.start == 0).map_or(0, |gap| gap.end);
        let mut listings: Vec<(usize, f64)> = lines
            .each
            .iter()
            .filter_map(|line| Some((listed_on(*line.main_factors.first()?), line.valued.position.abs())))
            .collect();
        listings.sort_by_key(|(row, _)| *row);
        let mut wanted = LISTED_SHARE * listings.iter().map(|(_, size)| size).sum::<f64>();
        let reached = listings.iter().find(|(_, size)| {
            wanted -= size;
            wanted <= 0.0
        });

        let dates = factors.dates().len();
        let year = engine.periods_per_year;
        let first = reached.map_or(0, |(row, _)| *row).min(dates.saturating_sub(year));
        let rows = stressed_period(&factors.rows(first..dates)?, &lines.instruments, horizon, year)?;
        Ok(first + rows.start..first + rows.end)
    }
}

impl Sample<'_> {
    /// The scenarios of the lines' factors. A factor's are the same whatever the lines.
    pub fn scenarios(&self, lines: &Lines) -> Result<Scenarios> {
        let Simulation { market, request, filtered } = self.simulation;
        match filtered.as_ref().zip(self.forecast) {
            Some((filtered, forecast)) => filtered.scenarios(&market.of_moves(forecast), &lines.factors, request),
            None => market.factors.rows(self.rows.clone())?.scenarios(self.horizon, &lines.factors, request),
        }
    }

    pub fn distribution(&self, lines: &Lines, scenarios: &Scenarios) -> Result<Distribution> {
        Distribution::new(lines, scenarios, self.estimator.clone())
    }
}
