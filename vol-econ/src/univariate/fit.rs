//! A specification fitted to a panel, and its file.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vol_data::store::{self, Provenance};
use vol_data::{Error, Fitted, Forecast, History, Model, Panel, Parameter, Request, Result, Series, State, Summary};

use super::asset::AssetFit;
use super::calibration::Calibration;
use super::estimation::{FittedAsset, estimate, samples};
use super::market_shocks::MarketShocks;
use super::method::Estimate;
use super::sample::Sample;
use super::spec::Spec;
use super::state::{AssetState, UnivariateState};
use super::summary;

pub(crate) const FORMAT: &str = "vol-econ model";
pub(crate) const FORMAT_VERSION: u64 = 1;
/// After this many warm refits one starts cold, which also sheds rounding errors and chooses orders anew.
const WARM_REFITS: usize = 250;
/// While a window grows, which assets close together is tested again after this many refits.
const SESSION_REFITS: usize = 22;

/// A classical model with its estimates for each asset. [`Fitted`] gives its summaries and running state.
///
/// ```
/// use vol_econ::Spec;
/// use vol_econ::vol_data::{Fitted, Panel, Request, Time};
///
/// let panel = Panel::new(vec![Spec::parse("garch:mean=zero,params=0.02/0.08/0.9")?.simulate(1_000, 1)?])?;
/// let (history, request) = (panel.history(), Request::default());
/// let earlier = history.until(Time::row(999));
/// let fit = Spec::parse("garch")?.fit(&earlier, &request)?;
///
/// // A state takes each new period in constant time, and forecasts as a pass over the whole history would.
/// let mut state = fit.start(&earlier)?;
/// state.update(&history.periods().last().unwrap())?;
/// let (live, whole) = (state.forecast(0, &request)?, fit.forecast(&history, &request)?);
/// assert!((live[0].variance / whole[0][0].variance - 1.0).abs() < 1e-9);
/// # Ok::<(), vol_econ::vol_data::Error>(())
/// ```
pub struct Fit {
    spec: Spec,
    provenance: Provenance,
    members: Vec<FittedAsset>,
    refits: usize,
    /// For a model that reads the market, what its refits have seen of it.
    market_cache: Mutex<Option<MarketShocks>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct File {
    format: String,
    format_version: u64,
    #[serde(flatten)]
    pub provenance: Provenance,
    assets: Vec<StoredAsset>,
}

#[derive(Serialize, Deserialize)]
struct StoredAsset {
    symbol: String,
    fit: Option<(Estimate, Calibration)>,
    failure: Option<String>,
}

impl Spec {
    /// Estimates the model for each asset of `history`.
    ///
    /// # Errors
    /// No asset could be fitted. If only some fail, their summaries and forecasts say why.
    pub fn fit(&self, history: &History, request: &Request) -> Result<Fit> {
        let members = estimate(self, history, self.market(history).as_ref(), request, Vec::new())?;
        Ok(Fit::new(self.clone(), Provenance::new(&self.text, history), members))
    }

    fn market(&self, history: &History) -> Option<MarketShocks> {
        self.method.reads_market().then(|| MarketShocks::of(history))
    }

    /// Estimates the model on a slice of log returns. [`Spec::fit_series`] keeps the data with the fit.
    pub fn fit_returns(&self, returns: &[f64]) -> Result<Fit> {
        self.fit(&Panel::new(vec![Series::from_returns("returns", returns)?])?.history(), &Request::default())
    }

    /// Simulates `steps` periods from the parameters in the setting `params`, after a burn-in.
    pub fn simulate(&self, steps: usize, seed: u64) -> Result<Series> {
        const BURN_IN: usize = 3_000;
        let estimate = self.method.given().filter(|_| self.method.columns().is_empty()).ok_or_else(|| {
            Error::Setting(format!(
                "{}: to simulate, give data to fit, or the parameters, as in garch:mean=zero,params=0.02/0.08/0.9",
                self.text
            ))
        })?;
        let asset = AssetFit::uncalibrated(self, estimate)?;
        asset.simulator(&[]).series("simulated", asset.dynamics.presample(&Sample::EMPTY), BURN_IN, steps, seed)
    }
}

impl Model for Spec {
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn Fitted>> {
        Ok(Box::new(Spec::fit(self, history, request)?))
    }

