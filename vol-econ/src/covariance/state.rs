//! The running state of a model of covariances: the filter's correlations under the margins' variances.

use std::sync::Arc;

use ndarray::{Array1, Array2};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vol_data::packed::{self, Blob};
use vol_data::{
    Covariance, CovarianceState, Error, Fitted, Forecast, NoteKind, Observation, Request, Result, State, Status, Time,
};

use super::algebra::{into_correlation, scaled, submatrix, symmetrise};
use super::any_filter::AnyFilter;
use super::capacity::require_rows;
use super::filter::CrossSection;
use super::imputation::LONGEST_HOLIDAY;
use super::lead_lag::LeadLag;

const FORMAT: &str = "vol-econ covariance state";
/// An asset with no row in this many dates has stopped.
pub(super) const STOPPED_AFTER: usize = 66;
/// Correlations are pulled toward 0 by this share, so that even exact copies leave the matrix positive definite.
const RIDGE: f64 = 1e-8;
/// A status names the doubts of at most this many assets.
const MOST_NAMED: usize = 3;

/// What a filter is fed.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum FilterInput {
    Returns,
    /// Returns over their margins' volatilities.
    Shocks,
    Realized,
}

/// Everything but the margins. The covered assets are in the order of `symbols` throughout.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Memory {
    pub symbols: Vec<String>,
    /// The dates since each asset's last row.
    #[serde(rename = "idle")]
    pub missing_dates: Vec<usize>,
    pub last: Time,
    pub reads: FilterInput,
    /// A fit and its state share it until the first update.
    #[serde(rename = "tracker")]
    pub filter: Arc<AnyFilter>,
    pub lead_lag: LeadLag,
}

pub(super) struct MultivariateState {
    pub memory: Memory,
    /// Each covered asset's position in the history.
    pub positions: Vec<usize>,
    pub margins: Option<Box<dyn State>>,
    /// Whether the margins have counted a date on which only other assets traded.
    pub has_had_empty_period: bool,
}

#[derive(Serialize, Deserialize)]
struct Stored<M> {
    memory: M,
    positions: Vec<usize>,
    margins: Option<Blob>,
}

impl MultivariateState {
    pub fn resume(contents: &[u8], symbols: &[String], margins: Option<&dyn Fitted>) -> Result<Self> {
        let stored: Stored<Memory> = packed::unseal("the state", contents, FORMAT, 1)?;
        if stored.memory.symbols != symbols || stored.margins.is_some() != margins.is_some() {
            return Err(Error::Data("the state belongs to another model; start this one from the history".into()));
        }
        let margins = margins.zip(stored.margins).map(|(fitted, Blob(state))| fitted.resume(&state)).transpose()?;
        Ok(Self { memory: stored.memory, positions: stored.positions, margins, has_had_empty_period: false })
    }

