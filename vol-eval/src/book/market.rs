//! The risk factors at one origin: their levels, their past moves and the forecast of their covariances.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::OnceLock;

use ndarray::Array1;
use vol_data::{Covariance, CovarianceState, Error, LevelKind, Request, Result};
use vol_econ::covariance::Imputer;
use vol_risk::FactorHistory;

use super::engine::RiskEngine;
use super::stand_in::Typical;
use crate::covariance::walk::checked_forecasts;

/// A factor needs this many returns, and one within this many dates.
const FEWEST_RETURNS: usize = 60;
const STOPPED_AFTER: usize = 66;

/// What an analysis knows at one origin.
#[non_exhaustive]
pub struct MarketState {
    /// The past dates and the last prices.
    #[doc(hidden)]
    pub engine: RiskEngine,
    /// The running state of the model of covariances, if the method has one.
    #[doc(hidden)]
    pub covariances: Option<Box<dyn CovarianceState>>,
}

impl std::fmt::Debug for MarketState {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "MarketState({:?})", self.engine)
    }
}

impl MarketState {
    /// Both must have taken in the same dates.
    #[doc(hidden)]
    pub fn new(engine: RiskEngine, covariances: Option<Box<dyn CovarianceState>>) -> Self {
        Self { engine, covariances }
    }

    pub(super) fn market(&self, request: &Request) -> Result<Market<'_>> {
        Market::of_state(&self.engine, self.covariances.as_deref(), request)
    }
}

/// A model's covariances from one origin, in the units of the returns.
pub(super) struct Forecasts {
    pub next: Covariance,
    /// One for each horizon of the request.
    pub by_horizon: Vec<Covariance>,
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

pub(super) struct Market<'a> {
    pub engine: &'a RiskEngine,
    pub factors: FactorHistory,
    /// For each factor, the rows of `factors` that were imputed.
    pub gaps: Vec<Vec<Range<usize>>>,
    pub forecasts: Option<Forecasts>,
    by_symbol: HashMap<&'a str, usize>,
    typical: OnceLock<Option<Typical>>,
}

impl<'a> Market<'a> {
    pub fn new(engine: &'a RiskEngine, forecasts: Option<Forecasts>, imputer: &mut Imputer) -> Result<Self> {
        let mut imputed = imputer.impute(engine.past.returns()?.view());
        if engine.past.has_other_factors() {
            imputed.returns /=
                &Array1::from_shape_fn(engine.symbols.len(), |factor| engine.past.kind(factor).return_per_move());
        }
        Ok(Self {
            engine,
            factors: FactorHistory::new(engine.past.dates(), imputed.returns)?,
            gaps: imputed.gaps,
            forecasts,
            by_symbol: engine.symbols.iter().enumerate().map(|(factor, symbol)| (symbol.as_str(), factor)).collect(),
            typical: OnceLock::new(),
        })
    }

    pub fn of_state(engine: &'a RiskEngine, state: Option<&dyn CovarianceState>, request: &Request) -> Result<Self> {
        let forecasts = state.map(|state| Forecasts::of(|request| checked_forecasts(state, request), request));
        Self::new(engine, forecasts.transpose()?, &mut Imputer::default())
    }

    /// The factor of a symbol, in any letter case.
    pub fn find(&self, symbol: &str) -> Option<usize> {
        self.by_symbol
            .get(symbol)
            .copied()
            .or_else(|| self.engine.symbols.iter().position(|own| own.eq_ignore_ascii_case(symbol)))
    }

    /// The same for one that must be a price.
    pub fn find_price(&self, symbol: &str) -> Option<usize> {
        self.find(symbol).filter(|factor| self.engine.past.kind(*factor) == LevelKind::Price)
    }

    pub fn has_stopped(&self, factor: usize) -> bool {
        self.engine.past.missing_dates[factor] >= STOPPED_AFTER
    }

    /// Why there can be no scenarios of a factor; `None` if there can.
    pub fn defect(&self, factor: usize) -> Option<String> {
        if self.has_stopped(factor) || !self.engine.past.has_returns(factor, FEWEST_RETURNS) {
            return Some("has too few recent prices".into());
        }
        let next = &self.forecasts.as_ref()?.next;
        if next.assets.binary_search(&factor).is_ok() || self.factors.is_constant(factor) {
            return None;
        }
        let status = next.status_of_assets(&[factor]);
        let cause = if status.is_ok() { "its recent prices are too few or do not move" } else { status.as_str() };
        Some(format!("has no forecast ({cause})"))
    }

    /// The asset that moves most like the rest, if any has scenarios.
    pub fn typical(&self) -> Option<&Typical> {
        let is_candidate = |factor: &usize| {
            let past = &self.engine.past;
            past.kind(*factor) == LevelKind::Price && !past.is_cash(*factor) && self.defect(*factor).is_none()
        };
        let find = || Typical::among(self.engine, &Vec::from_iter((0..self.engine.symbols.len()).filter(is_candidate)));
        self.typical.get_or_init(find).as_ref()
    }

    /// A forecast as the covariances of the factors' moves.
    pub fn of_moves(&self, forecast: &Covariance) -> Covariance {
        let past = &self.engine.past;
        let scale = |factor: &usize| past.to_decimal / past.kind(*factor).return_per_move();
        let scales: Vec<f64> = forecast.assets.iter().map(scale).collect();
        let mut scaled = forecast.clone();
        scaled.matrix.indexed_iter_mut().for_each(|((row, column), entry)| *entry *= scales[row] * scales[column]);
        scaled
    }
}

/// The error for a position whose symbol is not among the `known` ones.
pub(super) fn no_prices<S: AsRef<str>>(symbol: &str, known: &[S]) -> Error {
    Error::unknown("symbol", symbol, known).of("a position has no prices and no `proxy`")
}