    fn is_pooled(&self) -> bool {
        self.method.is_pooled() || self.method.reads_market()
    }
}

impl Fit {
    fn new(spec: Spec, provenance: Provenance, members: Vec<FittedAsset>) -> Self {
        Self { spec, provenance, members, refits: 0, market_cache: Mutex::new(None) }
    }

    /// The forecasts of each asset from the end of `history`.
    pub fn forecast(&self, history: &History, request: &Request) -> Result<Vec<Vec<Forecast>>> {
        let state = self.start(history)?;
        (0..history.views().len()).map(|asset| state.forecast(asset, request)).collect()
    }

    /// For each asset, one path of `steps` periods after the end of `history`.
    ///
    /// A path's column `variance` holds its conditional variances.
    pub fn simulate(&self, history: &History, steps: usize, seed: u64) -> Result<Vec<Series>> {
        let state = self.run(history)?;
        let path = |asset: usize| {
            let (fit, asset_state) = state.asset(asset)?;
            let seed = seed.wrapping_add((asset as u64) << 32);
            fit.simulator(&asset_state.columns).series(&asset_state.symbol, asset_state.memory.clone(), 0, steps, seed)
        };
        (0..history.views().len()).map(path).collect()
    }

    /// What the model is, and what it was fitted to.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// Saves the model as JSON.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write(path.as_ref(), &self.to_bytes()?)
    }

    pub(crate) fn restore(spec: Spec, file: File) -> Result<Self> {
        let mut members = Vec::new();
        for stored in file.assets {
            let outcome = match stored.fit {
                Some((estimate, calibration)) => {
                    let fit = AssetFit::of(spec.method.bind(&estimate)?, calibration, &estimate);
                    Ok((estimate, Arc::new(fit)))
                }
                None => Err(stored
                    .failure
                    .unwrap_or_else(|| "the file has no fit for this asset; fit the model again".into())),
            };
            members.push(FittedAsset { symbol: stored.symbol, outcome });
        }
        Ok(Self::new(spec, file.provenance, members))
    }

    pub(crate) fn summarise(&self, history: &History) -> Vec<Summary> {
        let describe = |(position, sample): (usize, Result<Sample>)| {
            let symbol = history.views()[position].symbol();
            let described = self.member(position, symbol, history.views().len()).and_then(|(estimate, fit)| {
                summary::summarise(&self.spec, estimate, fit, &sample?, &history.assets(&[position]))
            });
            let mut summary = described.unwrap_or_else(|cause| {
                let mut empty = Summary::default();
                empty.failure = Some(cause.to_string());
                empty
            });
            summary.symbol = symbol.into();
            summary
        };
        samples(&self.spec, history, self.spec.market(history).as_ref())
            .into_par_iter()
            .enumerate()
            .map(describe)
            .collect()
    }

    /// The fit for an asset, by name. A model of one asset serves any single series.
    fn member(&self, position: usize, symbol: &str, assets: usize) -> Result<&(Estimate, Arc<AssetFit>)> {
        let in_place =
            self.members.get(position).filter(|member| member.symbol == symbol || assets + self.members.len() == 2);
        let member = in_place.or_else(|| self.members.iter().find(|member| member.symbol == symbol));
        let member = member
            .ok_or_else(|| Error::Data(format!("the model was not fitted to {symbol}; fit it to this asset too")))?;
        member.outcome.as_ref().map_err(|cause| Error::Data(cause.clone()))
    }

    fn run(&self, history: &History) -> Result<UnivariateState> {
        self.provenance.check(history)?;
        let mut market_cache = self.market_cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(market_shocks) = &mut *market_cache
            && market_shocks.extend(history)
        {
            return self.run_with(history, Some(market_shocks));
        }
        drop(market_cache);
        self.run_with(history, self.spec.market(history).as_ref())
    }

