//! Measures a book at one origin, from the past dates and the forecast of the covariances.

use std::str::FromStr;
use std::sync::Arc;

use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};
use vol_data::{
    Covariance, Error, History, NoteKind, Observation, Request, Result, Risk, Shock, Status, Time, statistics,
};

use super::contributions::{Marginals, marginal_volatility, worst_first};
use super::past::Past;
use super::positions::Holding;
use super::results::{BookRisk, RiskContribution, Scenario};
use super::scenarios::{Exposures, ScenarioGenerator, Scenarios, simple};

const FEWEST_DATES: usize = 100;
const FEWEST_ROWS: usize = 60;
const WORST_SHOWN: usize = 10;

/// How the distribution of a book's profit is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Filtered historical simulation: standardised past returns, rescaled to today's forecasts.
    #[default]
    Filtered,
    /// Student's t with today's covariances, and the kurtosis of the filtered scenarios.
    T,
    /// Historical simulation on the latest returns.
    Historical,
    /// Historical simulation on the book's worst twelve months.
    Stressed,
}

impl Method {
    const ALL: [(&str, Self); 4] =
        [("filtered", Self::Filtered), ("t", Self::T), ("historical", Self::Historical), ("stressed", Self::Stressed)];

    pub(crate) fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }

    pub(super) fn needs_covariances(self) -> bool {
        matches!(self, Self::Filtered | Self::T)
    }

    /// How many past dates it reads, unless told otherwise.
    pub(super) fn usual_window(self) -> usize {
        match self {
            Self::Filtered | Self::T => 2_500,
            Self::Historical => 500,
            Self::Stressed => usize::MAX,
        }
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|(name, _)| *name == text).map(|(_, method)| *method);
        found.ok_or_else(|| Error::unknown("method", text, &Self::ALL.map(|(name, _)| name)))
    }
}

/// What an analysis knows at an origin, apart from the covariances. It takes one period at a time, and can be stored.
#[derive(Clone, Serialize, Deserialize)]
pub struct RiskEngine {
    method: Method,
    symbols: Vec<String>,
    periods_per_year: usize,
    past: Past,
}

impl std::fmt::Debug for RiskEngine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "RiskEngine({} assets, {})", self.symbols.len(), self.origin())
    }
}

impl RiskEngine {
    pub(super) fn window(&self) -> usize {
        self.past.reach
    }

    pub(super) fn method(&self) -> Method {
        self.method
    }

    pub(super) fn new(history: &History, method: Method, window: Option<usize>) -> Result<Self> {
        Error::require_length("a book's risk", FEWEST_DATES, history.calendar().len())?;
        Ok(Self {
            method,
            symbols: history.views().iter().map(|view| view.symbol().into()).collect(),
            periods_per_year: (history.periods_per_year().round() as usize).max(12),
            past: Past::new(history, window.unwrap_or(method.usual_window()))?,
        })
    }

    /// Takes in one period: an observation for each asset that traded in it.
    pub fn update(&mut self, period: &[Observation]) {
        self.past.update(period);
    }

    /// The position of a holding's symbol.
    pub(super) fn asset(&self, holding: &Holding) -> Result<usize> {
        let exact = self.symbols.iter().position(|symbol| *symbol == holding.symbol);
        (exact.or_else(|| self.symbols.iter().position(|symbol| symbol.eq_ignore_ascii_case(&holding.symbol))))
            .ok_or_else(|| Error::unknown("symbol in the book", &holding.symbol, &self.symbols))
    }

