//! A running model with its seasonal adjustment.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::adjusted::{AdjustedSeries, adjust_row};
use super::expected::{Expected, Seasonality};
use crate::calendar::events::{AssetEvents, Events};
use crate::error::{Error, Result};
use crate::model::forecast::Forecast;
use crate::model::request::Request;
use crate::model::{Fitted, State};
use crate::notes::{NoteKind, Status};
use crate::panel::observation::Observation;
use crate::panel::series::Target;
use crate::stats::shock::Shock;
use crate::store::packed::{self, Blob};
use crate::time::{DAY, Time};

const FORMAT: &str = "vol-data seasonal state";
/// The wrapped model's forecast is taken as flat between these horizons, whichever others are asked for.
const KNOTS: [usize; 5] = [1, 4, 16, 64, 256];
/// With fewer complete days, the profile and the night are mostly their priors.
const FEWEST_DAYS: usize = 5;
/// A saved state keeps the events of so many past days.
const DAYS_KEPT: i64 = 30;
/// Simulation noise may not make the forecast of some bars less than this share of the horizon's mean.
const LEAST_SHARE: f64 = 0.05;
/// The probability that a holiday's last bar does not come, so that the night and the opening bar take its place.
const EARLIER_CLOSE: f64 = 0.3;
/// The degrees of freedom and the skew of a gap. No bar warns of a night's news, so its tails are heavier than a bar's.
const GAP_SHAPE: (f64, f64) = (4.0, -0.1);

fn knots_below(request: &Request) -> Vec<usize> {
    KNOTS.into_iter().filter(|knot| *knot < request.longest_horizon()).collect()
}

/// `request` with the knots too, for models that learn each horizon directly.
pub(super) fn with_knots(request: &Request) -> Request {
    let horizons = [request.horizons(), &knots_below(request)].concat();
    request.clone().with_horizons(&horizons).unwrap_or_else(|_| request.clone())
}

#[derive(Clone, Serialize, Deserialize)]
struct Asset {
    symbol: String,
    target: Target,
    periods_per_year: f64,
    seasonality: Seasonality,
}

pub(super) struct SeasonalState {
    model: Box<dyn State>,
    reference: f64,
    /// The schedule of the latest period.
    events: Arc<Events>,
    assets: Vec<Asset>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    model: Blob,
    reference: f64,
    events: Events,
    assets: Vec<Asset>,
}

impl SeasonalState {
    pub fn new(model: Box<dyn State>, reference: f64, assets: &[Cow<AdjustedSeries>]) -> Self {
        let asset = |adjusted: &Cow<AdjustedSeries>| Asset {
            symbol: adjusted.series.symbol.clone(),
            target: adjusted.series.target,
            periods_per_year: adjusted.series.periods_per_year,
            seasonality: adjusted.seasonality.clone(),
        };
        let events = assets.iter().find_map(|asset| asset.series.events.clone()).unwrap_or_default();
        Self { model, reference, events, assets: assets.iter().map(asset).collect() }
    }

    pub fn resume(fitted: &dyn Fitted, contents: &[u8]) -> Result<Self> {
        let Stored { model, reference, events, assets } = packed::unseal("the state", contents, FORMAT, 1)?;
        Ok(Self { model: fitted.resume(&model.0)?, reference, events: events.into(), assets })
    }

    fn asset(&self, position: usize) -> Result<&Asset> {
        self.assets.get(position).ok_or_else(|| Error::no_asset(position, self.assets.len()))
    }

    /// Takes the wrapped model's `forecast` back to the bars that are `coming`. `knots` are its shorter forecasts.
    fn restore(&self, forecast: &mut Forecast, knots: &[Forecast], coming: &[Expected], asset: &Asset) {
        let seasonality = &asset.seasonality;
        let schedule = AssetEvents::of(Some(&self.events), &asset.symbol);
        let horizon = forecast.horizon;
        let whole = [forecast.variance, forecast.rv];
        let ends =
            knots.iter().filter(|knot| knot.horizon < horizon).map(|knot| (knot.horizon, [knot.variance, knot.rv]));
        let mut sums = Sums::default();
        let mut start = (0, [0.0; 2]);
        for end in ends.chain([(horizon, whole)]) {
            let bars = &coming[start.0..end.0];
            let ratios = [0, 1].map(|part| {
                let mean = (end.1[part] - start.1[part]) / bars.len() as f64;
                mean.max(LEAST_SHARE * whole[part] / horizon as f64) / self.reference
            });
            bars.iter().for_each(|bar| sums.add(bar, ratios, seasonality));
            start = end;
        }
        if seasonality.hours.may_be_closed_at(coming[horizon - 1].placed.stamp, schedule) {
            let opening = &coming[horizon];
            sums.add_gap(EARLIER_CLOSE * opening.gap, seasonality.has_measure);
            sums.variance += EARLIER_CLOSE * opening.return_ratio * opening.measure();
            sums.rv += EARLIER_CLOSE * opening.measure();
            sums.factors += EARLIER_CLOSE * opening.seasonal_factor();
        }
        forecast.scale(sums.variance / whole[0], sums.rv / whole[1]);
        mix_in_gap_tails(forecast, sums.gaps / sums.variance);
        forecast.added_by_events = seasonality.uses_events().then_some(sums.added_by_events);
        forecast.specific_variance = sums.specific;
        forecast.seasonal_factor = Some(sums.factors / horizon as f64 / seasonality.past_factor());
    }
}

