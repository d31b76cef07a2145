//! A running model with its adjustments.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::events::EventEffects;
use super::exposure::{Span, days_per_period};
use super::implied::ImpliedEffect;
use super::shrink::{self, with_shrunk};
use crate::calendar::events::Events;
use crate::error::{Error, Result};
use crate::model::forecast::Forecast;
use crate::model::request::Request;
use crate::model::{Fitted, State};
use crate::panel::history::History;
use crate::panel::observation::Observation;
use crate::panel::series::{Series, Target};
use crate::panel::view::View;
use crate::store::packed::{self, Blob};
use crate::time::{DAY, Time};

pub(super) const FORMAT: &str = "vol-data adjusted state";
/// The rows that only start a reference state.
const START: usize = 30;
/// A saved state keeps the events of so many past days.
const DAYS_KEPT: i64 = 200;

/// The horizon that is about a month.
pub(super) fn month(periods_per_year: f64) -> usize {
    (22.0 / days_per_period(periods_per_year)).round().max(1.0) as usize
}

/// The adjustments of one asset.
#[derive(Clone, Serialize, Deserialize)]
struct Asset {
    symbol: String,
    target: Target,
    periods_per_year: f64,
    events: Option<EventEffects>,
    implied: Option<ImpliedEffect>,
}

impl Asset {
    /// The period as the wrapped model sees it, if that is not as it was.
    fn shrunk(&self, observation: &Observation, events: &Events) -> Option<Series> {
        let span = Span::new(self.events.as_ref()?.days.last(), observation.time());
        let size = shrink::size(span, events.of(&self.symbol));
        (size > 0.0).then(|| {
            let mut row = observation.to_series(self.target, self.periods_per_year);
            shrink::shrink_row(&mut row, 0, size);
            row
        })
    }

    /// The month that `model` forecasts for `position`. One that has only learned other horizons gives one period.
    fn month_of(&self, model: &dyn State, position: usize, request: &Request) -> Result<Forecast> {
        let only = |horizon: usize| {
            let forecasts = model.forecast(position, &request.clone().with_levels(&[])?.with_horizons(&[horizon])?)?;
            forecasts.into_iter().next().ok_or_else(|| Error::no_asset(position, 0))
        };
        only(month(self.periods_per_year)).or_else(|_| only(1))
    }

    /// Takes in a period, which `model` has taken in as `shrunk`.
    fn update(&mut self, rows: [&Observation; 2], events: &Events, model: Option<(&dyn State, usize)>) {
        if let Some(effects) = &mut self.events {
            effects.update(rows, events.of(&self.symbol), events.of(""));
        }
        let Some(mut implied) = self.implied.take() else { return };
        implied.update(rows[0], || {
            let (model, position) = model?;
            let plain = self.month_of(model, position, &Request::default().with_paths(200).ok()?).ok()?;
            let mut month = [plain.clone()];
            // Options price the coming events too.
            self.events.iter().for_each(|effects| effects.apply(&mut month, &plain, events, &self.symbol));
            month.into_iter().next()
        });
        self.implied = Some(implied);
    }

    /// Learns from `view`, and gives the reference state at its end if it has implied volatility.
    fn learn(&mut self, view: &View, shrunk: &History, events: &Events, fitted: &dyn Fitted) -> Option<Box<dyn State>> {
        let is_needed = self.implied.is_some() && view.len() >= START;
        let mut reference = is_needed.then(|| fitted.start(&shrunk.narrow(|view| view.rows(0..START))).ok()).flatten();
        for (row, (actual, shrunk)) in view.observations().zip(shrunk.views[0].observations()).enumerate() {
            let is_current = reference.as_mut().is_some_and(|state| row >= START && state.update(&[shrunk]).is_ok());
            self.update(
                [&actual, &shrunk],
                events,
                reference.as_deref().filter(|_| is_current).map(|state| (state, 0)),
            );
        }
        reference
    }
}

pub(super) struct AdjustedState {
    model: Box<dyn State>,
    /// The schedule of the latest period.
    events: Arc<Events>,
    assets: Vec<Asset>,
    /// For each asset with implied volatility, the model run on it alone from its first rows. Those past forecasts
    /// give the premium, and give the same one wherever the state was started.
    references: Vec<Option<Box<dyn State>>>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    model: Blob,
    events: Events,
    assets: Vec<Asset>,
    references: Vec<Option<Blob>>,
}