    /// The book's risk over `horizon`. With `details` it keeps the scenarios and the correlations.
    pub(super) fn measure(
        &self,
        holdings: &Arc<[Holding]>,
        horizon: usize,
        forecast: Option<&Covariance>,
        request: &Request,
        details: bool,
    ) -> Result<BookRisk> {
        let assets: Vec<usize> = holdings.iter().map(|holding| self.asset(holding)).collect::<Result<_>>()?;
        let exposures = self.exposures(holdings, &assets, forecast)?;
        let forecast = forecast.and_then(|forecast| forecast.of_assets(&exposures.assets));
        let mut risk = BookRisk::blank(self.origin(), horizon, holdings, Status::default());

        risk.pretrained_until = forecast.as_ref().and_then(|forecast| forecast.pretrained_until);

        let generator = ScenarioGenerator { past: &self.past, exposures: &exposures, horizon, request };
        let Scenarios { returns, dates } = match (&forecast, self.method) {
            (Some(forecast), _) => generator.filtered(forecast),
            (None, Method::Stressed) => {
                let year = generator.worst_year(self.periods_per_year);
                risk.stressed_period = Some([year.start, year.end - 1].map(|day| self.past.days[day].time));
                generator.historical(year)
            }
            (None, _) => generator.historical(0..self.past.days.len()),
        };
        let returns = returns.mapv_into(simple);
        let profits = returns.dot(&exposures.amounts);
        if !profits.iter().all(|profit| profit.is_finite()) {
            return Err(Error::Numerical("a scenario is not finite; check the prices for outliers".into()));
        }

        let mut marginals = Marginals::of_scenarios(&returns, &profits, &exposures.amounts, request.levels());
        if let Some(forecast) = &forecast {
            let with_book = forecast.matrix.dot(&exposures.amounts) * self.past.to_decimal.powi(2);
            marginals.volatility = marginal_volatility(with_book, &exposures.amounts);
        }
        if self.method == Method::T {
            let excess = statistics::kurtosis(&profits.to_vec()).map_or(0.0, |kurtosis| kurtosis - 3.0);
            let shock = Shock::student_t(4.0 + 6.0 / excess.max(0.06))?;
            marginals = Marginals::of_distribution(marginals.volatility, &shock, request.levels());
        }
        let share = |(holding, asset): (&Holding, &usize)| {
            let of = |marginal: &Array1<f64>| {
                exposures.assets.binary_search(asset).map_or(0.0, |held| holding.position * marginal[held])
            };
            let at_level = |(level, [var, es]): (&f64, &[Array1<f64>; 2])| Risk::new(*level, of(var), of(es));
            let risk = request.levels().iter().zip(&marginals.risk).map(at_level).collect();
            RiskContribution { position: holding.position, volatility: of(&marginals.volatility), risk, actual: None }
        };
        risk.shares = holdings.iter().zip(&assets).map(share).collect();
        risk.add_doubts(&self.doubts(&exposures, forecast.as_ref(), profits.len(), request));
        if details {
            risk.worst = self.worst_scenarios(&returns, &profits, &dates, &exposures);
            let symbols = exposures.assets.iter().map(|asset| self.symbols[*asset].clone()).collect();
            let of_scenarios = || Covariance::correlation_of(returns.t().dot(&returns).view());
            risk.correlations = Some((symbols, forecast.as_ref().map_or_else(of_scenarios, Covariance::correlation)));
            risk.profits = profits.to_vec();
        }
        Ok(risk)
    }

    pub(super) fn origin(&self) -> Time {
        self.past.days.back().map_or(Time::row(0), |day| day.time)
    }

    /// Fails, naming it, if a held asset has no forecast.
    fn exposures(&self, holdings: &[Holding], assets: &[usize], forecast: Option<&Covariance>) -> Result<Exposures> {
        let mut net = std::collections::BTreeMap::new();
        for (holding, asset) in holdings.iter().zip(assets).filter(|(holding, _)| holding.position != 0.0) {
            *net.entry(*asset).or_insert(0.0) += holding.position;
        }
        for &asset in net.keys() {
            let symbol = &self.symbols[asset];
            let origin = self.origin();
            if self.past.idle[asset] >= 66 || self.past.rows[asset] < FEWEST_ROWS {
                return Err(Error::Data(format!(
                    "{symbol} is held but has too few recent prices on {origin}; give its prices or drop it from the book"
                )));
            } else if let Some(forecast) = forecast.filter(|forecast| forecast.assets.binary_search(&asset).is_err()) {
                let cause = forecast.caution.as_deref().unwrap_or("its prices are too few or do not move");
                return Err(Error::Data(format!(
                    "{symbol} is held but has no forecast on {origin} ({cause}); mend its prices or drop it from the book"
                )));
            }
        }
        if net.is_empty() {
            return Err(Error::Data("nothing is held".into()));
        }
        Ok(Exposures { assets: net.keys().copied().collect(), amounts: net.into_values().collect() })
    }

    fn doubts(
        &self,
        exposures: &Exposures,
        forecast: Option<&Covariance>,
        scenarios: usize,
        request: &Request,
    ) -> Status {
        let is_unresolved =
            self.method != Method::T && request.levels().first().is_some_and(|level| level * scenarios as f64 <= 1.0);
        let mut status = forecast.map(Covariance::status).unwrap_or_default();
        if let Some(&asset) = exposures.assets.iter().find(|asset| self.past.idle[**asset] > 5) {
            let text = format!("{} has had no price for {} dates", self.symbols[asset], self.past.idle[asset]);
            status.add(NoteKind::OutOfDate, text);
        }
        if is_unresolved {
            let text = format!("{scenarios} scenarios cannot resolve the lowest level; give a longer history");
            status.add(NoteKind::TooFewScenarios, text);
        }
        status
    }

    /// Runs that overlap a worse one are passed over, or one crash would fill the list.
    fn worst_scenarios(
        &self,
        returns: &Array2<f64>,
        profits: &Array1<f64>,
        dates: &[[Time; 2]],
        exposures: &Exposures,
    ) -> Vec<Scenario> {
        let mut worst: Vec<Scenario> = Vec::new();
        for index in worst_first(profits, profits.len()) {
            let own = dates.get(index).copied();
            let overlaps = |other: &Scenario| other.dates.zip(own).is_some_and(|(a, b)| a[0] <= b[1] && b[0] <= a[1]);
            if worst.len() == WORST_SHOWN || worst.iter().any(overlaps) {
                continue;
            }
            let by_asset = &returns.row(index) * &exposures.amounts;
            let held = worst_first(&by_asset, 1)[0];
            let worst_symbol = self.symbols[exposures.assets[held]].clone();
            worst.push(Scenario { dates: own, profit: profits[index], worst_symbol, worst_profit: by_asset[held] });
        }
        worst
    }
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
        }
    }
}
