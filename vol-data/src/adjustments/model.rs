//! The model that wraps another, and its file.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::shrink::with_shrunk;
use super::state::{self, AdjustedState, month};
use crate::error::{Error, Result};
use crate::model::request::Request;
use crate::model::summary::{Parameter, Summary};
use crate::model::{Fitted, Model, Schedule, State, forecast_variances};
use crate::panel::history::History;
use crate::store::packed::{self, Blob, has_format};
use crate::time::{Time, is_intraday};

const FORMAT: &str = "vol-data adjusted model";

/// Whether a model makes an adjustment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Usage {
    /// It does not.
    #[default]
    Off,
    /// It does, and data that lack the input are an error.
    On,
    /// It does if the data have the input.
    IfGiven,
}

/// The adjustments to make around a model.
///
/// ```
/// # fn adjusted(garch: std::sync::Arc<dyn vol_data::Model>) -> std::sync::Arc<dyn vol_data::Model> {
/// use vol_data::{Adjustments, Usage};
///
/// Adjustments::new(Usage::On, Usage::Off).around(garch)
/// # }
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Adjustments {
    /// For the schedule of [`Panel::with_events`](crate::Panel::with_events).
    pub events: Usage,
    /// To the values of [`Panel::with_implied`](crate::Panel::with_implied).
    pub implied: Usage,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    adjustments: Adjustments,
    model: Blob,
}

impl Adjustments {
    /// For events, and to implied volatility.
    pub fn new(events: Usage, implied: Usage) -> Self {
        Self { events, implied }
    }

    /// `model` with them.
    pub fn around(self, model: Arc<dyn Model>) -> Arc<dyn Model> {
        if self == Self::default() { model } else { Arc::new(Adjusted { adjustments: self, model }) }
    }

    /// A model that is fitted already, with them.
    #[doc(hidden)]
    pub fn around_fitted(self, fitted: Box<dyn Fitted>) -> Box<dyn Fitted> {
        Box::new(AdjustedFit { adjustments: self, fitted })
    }

    /// The adjustments and the wrapped model's file, if `contents` are those of an adjusted model's.
    #[doc(hidden)]
    pub fn unwrap_file(name: &str, contents: &[u8]) -> Result<Option<(Self, Vec<u8>)>> {
        let read = || packed::unseal(name, contents, FORMAT, 1).map(|own: Stored| (own.adjustments, own.model.0));
        has_format(contents, FORMAT).then(read).transpose()
    }

    /// Whether each is made on these data: that for events, and that to implied volatility.
    ///
    /// # Errors
    /// One is [`Usage::On`] and lacks its input, or the periods are parts of a day.
    #[doc(hidden)]
    pub fn uses(self, history: &History) -> Result<[bool; 2]> {
        let has_events = history.views.iter().any(|view| view.series.events.is_some());
        let has_implied = history.views.iter().any(|view| view.implied().is_some());
        // A run hands some models one asset at a time, which may be one that has no implied volatility.
        let is_implied_given = has_implied || history.views.iter().any(|view| view.series.is_implied_given);
        let mut uses = [has_events, has_implied];
        let inputs = [("events", self.events, has_events), ("implied", self.implied, is_implied_given)];
        for (is_used, (setting, usage, is_given)) in uses.iter_mut().zip(inputs) {
            *is_used &= usage != Usage::Off;
            if usage == Usage::On && !is_given {
                return Err(Error::invalid(setting, format!("the model has {setting}=true and needs it; give it")));
            }
            if *is_used && is_intraday(history.periods_per_year) {
                let cause = match setting {
                    "events" => "on intraday bars it needs a model with seasonal=true; or sum the bars with `realized`",
                    _ => "it needs days or longer periods; sum the bars with `realized`",
                };
                return Err(Error::invalid(setting, cause));
            }
        }
        Ok(uses)
    }

    /// Gives `consume` the data and the request as the wrapped model gets them.
    fn pass<T>(
        self,
        history: &History,
        request: &Request,
        consume: impl FnOnce(&History, &Request) -> Result<T>,
    ) -> Result<T> {
        match self.uses(history)? {
            [false, false] => consume(history, request),
            [events, _] => with_shrunk(history, events, |shrunk| consume(shrunk, &with_month(request, history))),
        }
    }
}

/// `request` with the month too, for models that learn each horizon directly.
fn with_month(request: &Request, history: &History) -> Request {
    let horizons = [request.horizons(), &[month(history.periods_per_year)]].concat();
    request.clone().with_horizons(&horizons).unwrap_or_else(|_| request.clone())
}

struct Adjusted {
    adjustments: Adjustments,
    model: Arc<dyn Model>,
}

impl Model for Adjusted {
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn Fitted>> {
        let fitted = self.adjustments.pass(history, request, |history, request| self.model.fit(history, request))?;
        Ok(self.adjustments.around_fitted(fitted))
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
        Some(Box::new(Self { adjustments: self.adjustments, model: self.model.as_of(origin)?.into() }))
    }
}

struct AdjustedFit {
    adjustments: Adjustments,
    fitted: Box<dyn Fitted>,
}

impl Fitted for AdjustedFit {
    fn start(&self, history: &History) -> Result<Box<dyn State>> {
        match self.adjustments.uses(history)? {
            [false, false] => self.fitted.start(history),
            uses => Ok(Box::new(AdjustedState::start(&*self.fitted, history, uses)?)),
        }
    }

    fn refit(&mut self, history: &History, request: &Request) -> Result<bool> {
        self.adjustments.pass(history, request, |history, request| self.fitted.refit(history, request))
    }

    fn converged(&self) -> bool {
        self.fitted.converged()
    }

    fn summaries(&self, history: &History) -> Result<Vec<Summary>> {
        self.adjustments.pass(history, &Request::default(), |history, _| self.fitted.summaries(history))
    }

    fn estimates(&self, history: &History) -> Result<Vec<Vec<Parameter>>> {
        self.adjustments.pass(history, &Request::default(), |history, _| self.fitted.estimates(history))
    }

    fn variances(&self, history: &History) -> Result<Vec<Vec<f64>>> {
        match self.adjustments.uses(history)? {
            [false, false] => self.fitted.variances(history),
            _ => forecast_variances(self, history),
        }
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        packed::seal(FORMAT, 1, &Stored { adjustments: self.adjustments, model: Blob(self.fitted.to_bytes()?) })
    }

    fn resume(&self, contents: &[u8]) -> Result<Box<dyn State>> {
        match has_format(contents, state::FORMAT) {
            true => Ok(Box::new(AdjustedState::resume(&*self.fitted, contents)?)),
            false => self.fitted.resume(contents),
        }
    }
}