impl AdjustedState {
    /// `uses` says whether it adjusts for events, and to implied volatility.
    pub fn start(fitted: &dyn Fitted, history: &History, [uses_events, uses_implied]: [bool; 2]) -> Result<Self> {
        let events = history.views.iter().find_map(|view| view.series.events.clone()).unwrap_or_default();
        with_shrunk(history, uses_events, |shrunk| {
            let model = fitted.start(shrunk)?;
            let of_asset = |(position, view): (usize, &View)| {
                let periods_per_year = view.series.periods_per_year;
                let mut asset = Asset {
                    symbol: view.symbol().into(),
                    target: view.target(),
                    periods_per_year,
                    events: uses_events.then(|| EventEffects::new(periods_per_year, view.target())),
                    implied: (uses_implied && view.implied().is_some())
                        .then(|| ImpliedEffect::new(periods_per_year, history.unit.in_percent())),
                };
                let reference = asset.learn(view, &shrunk.assets(&[position]), &events, fitted);
                (asset, reference)
            };
            let (assets, references) = history.views.par_iter().enumerate().map(of_asset).unzip();
            Ok(Self { model, events: events.clone(), assets, references })
        })
    }

    pub fn resume(fitted: &dyn Fitted, contents: &[u8]) -> Result<Self> {
        let Stored { model, events, assets, references } = packed::unseal("the state", contents, FORMAT, 1)?;
        let resume = |state: Option<Blob>| state.map(|state| fitted.resume(&state.0)).transpose();
        let references = references.into_iter().map(resume).collect::<Result<_>>()?;
        Ok(Self { model: fitted.resume(&model.0)?, events: events.into(), assets, references })
    }
}

impl State for AdjustedState {
    fn update(&mut self, period: &[Observation]) -> Result<()> {
        if let Some(unknown) = period.iter().find(|row| row.asset() >= self.assets.len()) {
            return Err(Error::no_asset(unknown.asset(), self.assets.len()));
        }
        let events = period.iter().find_map(Observation::events).unwrap_or(&self.events).clone();
        let rows: Vec<Option<Series>> =
            period.iter().map(|row| self.assets[row.asset()].shrunk(row, &events)).collect();
        let shrunk: Vec<Observation> = (period.iter().zip(&rows))
            .map(|(actual, row)| row.as_ref().map_or(*actual, |row| row.view().observation(actual.asset(), 0)))
            .collect();
        self.model.update(&shrunk)?;
        for (actual, shrunk) in period.iter().zip(&shrunk) {
            let position = actual.asset();
            let model = match &mut self.references[position] {
                Some(reference) => reference.update(&[shrunk.of_asset(0)]).ok().map(|()| (&**reference, 0)),
                None => Some((&*self.model, position)),
            };
            self.assets[position].update([actual, shrunk], &events, model);
        }
        self.events = events;
        Ok(())
    }

    fn forecast(&self, position: usize, request: &Request) -> Result<Vec<Forecast>> {
        let mut forecasts = self.model.forecast(position, request)?;
        let asset = self.assets.get(position).ok_or_else(|| Error::no_asset(position, self.assets.len()))?;
        if !forecasts.iter().map(|forecast| &forecast.horizon).eq(request.horizons()) {
            return Ok(forecasts);
        }
        if let Some(effects) = &asset.events {
            let month = asset.month_of(&*self.model, position, request)?;
            effects.apply(&mut forecasts, &month, &self.events, &asset.symbol);
        }
        if let Some(implied) = &asset.implied {
            forecasts.iter_mut().for_each(|forecast| implied.apply(forecast, asset.target == Target::Realized));
        }
        Ok(forecasts)
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        let symbols: Vec<&str> = self.assets.iter().map(|asset| asset.symbol.as_str()).collect();
        let end = self.assets.iter().filter_map(|asset| asset.events.as_ref()?.days.last()?.seconds()).max();
        let from = Time::from_seconds(end.map_or(i64::MAX, |end| end - DAYS_KEPT * DAY));
        let save = |state: &Option<Box<dyn State>>| state.as_ref().map(|state| state.to_bytes().map(Blob)).transpose();
        let stored = Stored {
            model: Blob(self.model.to_bytes()?),
            events: self.events.part(&symbols, from),
            assets: self.assets.clone(),
            references: self.references.iter().map(save).collect::<Result<_>>()?,
        };
        packed::seal(FORMAT, 1, &stored)
    }
}