/// Moves VaR and ES toward those of a gap, by the gaps' `share` of the variance.
fn mix_in_gap_tails(forecast: &mut Forecast, share: f64) {
    let Some(shock) = Shock::skewed_t(GAP_SHAPE.0, GAP_SHAPE.1).ok().filter(|_| share > 0.0) else { return };
    let deviation = forecast.variance.sqrt();
    for risk in &mut forecast.risk {
        let of_gap = shock.risk(risk.level);
        risk.var += share * (deviation * of_gap.var - risk.var);
        risk.es += share * (deviation * of_gap.es - risk.es);
    }
}

/// Over the bars of a horizon.
#[derive(Default)]
struct Sums {
    variance: f64,
    rv: f64,
    gaps: f64,
    added_by_events: f64,
    specific: f64,
    factors: f64,
}

impl Sums {
    /// `ratios` are the wrapped model's forecasts of the return's variance and of the measure, over the expected ones.
    ///
    /// They leave the gap alone: the last minutes of a day say little about its night.
    fn add(&mut self, bar: &Expected, ratios: [f64; 2], seasonality: &Seasonality) {
        // A night outdates half of what the model knows, and all that it learned on a holiday.
        let kept = if seasonality.profile.is_thin_holiday() { 0.0 } else { 0.5 };
        let ratios = if bar.follows_night() { ratios.map(|ratio| ratio.powf(kept)) } else { ratios };
        let ordinary = ratios[0] * bar.return_ratio * bar.level * bar.factor;
        self.variance += ordinary * (1.0 + bar.added.bar);
        self.rv += ratios[1] * bar.measure();
        self.add_gap(bar.before_open(), seasonality.has_measure);
        self.added_by_events += ordinary * bar.added.bar + bar.gap * bar.added.gap;
        self.specific += ordinary * bar.added.own_bar + bar.gap * bar.added.own_gap;
        self.factors += bar.seasonal_factor();
    }

    fn add_gap(&mut self, variance: f64, has_measure: bool) {
        self.variance += variance;
        self.gaps += variance;
        self.rv += if has_measure { 0.0 } else { variance };
    }
}

impl State for SeasonalState {
    fn update(&mut self, period: &[Observation]) -> Result<()> {
        let mut stamps = Vec::with_capacity(period.len());
        for row in period {
            let asset = self.asset(row.asset())?;
            row.check_follows(&asset.symbol, asset.seasonality.hours.last().map(Time::from_seconds))?;
            let no_time = || Error::Data(format!("{}: a seasonal model needs the time of each bar", asset.symbol));
            stamps.push(row.time().seconds().ok_or_else(no_time)?);
        }
        let events = period.iter().find_map(Observation::events).unwrap_or(&self.events).clone();
        let mut prepared = Vec::with_capacity(period.len());
        for (row, stamp) in period.iter().zip(stamps) {
            let asset = &mut self.assets[row.asset()];
            let schedule = AssetEvents::of(Some(&events), &asset.symbol);
            let expected = asset.seasonality.prepare(stamp, schedule);
            let mut adjusted = row.to_series(asset.target, asset.periods_per_year);
            adjust_row(&mut adjusted, 0, asset.seasonality.divisors(&expected, row), self.reference);
            prepared.push((adjusted, expected, schedule));
        }
        let rows = period.iter().zip(&prepared);
        let adjusted: Vec<Observation> =
            rows.clone().map(|(row, own)| own.0.view().observation(row.asset(), 0)).collect();
        self.model.update(&adjusted)?;
        for (row, (_, expected, schedule)) in rows {
            self.assets[row.asset()].seasonality.record(expected, row, *schedule);
        }
        self.events = events;
        Ok(())
    }

    fn forecast(&self, position: usize, request: &Request) -> Result<Vec<Forecast>> {
        let asset @ Asset { symbol, seasonality, .. } = self.asset(position)?;
        let mut forecasts = self.model.forecast(position, request)?;
        if !forecasts.iter().map(|forecast| &forecast.horizon).eq(request.horizons()) {
            return Ok(forecasts);
        }
        let coming: Vec<Expected> = seasonality
            .coming(AssetEvents::of(Some(&self.events), symbol))
            .take(request.longest_horizon() + 1)
            .collect();
        if !coming.first().is_some_and(|bar| bar.level > 0.0) {
            return Err(Error::Data(format!("{symbol} has not moved yet, so it has no volatility to forecast")));
        }
        // A saved model that learned only other horizons is taken as flat over the whole of each.
        let shorter = request.clone().with_levels(&[])?.with_horizons(&knots_below(request));
        let mut knots = shorter.and_then(|request| self.model.forecast(position, &request)).unwrap_or_default();
        knots.retain(|knot| KNOTS.contains(&knot.horizon));
        let mut status = Status::default();
        if let days @ ..FEWEST_DAYS = seasonality.profile.days {
            status.add(NoteKind::ShortHistory, format!("{days} days of bars are too few to learn the time of day"));
        }
        for forecast in &mut forecasts {
            self.restore(forecast, &knots, &coming, asset);
            forecast.add_doubts(&status);
        }
        Ok(forecasts)
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        let symbols: Vec<&str> = self.assets.iter().map(|asset| asset.symbol.as_str()).collect();
        let end = self.assets.iter().filter_map(|asset| asset.seasonality.hours.last()).min().unwrap_or_default();
        let stored = Stored {
            model: Blob(self.model.to_bytes()?),
            reference: self.reference,
            events: self.events.part(&symbols, Time::from_seconds(end - DAYS_KEPT * DAY)),
            assets: self.assets.clone(),
        };
        packed::seal(FORMAT, 1, &stored)
    }
}
