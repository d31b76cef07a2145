//! The running state of a classical model.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::{Error, Forecast, Market, Observation, Request, Result, State, Time, store};

use super::asset::AssetFit;
use super::method::Estimate;
use super::sample::{Input, Sample};
use super::spec::Spec;

const FORMAT: &str = "vol-econ state";
const FORMAT_VERSION: u64 = 1;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct AssetState {
    pub symbol: String,
    pub last: Option<Time>,
    pub memory: Vec<f64>,
    /// The latest value of each regressor.
    pub columns: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    format_version: u64,
    spec: String,
    market: Option<Market>,
    #[serde(rename = "tracks")]
    asset_states: Vec<AssetState>,
}

pub(crate) struct UnivariateState {
    spec: Spec,
    fits: Vec<std::result::Result<Arc<AssetFit>, String>>,
    stored: Stored,
}

impl UnivariateState {
    pub fn new(spec: &Spec, market: Option<Market>) -> Self {
        let stored = Stored {
            format: FORMAT.into(),
            format_version: FORMAT_VERSION,
            spec: spec.text.to_string(),
            market,
            asset_states: Vec::new(),
        };
        Self { spec: spec.clone(), fits: Vec::new(), stored }
    }

    /// Adds an asset. One with no fit stays in its place, and its forecasts say why there are none.
    pub fn add(&mut self, fit: Result<Arc<AssetFit>>, asset_state: AssetState) -> Result<()> {
        if fit.is_ok() {
            let columns = self.spec.method.columns().len() + 2 * usize::from(self.spec.method.reads_market());
            Estimate::require(asset_state.columns.len() == columns)?;
        }
        self.fits.push(fit.map_err(|cause| cause.to_string()));
        self.stored.asset_states.push(asset_state);
        Ok(())
    }

    pub fn resume(
        spec: &Spec,
        contents: &[u8],
        fit: impl Fn(usize, &str, usize) -> Result<Arc<AssetFit>>,
    ) -> Result<Self> {
        let stored: Stored = store::from_json("the state", contents, FORMAT, FORMAT_VERSION)?;
        let foreign = || Error::Data("the state belongs to another model; start this one from the history".into());
        if *stored.spec != *spec.text || stored.market.is_some() != spec.method.reads_market() {
            return Err(foreign());
        }
        let mut state = Self::new(spec, stored.market);
        let assets = stored.asset_states.len();
        for (position, asset_state) in stored.asset_states.into_iter().enumerate() {
            let fit = fit(position, &asset_state.symbol, assets).and_then(|fit| {
                if fit.dynamics.presample(&Sample::EMPTY).len() == asset_state.memory.len() {
                    Ok(fit)
                } else {
                    Err(foreign())
                }
            });
            state.add(fit, asset_state)?;
        }
        Ok(state)
    }

    pub fn asset(&self, asset: usize) -> Result<(&AssetFit, &AssetState)> {
        let fit = self.fits.get(asset).ok_or_else(|| Error::no_asset(asset, self.fits.len()))?;
        Ok((fit.as_ref().map_err(|cause| Error::Data(cause.clone()))?, &self.stored.asset_states[asset]))
    }

    fn check(&self, observation: &Observation) -> Result<()> {
        let asset = observation.asset();
        let time = observation.time();
        let asset_state = self.stored.asset_states.get(asset).ok_or_else(|| Error::no_asset(asset, self.fits.len()))?;
        observation.check_follows(&asset_state.symbol, asset_state.last)?;
        let no_column = self.spec.method.columns().iter().find(|name| observation.column(name).is_none());
        let no_return = (self.spec.method.needs_returns() && observation.ret().is_none()).then_some("ret");
        match no_column.map(String::as_str).or(no_return).filter(|_| self.fits[asset].is_ok()) {
            Some(name) => Err(Error::Data(format!(
                "{}: `{name}` has no value on {time}; fill it in or skip the period",
                asset_state.symbol
            ))),
            None => Ok(()),
        }
    }
}

impl State for UnivariateState {
    fn update(&mut self, period: &[Observation]) -> Result<()> {
        // Checked first, so that a refused period leaves the state as it was.
        period.iter().try_for_each(|observation| self.check(observation))?;
        let Stored { market, asset_states, .. } = &mut self.stored;
        if let Some(market) = market {
            market.update(period);
        }
        for observation in period {
            let asset_state = &mut asset_states[observation.asset()];
            asset_state.last = Some(observation.time());
            let Ok(fit) = &self.fits[observation.asset()] else { continue };
            let reading = market.as_ref().map(|market| market.reading(observation.asset()));
            let named = self.spec.method.columns().iter().filter_map(|name| observation.column(name));
            asset_state.columns.clear();
            asset_state
                .columns
                .extend(named.chain(reading.iter().flat_map(|reading| [reading.session, reading.world])));
            let input =
                Input { ret: observation.ret().unwrap_or(0.0), rv: observation.rv(), columns: &asset_state.columns };
            fit.dynamics.update(&mut asset_state.memory, &input);
        }
        Ok(())
    }

    fn forecast(&self, asset: usize, request: &Request) -> Result<Vec<Forecast>> {
        let (fit, asset_state) = self.asset(asset)?;
        fit.forecast(
            &asset_state.memory,
            &asset_state.columns,
            request,
            request.seed_for(&asset_state.symbol, asset_state.last),
        )
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        store::to_compact_json(&self.stored)
    }
}
