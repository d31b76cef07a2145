//! The running state of trained networks.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vol_data::{Error, Forecast, History, Market, MarketReading, Observation, Request, Result, State, Time, store};

use super::stream::{self, STREAMS_A_THREAD, Stream};
use super::trained::{Placement, Trained};
use crate::layer::Workspace;
use crate::train::{check_inputs, market_readings};

/// The name of the model whose weights come with the crate.
const PRETRAINED: &str = "universal";
const FORMAT: &str = "vol-nn state";
const FORMAT_VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Asset {
    symbol: String,
    last: Option<Time>,
    /// Why its history could not be read, if it could not.
    failure: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    format_version: u64,
    spec: String,
    market: Option<Market>,
    assets: Vec<Asset>,
    streams: Vec<Stream>,
}

pub(crate) struct NetworkState {
    model: Trained,
    stored: Stored,
    placements: Vec<Placement>,
    /// Each asset's stream and slot.
    places: Vec<Option<(usize, usize)>>,
    workspaces: Vec<Workspace>,
}

impl NetworkState {
    pub fn start(model: &Trained, history: &History) -> Result<Self> {
        model.check(history)?;
        let ensembles = &model.ensembles;
        let views = history.views();
        let placements = model.placements(&views.iter().map(|view| view.symbol()).collect::<Vec<_>>());
        let (market, readings) = market_readings(history, model.reads_market());
        let replay = |(ensemble, assets): &Placement| {
            let own = history.assets(assets);
            let readings = assets.iter().map(|asset| &readings[*asset][..]).collect::<Vec<_>>();
            let failure = check_inputs(&*ensembles[*ensemble].codec, &own).err().map(|cause| cause.to_string());
            (Stream::replayed(&ensembles[*ensemble], &own, &readings), failure)
        };
        let (streams, failures): (Vec<_>, Vec<_>) = placements.par_iter().map(replay).unzip();
        let mut assets: Vec<Asset> = views
            .iter()
            .map(|view| Asset { symbol: view.symbol().into(), last: view.times().last().copied(), failure: None })
            .collect();
        for ((_, members), failure) in placements.iter().zip(failures) {
            members.iter().for_each(|asset| assets[*asset].failure = failure.clone());
        }
        let spec = model.provenance.spec.clone();
        let mut state = Self::new(
            model,
            placements,
            Stored { format: FORMAT.into(), format_version: FORMAT_VERSION, spec, market, assets, streams },
        );
        state.advance();
        Ok(state)
    }

    pub fn resume(model: &Trained, contents: &[u8]) -> Result<Self> {
        let stored: Stored = store::from_json("the state", contents, FORMAT, FORMAT_VERSION)?;
        let placements = model.placements(&stored.assets.iter().map(|asset| asset.symbol.as_str()).collect::<Vec<_>>());
        let suits = |(stream, (ensemble, _)): (&Stream, &Placement)| stream.suits(&model.ensembles[*ensemble]);
        if stored.spec != model.provenance.spec
            || placements.len() != stored.streams.len()
            || !stored.streams.iter().zip(&placements).all(suits)
        {
            return Err(Error::Data("the state belongs to another model; start this one from the history".into()));
        }
        Ok(Self::new(model, placements, stored))
    }

    fn new(model: &Trained, placements: Vec<Placement>, stored: Stored) -> Self {
        let mut places = vec![None; stored.assets.len()];
        for (stream, (_, assets)) in placements.iter().enumerate() {
            assets.iter().enumerate().for_each(|(slot, asset)| places[*asset] = Some((stream, slot)));
        }
        let workspaces = model.ensembles.iter().map(|_| Workspace::default()).collect();
        Self { model: model.clone(), stored, placements, places, workspaces }
    }

    fn advance(&mut self) {
        let mut streams = self.stored.streams.iter_mut();
        for run in self.placements.chunk_by(|a, b| a.0 == b.0) {
            let ensemble = run[0].0;
            stream::advance(
                &self.model.ensembles[ensemble],
                streams.by_ref().take(run.len()).collect(),
                &mut self.workspaces[ensemble],
            );
        }
    }

    fn asset(&self, asset: usize) -> Result<&Asset> {
        self.stored.assets.get(asset).ok_or_else(|| Error::no_asset(asset, self.places.len()))
    }
}

impl State for NetworkState {
    fn update(&mut self, period: &[Observation]) -> Result<()> {
        // Checked first, so that a refused period leaves the state as it was.
        let mut by_asset = vec![None; self.places.len()];
        for observation in period {
            let asset = self.asset(observation.asset())?;
            let earlier = by_asset[observation.asset()].replace(observation);
            observation
                .check_follows(&asset.symbol, if earlier.is_some() { Some(observation.time()) } else { asset.last })?;
            if let Some((stream, _)) = self.places[observation.asset()].filter(|_| asset.failure.is_none()) {
                self.model.ensembles[self.placements[stream].0].codec.check(&asset.symbol, observation)?;
            }
        }
        let Stored { market, assets, streams, .. } = &mut self.stored;
        period.iter().for_each(|observation| assets[observation.asset()].last = Some(observation.time()));
        if let Some(market) = market {
            market.update(period);
        }
        let observe = |(stream, (ensemble, members)): (&mut Stream, &Placement)| {
            for (slot, asset) in members.iter().enumerate() {
                let Some(observation) = by_asset[*asset] else { continue };
                let reading = market.as_ref().map_or_else(MarketReading::default, |market| market.reading(*asset));
                stream.encoder.observe(&*self.model.ensembles[*ensemble].codec, slot, observation, reading);
            }
            if members.iter().any(|asset| by_asset[*asset].is_some()) {
                stream.close_row();
            }
        };
        streams.par_iter_mut().zip(&self.placements).with_min_len(STREAMS_A_THREAD).for_each(observe);
        self.advance();
        Ok(())
    }

    fn forecast(&self, asset: usize, request: &Request) -> Result<Vec<Forecast>> {
        let Asset { symbol, failure, .. } = self.asset(asset)?;
        let Some((stream, slot)) = self.places[asset].filter(|_| failure.is_none()) else {
            let untrained = self.model.failures.iter().find(|(other, _)| other == symbol).map(|(_, cause)| cause);
            let absent = || {
                format!(
                    "the model has no network for {symbol}, or lacks an asset that it reads; train it on these assets"
                )
            };
            return Err(Error::Data(failure.as_ref().or(untrained).cloned().unwrap_or_else(absent)));
        };
        let ensemble = &self.model.ensembles[self.placements[stream].0];
        let stream = &self.stored.streams[stream];
        Error::require_length("a forecast", 1, stream.encoder.memories[slot].seen)?;
        let outputs = stream.outputs(ensemble, slot);
        let mut forecasts = ensemble.codec.decode(slot, &stream.encoder.memories[slot], &outputs, request)?;
        let provenance = &self.model.provenance;
        if provenance.spec.starts_with(PRETRAINED) {
            forecasts.iter_mut().for_each(|forecast| forecast.pretrained_until = provenance.trained_until);
        }
        Ok(forecasts)
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        store::to_compact_json(&self.stored)
    }
}