    fn run_with(&self, history: &History, market_shocks: Option<&MarketShocks>) -> Result<UnivariateState> {
        let samples = samples(&self.spec, history, market_shocks);
        let mut state =
            UnivariateState::new(&self.spec, market_shocks.map(|market_shocks| market_shocks.market.clone()));
        for (position, (view, sample)) in history.views().iter().zip(samples).enumerate() {
            let mut asset_state = AssetState {
                symbol: view.symbol().into(),
                last: view.times().last().copied(),
                ..AssetState::default()
            };
            let fit = self.member(position, view.symbol(), history.views().len()).and_then(|(_, fit)| {
                let sample = sample?;
                Error::require_length("a forecast", 1, sample.len())?;
                asset_state.memory = fit.dynamics.run(&sample, None);
                asset_state.columns = sample.columns.iter().map(|column| column[sample.len() - 1]).collect();
                Ok(fit.clone())
            });
            state.add(fit, asset_state)?;
        }
        Ok(state)
    }
}

impl std::fmt::Debug for Fit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Fit({:?}, {} assets)", self.spec, self.members.len())
    }
}

impl Fitted for Fit {
    fn start(&self, history: &History) -> Result<Box<dyn State>> {
        Ok(Box::new(self.run(history)?))
    }

    fn refit(&mut self, history: &History, request: &Request) -> Result<bool> {
        self.refits += 1;
        let earlier = self.members.drain(..).zip(history.views());
        let warm = earlier
            .map(|(member, view)| member.outcome.ok().filter(|_| member.symbol == view.symbol()).map(|fit| fit.0));
        let mut warm: Vec<_> = warm.filter(|_| !self.refits.is_multiple_of(WARM_REFITS)).collect();
        let market_cache = self.market_cache.get_mut().unwrap_or_else(PoisonError::into_inner);
        let is_due = self.refits.is_multiple_of(SESSION_REFITS);
        let goes_on = |market_shocks: &mut MarketShocks| {
            market_shocks.extend(history) && (!is_due || market_shocks.market.sessions() == history.sessions())
        };
        if self.spec.method.reads_market() && !market_cache.as_mut().is_some_and(goes_on) {
            // Sums that were made from the market of another window do not carry over.
            *market_cache = Some(MarketShocks::of(history));
            warm.clear();
        }
        self.members = estimate(&self.spec, history, market_cache.as_ref(), request, warm)?;
        self.provenance = Provenance::new(&self.spec.text, history);
        Ok(true)
    }

    fn converged(&self) -> bool {
        let estimates = self.members.iter().filter_map(|member| member.outcome.as_ref().ok());
        estimates
            .filter_map(|(estimate, _)| estimate.convergence.as_ref())
            .all(|convergence| convergence.is_converged())
    }

    fn summaries(&self, history: &History) -> Result<Vec<Summary>> {
        Ok(self.summarise(history))
    }

    fn estimates(&self, history: &History) -> Result<Vec<Vec<Parameter>>> {
        let views = history.views();
        let quickly = |position: usize| {
            self.spec.method.values(&self.member(position, views[position].symbol(), views.len()).ok()?.0)
        };
        let slowly = || self.summarise(history).into_iter().map(|summary| summary.parameters).collect();
        Ok((0..views.len()).map(quickly).collect::<Option<_>>().unwrap_or_else(slowly))
    }

    fn variances(&self, history: &History) -> Result<Vec<Vec<f64>>> {
        let of_asset = |(position, sample): (usize, Result<Sample>)| {
            let (_, fit) = self.member(position, history.views()[position].symbol(), history.views().len())?;
            let mut trace = Vec::new();
            fit.dynamics.run(&sample?, Some(&mut trace));
            Ok(trace.into_iter().map(|moments| fit.calibration.adjust(moments).variance).collect())
        };
        samples(&self.spec, history, self.spec.market(history).as_ref()).into_iter().enumerate().map(of_asset).collect()
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        let stored = |member: &FittedAsset| StoredAsset {
            symbol: member.symbol.clone(),
            fit: member.outcome.as_ref().ok().map(|(estimate, fit)| (estimate.clone(), fit.calibration.clone())),
            failure: member.outcome.as_ref().err().cloned(),
        };
        let assets = self.members.iter().map(stored).collect();
        store::to_json(&File {
            format: FORMAT.into(),
            format_version: FORMAT_VERSION,
            provenance: self.provenance.clone(),
            assets,
        })
    }

    fn resume(&self, state: &[u8]) -> Result<Box<dyn State>> {
        let fit = |position: usize, symbol: &str, assets: usize| {
            self.member(position, symbol, assets).map(|found| found.1.clone())
        };
        Ok(Box::new(UnivariateState::resume(&self.spec, state, fit)?))
    }
}
