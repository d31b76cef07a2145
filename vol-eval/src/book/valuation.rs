//! Measures a book at one origin, from the engine's past and the forecast of the covariances.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use ndarray::Array2;
use vol_data::{Covariance, Forecast, Request, Result, Risk, Shock, Status};
use vol_econ::covariance::Imputer;
use vol_risk::{Contribution, FactorHistory, FilteredHistory, Profits, Scenarios, stressed_period};

use super::doubts::{ImputedShares, out_of_date, too_few_scenarios};
use super::engine::RiskEngine;
use super::lines::Lines;
use super::method::Method;
use super::positions::Holding;
use super::results::{BookRisk, RiskContribution, RiskyAsset, Scenario};

const WORST_SHOWN: usize = 10;
/// The share of a book's gross value that must have been listed before its stressed period.
const LISTED_SHARE: f64 = 0.1;
/// With this excess kurtosis a t has 104 degrees of freedom, and is all but normal.
const LEAST_EXCESS_KURTOSIS: f64 = 0.06;

/// A model's covariances from one origin.
pub(super) struct Forecasts {
    next: Covariance,
    /// One for each horizon of the request.
    by_horizon: Vec<Covariance>,
}

impl Forecasts {
    /// `forecast` gives a model's checked forecasts. Those for one period are needed whatever the horizons.
    pub fn of(forecast: impl Fn(&Request) -> Result<Vec<Covariance>>, request: &Request) -> Result<Self> {
        let by_horizon = forecast(request)?;
        let next = match request.horizons()[0] {
            1 => by_horizon[0].clone(),
            _ => forecast(&request.clone().with_horizons(&[1])?)?.remove(0),
        };
        Ok(Self { next, by_horizon })
    }
}

/// A book at the engine's origin.
pub(super) struct Valuation<'a> {
    engine: &'a RiskEngine,
    holdings: &'a Arc<[Holding]>,
    forecasts: Option<&'a Forecasts>,
    factors: FactorHistory,
    /// For each asset, the rows of `factors` that were imputed.
    gaps: Vec<Vec<Range<usize>>>,
    lines: Lines,
}

impl<'a> Valuation<'a> {
    /// Fails, naming it, if an open position cannot be measured.
    pub fn new(
        engine: &'a RiskEngine,
        holdings: &'a Arc<[Holding]>,
        forecasts: Option<&'a Forecasts>,
        imputer: &mut Imputer,
    ) -> Result<Self> {
        let imputed = imputer.impute(engine.past.returns()?.view());
        let factors = FactorHistory::new(engine.past.dates(), imputed.returns)?;
        let lines = Lines::new(holdings, engine, &factors, forecasts.map(|forecasts| &forecasts.next))?;
        Ok(Self { engine, holdings, forecasts, factors, gaps: imputed.gaps, lines })
    }

    /// The book's risk over each horizon. With `details` the rows keep the scenarios and the correlations.
    pub fn measure(&self, request: &Request, details: bool) -> Result<Vec<BookRisk>> {
        let Some(Forecasts { next, by_horizon }) = self.forecasts else {
            return request.horizons().iter().map(|horizon| self.historical(*horizon, request, details)).collect();
        };
        let filtered = FilteredHistory::new(&self.factors, &self.in_decimals(next))?;
        by_horizon.iter().map(|forecast| self.filtered(&filtered, forecast, request, details)).collect()
    }

    fn historical(&self, horizon: usize, request: &Request, details: bool) -> Result<BookRisk> {
        let Lines { instruments, held, .. } = &self.lines;
        let dates = self.factors.dates();
        let is_stressed = self.engine.method == Method::Stressed;
        let used = match is_stressed {
            true => self.stressed_rows(horizon)?,
            false => 0..dates.len(),
        };
        let scenarios = self.factors.rows(used.clone())?.scenarios(horizon, held, request)?;
        let profits = Profits::of(instruments, &scenarios)?;
        let mut row = self.row(horizon, profits.contributions(request.levels()), request.levels(), None);
        row.stressed_period = is_stressed.then(|| [dates[used.start], dates[used.end - 1]]);
        self.add_doubts(&mut row, &scenarios, &used, request);
        if details {
            self.add_details(&mut row, &scenarios, &profits);
        }
        Ok(row)
    }

    /// The stressed period. It lies after a fair share of the book was listed, or it would be wholly imputed.
    fn stressed_rows(&self, horizon: usize) -> Result<Range<usize>> {
        let listed_on = |asset: usize| self.gaps[asset].first().filter(|gap| gap.start == 0).map_or(0, |gap| gap.end);
        let lines = self.holdings.iter().zip(&self.lines.assets);
        let mut listings: Vec<(usize, f64)> =
            lines.filter_map(|(holding, asset)| Some((listed_on((*asset)?), holding.position.abs()))).collect();
        listings.sort_by_key(|(row, _)| *row);
        let mut wanted = LISTED_SHARE * listings.iter().map(|(_, size)| size).sum::<f64>();
        let reached = listings.iter().find(|(_, size)| {
            wanted -= size;
            wanted <= 0.0
        });

        let dates = self.factors.dates().len();
        let year = self.engine.periods_per_year;
        let first = reached.map_or(0, |(row, _)| *row).min(dates.saturating_sub(year));
        let rows = stressed_period(&self.factors.rows(first..dates)?, &self.lines.instruments, horizon, year)?;
        Ok(first + rows.start..first + rows.end)
    }

