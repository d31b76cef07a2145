//! The model that wraps another, and its file.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::adjusted::AdjustedSeries;
use super::state::{SeasonalState, with_knots};
use crate::adjustments::model::Usage;
use crate::error::{Error, Result};
use crate::model::request::Request;
use crate::model::summary::{Parameter, Summary};
use crate::model::{Fitted, Model, Schedule, State};
use crate::panel::history::History;
use crate::panel::view::View;
use crate::stats::statistics;
use crate::store::packed::{self, Blob};
use crate::time::Time;

const FORMAT: &str = "vol-data seasonal model";

/// The seasonal adjustment of intraday bars: the time of day, the day of the week, and the closed hours.
///
/// The wrapped model sees each bar divided by a daily level times a profile, both from earlier days only. They are
/// learned from all the rows up to the origin, whatever the model's window.
///
/// ```
/// # fn seasonal(garch: std::sync::Arc<dyn vol_data::Model>) -> std::sync::Arc<dyn vol_data::Model> {
/// use vol_data::{Seasonal, Usage};
///
/// Seasonal::new(Usage::IfGiven).around(garch)
/// # }
/// ```
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Seasonal {
    events: Usage,
    /// The length of a bar in seconds, once it is fitted.
    step: i64,
    /// The variance that the adjusted bars are given, which keeps the model's parameters in the data's units.
    reference: f64,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    seasonal: Seasonal,
    model: Blob,
}

impl Seasonal {
    /// `events` says whether the schedule of [`Panel::with_events`](crate::Panel::with_events) moves its bars.
    pub fn new(events: Usage) -> Self {
        Self { events, ..Self::default() }
    }

    /// Whether it adjusts for events.
    #[doc(hidden)]
    pub fn events(self) -> Usage {
        self.events
    }

    /// `model` with it.
    pub fn around(self, model: Arc<dyn Model>) -> Arc<dyn Model> {
        Arc::new(SeasonalModel { seasonal: self, model })
    }

    /// Opens the file of a model with this adjustment, or gives `None` if `contents` are another's.
    ///
    /// `open` opens the wrapped model's file, and what it gives beside the model is passed on.
    #[doc(hidden)]
    pub fn open<T>(
        name: &str,
        contents: &[u8],
        open: impl FnOnce(Self, &[u8]) -> Result<(Box<dyn Fitted>, T)>,
    ) -> Result<Option<(Box<dyn Fitted>, T)>> {
        if !packed::has_format(contents, FORMAT) {
            return Ok(None);
        }
        let Stored { seasonal, model } = packed::unseal(name, contents, FORMAT, 1)?;
        let (fitted, other) = open(seasonal, &model.0)?;
        Ok(Some((Box::new(SeasonalFit { seasonal, fitted, assets: Vec::new() }), other)))
    }

    fn step_of(history: &History) -> Result<i64> {
        let steps = history.views.iter().filter_map(|view| view.with_earlier_rows().bar_seconds());
        steps.min().ok_or_else(|| {
            Error::Data("seasonal=true needs bars from a minute to under a day, with their times; leave it out".into())
        })
    }

    fn uses_events(self, history: &History) -> Result<bool> {
        let has_events = history.views.iter().any(|view| view.series.events.is_some());
        if self.events == Usage::On && !has_events {
            return Err(Error::invalid("events", "the model has events=true and needs it; give it"));
        }
        Ok(has_events && self.events != Usage::Off)
    }

    /// Each asset's adjusted rows up to the end of `history`, from the `earlier` ones where they are its start.
    fn adjust<'a>(
        self,
        history: &History,
        earlier: Vec<Cow<'a, AdjustedSeries>>,
    ) -> Result<Vec<Cow<'a, AdjustedSeries>>> {
        let uses_events = self.uses_events(history)?;
        // A few rows of a thin market may show longer bars than it has.
        let is_other = |step: &i64| *step < self.step || step % self.step != 0;
        if let Some(step) = Self::step_of(history).ok().filter(is_other) {
            let [then, now] = [self.step, step].map(|seconds| seconds as f64 / 60.0);
            return Err(Error::Data(format!(
                "the model was fitted to bars of {then} minutes and these have {now}; fit it again"
            )));
        }
        let mut earlier: Vec<_> = earlier.into_iter().map(Some).collect();
        earlier.resize(history.views.len(), None);
        let of_asset = |(view, earlier): (&View, Option<Cow<'a, AdjustedSeries>>)| {
            let whole = view.with_earlier_rows();
            let fresh = || Cow::Owned(AdjustedSeries::new(&whole, self.step, uses_events));
            let mut adjusted = earlier.filter(|earlier| earlier.is_start_of(&whole)).unwrap_or_else(fresh);
            if adjusted.len() < whole.len() {
                adjusted.to_mut().extend(&whole, self.reference);
            }
            adjusted
        };
        Ok(history.views.par_iter().zip(earlier).map(of_asset).collect())
    }
}