    /// The observations of the covered assets, renumbered as they are here.
    fn covered<'a>(&self, period: &[Observation<'a>]) -> Vec<Observation<'a>> {
        let mut own = vec![None; self.positions.iter().max().map_or(0, |last| last + 1)];
        self.positions.iter().enumerate().for_each(|(asset, position)| own[*position] = Some(asset));
        period.iter().filter_map(|row| Some(row.of_asset((*own.get(row.asset())?)?))).collect()
    }

    fn row(&self, period: &[Observation]) -> Result<Option<CrossSection>> {
        let Memory { symbols, reads, missing_dates, .. } = &self.memory;
        let mut returns = Array1::zeros(symbols.len());
        if *reads == FilterInput::Realized {
            let realized = Covariance::realized_in(period, &Vec::from_iter(0..symbols.len()), symbols);
            return Ok(realized.map(|realized| CrossSection { returns, realized: Some(realized) }));
        }
        let request = Request::default().with_levels(&[])?;
        for observation in period {
            let asset = observation.asset();
            let time = observation.time();
            let missing = || Error::Data(format!("{}: there is no return on {time}; fill it in", symbols[asset]));
            returns[asset] = observation.ret().ok_or_else(missing)?;
            if let Some(margins) = self.margins.as_ref().filter(|_| *reads == FilterInput::Shocks) {
                // An asset whose margin has no forecast is left out of the covariances, with a caution.
                let next = margins.forecast(asset, &request);
                returns[asset] = next.map_or(0.0, |forecasts| returns[asset] / forecasts[0].variance.sqrt());
            }
            // The return that ends a long gap belongs to no one date.
            if missing_dates[asset] > LONGEST_HOLIDAY {
                returns[asset] /= (1.0 + missing_dates[asset] as f64).sqrt();
            }
        }
        Ok(Some(CrossSection { returns, realized: None }))
    }

    /// The last horizon is made while all the others are held.
    fn require_room_to_forecast(&self, request: &Request, kept: usize) -> Result<()> {
        let Memory { filter, lead_lag, .. } = &self.memory;
        let assets = self.positions.len();
        let horizons = request.horizons();
        let corrections = horizons.iter().map(|horizon| lead_lag.matrices(*horizon)).max().unwrap_or(0);
        let matrices = horizons.len().saturating_sub(1) + corrections + usize::from(kept < assets);
        let task = if horizons.len() > 1 { "forecasting, at so many horizons," } else { "forecasting" };
        require_rows(task, matrices * assets + filter.rows_in_a_forecast(assets), assets)
    }

    /// For each asset, its margin's forecasts.
    fn margin_forecasts(&self, request: &Request) -> Result<Option<Vec<Result<Vec<Forecast>>>>> {
        let request = request.clone().with_levels(&[])?;
        let each = |margins: &dyn State| {
            (0..self.positions.len())
                .into_par_iter()
                .with_min_len(64)
                .map(|asset| margins.forecast(asset, &request))
                .collect()
        };
        Ok(self.margins.as_deref().map(each))
    }

    /// The doubts about each asset that has any and has not stopped, by its position in the history.
    fn asset_doubts(&self, margins: Option<&[Result<Vec<Forecast>>]>, slot: usize) -> Vec<(usize, Status)> {
        let Memory { symbols, missing_dates, .. } = &self.memory;
        let of_asset = |asset: usize| {
            let symbol = &symbols[asset];
            let mut status = Status::default();
            if missing_dates[asset] > LONGEST_HOLIDAY {
                status
                    .add(NoteKind::OutOfDate, format!("{symbol} has had no price for {} dates", missing_dates[asset]));
            }
            match margins.map(|margins| &margins[asset]) {
                Some(Ok(forecasts)) => status.merge(&forecasts[slot].status().of(symbol)),
                Some(Err(cause)) => status.add(NoteKind::LeftOut, format!("{symbol} is left out: {cause}")),
                None => {}
            }
            (self.positions[asset], status)
        };
        let trading = (0..symbols.len()).filter(|asset| missing_dates[*asset] < STOPPED_AFTER);
        trading.map(of_asset).filter(|(_, status)| !status.is_ok()).collect()
    }
}

/// Lowers the correlations of each asset by the share of its variance that its own events make.
fn dilute(correlations: &mut Array2<f64>, margins: &[Result<Vec<Forecast>>], slot: usize) {
    for (asset, forecasts) in margins.iter().enumerate() {
        let Some(own) = forecasts.iter().map(|all| &all[slot]).find(|own| own.specific_variance > 0.0) else {
            continue;
        };
        let factor = (1.0 - own.specific_variance / own.variance).max(0.0).sqrt();
        correlations.row_mut(asset).mapv_inplace(|correlation| factor * correlation);
        correlations.column_mut(asset).mapv_inplace(|correlation| factor * correlation);
    }
}