    fn filtered(
        &self,
        past: &FilteredHistory,
        forecast: &Covariance,
        request: &Request,
        details: bool,
    ) -> Result<BookRisk> {
        let Lines { instruments, held, .. } = &self.lines;
        let scenarios = past.scenarios(&self.in_decimals(forecast), held, request)?;
        let profits = Profits::of(instruments, &scenarios)?;
        let first_order = Profits::first_order(instruments, &scenarios)?;
        let contributions = if self.engine.method == Method::T {
            // A t with ν degrees of freedom has an excess kurtosis of 6 / (ν − 4).
            let excess = past.excess_kurtosis(forecast.horizon)?.max(LEAST_EXCESS_KURTOSIS);
            first_order.parametric_contributions(&Shock::student_t(4.0 + 6.0 / excess)?, request.levels())
        } else {
            // The volatility is the delta approximation's, so that one position's is the model's own.
            let mut contributions = profits.contributions(request.levels());
            for (own, linear) in contributions.iter_mut().zip(first_order.contributions(&[])) {
                own.volatility = linear.volatility;
            }
            contributions
        };
        let mut row = self.row(forecast.horizon, contributions, request.levels(), Some(forecast));
        row.pretrained_until = forecast.pretrained_until;
        row.add_doubts(&forecast.status_of_assets(held));
        self.add_doubts(&mut row, &scenarios, &(0..self.factors.dates().len()), request);
        if details {
            self.add_details(&mut row, &scenarios, &profits);
        }
        Ok(row)
    }

    fn in_decimals(&self, forecast: &Covariance) -> Covariance {
        let mut scaled = forecast.clone();
        scaled.matrix *= self.engine.past.to_decimal.powi(2);
        scaled
    }

    /// `contributions` are those of the measured lines. The others have none.
    fn row(
        &self,
        horizon: usize,
        contributions: Vec<Contribution>,
        levels: &[f64],
        forecast: Option<&Covariance>,
    ) -> BookRisk {
        let mut row = BookRisk::blank(self.engine.origin(), horizon, self.holdings, Status::default());
        let mut contributions = contributions.into_iter();
        for (holding, asset) in self.holdings.iter().zip(&self.lines.assets) {
            let (volatility, risk) = match asset.and_then(|_| contributions.next()) {
                Some(own) => (own.volatility, own.risk),
                None => (0.0, levels.iter().map(|level| Risk::new(*level, 0.0, 0.0)).collect()),
            };
            row.shares.push(RiskContribution { position: holding.position, volatility, risk, actual: None });
        }
        let risky_asset = |asset: usize| RiskyAsset {
            symbol: self.engine.symbols[asset].clone(),
            forecast: forecast.and_then(|forecast| {
                let own = forecast.assets.binary_search(&asset).ok()?;
                Some(Forecast::new(horizon, forecast.matrix[(own, own)], forecast.rv[own]))
            }),
        };
        row.risky_assets = self.risky().into_iter().map(risky_asset).collect();
        row
    }

    /// The held assets whose prices are not constant.
    fn risky(&self) -> Vec<usize> {
        self.lines.held.iter().copied().filter(|asset| !self.factors.is_constant(*asset)).collect()
    }

    fn add_doubts(&self, row: &mut BookRisk, scenarios: &Scenarios, used: &Range<usize>, request: &Request) {
        let method = self.engine.method;
        let imputed = ImputedShares::new(self.engine, &self.risky(), &self.gaps, used);
        row.add_doubts(&out_of_date(self.engine, &self.risky()));
        row.add_doubts(&imputed.status(method));
        row.add_doubts(&too_few_scenarios(method, scenarios, request.levels()));
        row.imputation = imputed.text().filter(|_| imputed.status(method).is_ok());
    }

    fn add_details(&self, row: &mut BookRisk, scenarios: &Scenarios, profits: &Profits) {
        let risky = self.risky();
        let mut moves = Array2::zeros((risky.len(), scenarios.count()));
        for (mut own, found) in
            moves.rows_mut().into_iter().zip(risky.iter().filter_map(|asset| scenarios.moves_of(*asset)))
        {
            own.assign(&found);
        }
        let symbols = risky.iter().map(|asset| self.engine.symbols[*asset].clone()).collect();
        row.correlations = Some((symbols, Covariance::correlation_of(moves.dot(&moves.t()).view())));
        row.worst = self.worst_scenarios(scenarios, profits);
        row.profits = profits.total().to_vec();
    }

    /// Blocks that overlap a worse one are passed over, or one crash would fill the list.
    fn worst_scenarios(&self, scenarios: &Scenarios, profits: &Profits) -> Vec<Scenario> {
        let mut worst: Vec<Scenario> = Vec::new();
        if profits.total().iter().all(|profit| *profit == 0.0) {
            return worst;
        }
        for index in profits.worst_first() {
            let dates = scenarios.dates(index);
            let overlaps = |other: &Scenario| other.dates.zip(dates).is_some_and(|(a, b)| a[0] <= b[1] && b[0] <= a[1]);
            if worst.len() == WORST_SHOWN || worst.iter().any(overlaps) {
                continue;
            }
            let mut by_asset = BTreeMap::new();
            for (asset, profit) in self.lines.assets.iter().flatten().zip(profits.by_instrument().column(index)) {
                *by_asset.entry(*asset).or_insert(0.0) += profit;
            }
            let lowest = by_asset.into_iter().min_by(|a: &(usize, f64), b| a.1.total_cmp(&b.1));
            worst.extend(lowest.map(|(asset, worst_profit)| Scenario {
                dates,
                profit: profits.total()[index],
                worst_symbol: self.engine.symbols[asset].clone(),
                worst_profit,
            }));
        }
        worst
    }
}