/// The adjusted rows of the same times as `history`.
fn adjusted_history<'a>(history: &History, assets: &'a [Cow<AdjustedSeries>]) -> History<'a> {
    let views = history.views.iter().zip(assets).map(|(view, asset)| asset.series.view().last(view.len()));
    History { views: views.collect(), unit: history.unit, periods_per_year: history.periods_per_year }
}

struct SeasonalModel {
    seasonal: Seasonal,
    model: Arc<dyn Model>,
}

impl Model for SeasonalModel {
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn Fitted>> {
        let means = history.views.iter().map(|view| statistics::mean(view.rv())).filter(|mean| *mean > 0.0);
        let reference = statistics::quantile(&means.collect::<Vec<_>>(), 0.5).unwrap_or(1.0);
        let seasonal = Seasonal { step: Seasonal::step_of(history)?, reference, ..self.seasonal };
        let assets = seasonal.adjust(history, Vec::new())?;
        let fitted = self.model.fit(&adjusted_history(history, &assets), &with_knots(request))?;
        Ok(Box::new(SeasonalFit { seasonal, fitted, assets }))
    }

    fn is_pooled(&self) -> bool {
        self.model.is_pooled()
    }

    fn schedule(&self) -> Schedule {
        self.model.schedule()
    }

    fn pretrained_until(&self) -> Option<Time> {
        self.model.pretrained_until()
    }

    fn as_of(&self, origin: Time) -> Option<Box<dyn Model>> {
        Some(Box::new(Self { seasonal: self.seasonal, model: self.model.as_of(origin)?.into() }))
    }
}

struct SeasonalFit {
    seasonal: Seasonal,
    fitted: Box<dyn Fitted>,
    /// Those of the latest fit.
    assets: Vec<Cow<'static, AdjustedSeries>>,
}

impl SeasonalFit {
    fn adjust(&self, history: &History) -> Result<Vec<Cow<'_, AdjustedSeries>>> {
        self.seasonal.adjust(history, self.assets.iter().map(|asset| Cow::Borrowed(&**asset)).collect())
    }
}

impl Fitted for SeasonalFit {
    fn start(&self, history: &History) -> Result<Box<dyn State>> {
        if history.end().is_some_and(|end| end.seconds().is_none()) {
            return Err(Error::Data("the model is seasonal, and these data have no dates; add their times".into()));
        }
        let assets = self.adjust(history)?;
        let model = self.fitted.start(&adjusted_history(history, &assets))?;
        Ok(Box::new(SeasonalState::new(model, self.seasonal.reference, &assets)))
    }

    fn refit(&mut self, history: &History, request: &Request) -> Result<bool> {
        self.assets = self.seasonal.adjust(history, std::mem::take(&mut self.assets))?;
        self.fitted.refit(&adjusted_history(history, &self.assets), &with_knots(request))
    }

    fn converged(&self) -> bool {
        self.fitted.converged()
    }

    fn summaries(&self, history: &History) -> Result<Vec<Summary>> {
        let mut summaries = self.fitted.summaries(&adjusted_history(history, &self.adjust(history)?))?;
        let note = "the estimates, the likelihood and the tests are those of the seasonally adjusted bars";
        summaries.iter_mut().for_each(|summary| summary.notes.push(note.into()));
        Ok(summaries)
    }

    fn estimates(&self, history: &History) -> Result<Vec<Vec<Parameter>>> {
        self.fitted.estimates(&adjusted_history(history, &self.adjust(history)?))
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        packed::seal(FORMAT, 1, &Stored { seasonal: self.seasonal, model: Blob(self.fitted.to_bytes()?) })
    }

    fn resume(&self, contents: &[u8]) -> Result<Box<dyn State>> {
        Ok(Box::new(SeasonalState::resume(&*self.fitted, contents)?))
    }
}