impl CovarianceState for MultivariateState {
    fn update(&mut self, period: &[Observation]) -> Result<()> {
        let Some(first) = period.first() else { return Ok(()) };
        first.check_follows("the covariances", Some(self.memory.last))?;
        let covered = self.covered(period);
        let row = self.row(&covered)?;
        if Arc::strong_count(&self.memory.filter) > 1 {
            let assets = self.positions.len();
            require_rows("updating", self.memory.filter.rows_held(assets), assets)?;
        }
        if let Some(margins) = &mut self.margins {
            margins.update(&covered)?;
        }
        self.has_had_empty_period |= covered.is_empty();
        let memory = &mut self.memory;
        if let Some(row) = row.filter(|_| !covered.is_empty()) {
            Arc::make_mut(&mut memory.filter).get_mut().update(&row);
        }
        memory.missing_dates.iter_mut().for_each(|missing_dates| *missing_dates += 1);
        covered.iter().for_each(|observation| memory.missing_dates[observation.asset()] = 0);
        memory.last = first.time();
        Ok(())
    }

    fn forecast(&self, request: &Request) -> Result<Vec<Covariance>> {
        let memory = &self.memory;
        let margins = self.margin_forecasts(request)?;
        let has_margin = |asset: usize| margins.as_ref().is_none_or(|margins| margins[asset].is_ok());
        let mut kept: Vec<usize> = (0..self.positions.len())
            .filter(|asset| memory.missing_dates[*asset] < STOPPED_AFTER && has_margin(*asset))
            .collect();
        kept.sort_by_key(|asset| self.positions[*asset]);
        if kept.is_empty() {
            let first = self.asset_doubts(margins.as_deref(), 0).into_iter().next();
            let cause =
                first.map_or_else(|| "every asset has stopped trading".into(), |(_, status)| status.to_string());
            return Err(Error::Data(cause));
        }
        self.require_room_to_forecast(request, kept.len())?;
        let at = |(slot, &horizon): (usize, &usize)| {
            let own = memory.filter.get().matrix(horizon);
            let variances = |asset: &usize| match margins.as_ref().and_then(|margins| margins[*asset].as_ref().ok()) {
                Some(forecasts) => (forecasts[slot].variance, forecasts[slot].rv),
                None => (own[(*asset, *asset)] * horizon as f64, own[(*asset, *asset)] * horizon as f64),
            };
            let (variances, rv): (Vec<f64>, Vec<f64>) = kept.iter().map(variances).unzip();
            let mut volatilities = Array1::from_elem(self.positions.len(), f64::NAN);
            for (asset, variance) in kept.iter().zip(&variances) {
                // An asset's own event is no sign of stress in the market.
                let own = margins.as_ref().and_then(|margins| margins[*asset].as_ref().ok());
                let ordinary = variance - own.map_or(0.0, |forecasts| forecasts[slot].specific_variance);
                volatilities[*asset] = (ordinary / horizon as f64).sqrt();
            }
            let correlations = memory.filter.get().given_volatilities(into_correlation(own), &volatilities);
            let mut correlations = memory.lead_lag.correct(correlations, horizon);
            if let Some(margins) = &margins {
                dilute(&mut correlations, margins, slot);
            }
            if !kept.iter().copied().eq(0..self.positions.len()) {
                correlations = submatrix(&correlations, &kept);
            }
            symmetrise(&mut correlations, |lower, upper| (lower + upper) * (0.5 * (1.0 - RIDGE)));
            correlations.diag_mut().fill(1.0);
            let matrix = scaled(correlations, Array1::from(variances).mapv_into(f64::sqrt).view());
            let mut forecast =
                Covariance::new(horizon, kept.iter().map(|asset| self.positions[*asset]).collect(), matrix)?;
            forecast.rv = rv;
            let shared = memory.filter.get().doubt().unwrap_or_default();
            let by_asset = self.asset_doubts(margins.as_deref(), slot);
            forecast.add_doubts(&shared);
            by_asset.iter().take(MOST_NAMED).for_each(|(_, status)| forecast.add_doubts(status));
            forecast.attribute_doubts(shared, by_asset);
            forecast.pretrained_until =
                margins.iter().flatten().flatten().filter_map(|own| own[slot].pretrained_until).max();
            Ok(forecast)
        };
        request.horizons().iter().enumerate().map(at).collect()
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        let margins = self.margins.as_ref().map(|margins| margins.to_bytes().map(Blob)).transpose()?;
        packed::seal(FORMAT, 1, &Stored { memory: &self.memory, positions: self.positions.clone(), margins })
    }
}
