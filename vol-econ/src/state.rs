//! The running state of a classical model.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::{Error, Forecast, Market, Observation, Request, Result, State, Time, store};

use crate::Spec;
use crate::asset::AssetFit;
use crate::method::Estimate;
use crate::sample::{Input, Sample};

const FORMAT: &str = "vol-econ state";
const FORMAT_VERSION: u64 = 1;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Track {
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
    tracks: Vec<Track>,
}

pub(crate) struct Running {
    spec: Spec,
    fits: Vec<std::result::Result<Arc<AssetFit>, String>>,
    stored: Stored,
}

impl Running {
    pub fn new(spec: &Spec, market: Option<Market>) -> Self {
        let stored = Stored {
            format: FORMAT.into(),
            format_version: FORMAT_VERSION,
            spec: spec.text.to_string(),
            market,
            tracks: Vec::new(),
        };
        Self { spec: spec.clone(), fits: Vec::new(), stored }
    }

    /// Adds an asset. One with no fit stays in its place, and its forecasts say why there are none.
    pub fn add(&mut self, fit: Result<Arc<AssetFit>>, track: Track) -> Result<()> {
        if fit.is_ok() {
            let columns = self.spec.method.columns().len() + 2 * usize::from(self.spec.method.reads_market());
            Estimate::require(track.columns.len() == columns)?;
        }
        self.fits.push(fit.map_err(|cause| cause.to_string()));
        self.stored.tracks.push(track);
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
        let (mut running, assets) = (Self::new(spec, stored.market), stored.tracks.len());
        for (position, track) in stored.tracks.into_iter().enumerate() {
            let fit = fit(position, &track.symbol, assets).and_then(|fit| {
                if fit.dynamics.presample(&Sample::EMPTY).len() == track.memory.len() {
                    Ok(fit)
                } else {
                    Err(foreign())
                }
            });
            running.add(fit, track)?;
        }
        Ok(running)
    }

    pub fn asset(&self, asset: usize) -> Result<(&AssetFit, &Track)> {
        let fit = self.fits.get(asset).ok_or_else(|| Error::no_asset(asset, self.fits.len()))?;
        Ok((fit.as_ref().map_err(|cause| Error::Data(cause.clone()))?, &self.stored.tracks[asset]))
    }

    fn check(&self, observation: &Observation) -> Result<()> {
        let (asset, time) = (observation.asset(), observation.time());
        let track = self.stored.tracks.get(asset).ok_or_else(|| Error::no_asset(asset, self.fits.len()))?;
        observation.check_follows(&track.symbol, track.last)?;
        let no_column = self.spec.method.columns().iter().find(|name| observation.column(name).is_none());
        let no_return = (self.spec.method.needs_returns() && observation.ret().is_none()).then_some("ret");
        match no_column.map(String::as_str).or(no_return).filter(|_| self.fits[asset].is_ok()) {
            Some(name) => Err(Error::Data(format!(
                "{}: `{name}` has no value on {time}; fill it in or skip the period",
                track.symbol
            ))),
            None => Ok(()),
        }
    }
}

impl State for Running {
    fn update(&mut self, period: &[Observation]) -> Result<()> {
        // Checked first, so that a refused period leaves the state as it was.
        period.iter().try_for_each(|observation| self.check(observation))?;
        let Stored { market, tracks, .. } = &mut self.stored;
        if let Some(market) = market {
            market.update(period);
        }
        for observation in period {
            let track = &mut tracks[observation.asset()];
            track.last = Some(observation.time());
            let Ok(fit) = &self.fits[observation.asset()] else { continue };
            let reading = market.as_ref().map(|market| market.reading(observation.asset()));
            let named = self.spec.method.columns().iter().filter_map(|name| observation.column(name));
            track.columns.clear();
            track.columns.extend(named.chain(reading.iter().flat_map(|reading| [reading.session, reading.world])));
            let input = Input { ret: observation.ret().unwrap_or(0.0), rv: observation.rv(), columns: &track.columns };
            fit.dynamics.update(&mut track.memory, &input);
        }
        Ok(())
    }

    fn forecast(&self, asset: usize, request: &Request) -> Result<Vec<Forecast>> {
        let (fit, track) = self.asset(asset)?;
        fit.forecast(&track.memory, &track.columns, request, request.seed_for(&track.symbol, track.last))
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        store::to_compact_json(&self.stored)
    }
}
