//! The forecasting contract: a specification is fitted, and a fitted model starts a running state.

pub(crate) mod covariance;
pub(crate) mod forecast;
pub(crate) mod plausibility;
pub(crate) mod provenance;
pub(crate) mod request;
pub(crate) mod risk;
pub(crate) mod settings;
pub(crate) mod summary;

use crate::error::{Error, Result};
use crate::model::forecast::Forecast;
use crate::model::request::Request;
use crate::model::summary::{Parameter, Summary};
use crate::panel::history::History;
use crate::panel::observation::Observation;
use crate::time::Time;

/// When a walk-forward run estimates a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// On the run's window, as often as the run says.
    Run,
    /// Once, on everything before the test period.
    Once,
    /// On everything so far, after this many periods each time.
    Every(usize),
}

/// A checked specification. Implement it, [`Fitted`] and [`State`] to enter a comparison.
pub trait Model: Send + Sync {
    /// Estimates the model on all of `history`.
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn Fitted>>;

    /// Whether it learns from all assets together. If not, a run hands it one asset at a time.
    fn is_pooled(&self) -> bool {
        false
    }

    /// When a run estimates it.
    fn schedule(&self) -> Schedule {
        Schedule::Run
    }

    /// The last date of any data that it learned from before [`Model::fit`].
    fn pretrained_until(&self) -> Option<Time> {
        None
    }

    /// For a model with pre-trained weights of several dates, the one for a run whose first origin is `origin`.
    fn as_of(&self, _origin: Time) -> Option<Box<dyn Model>> {
        None
    }
}

/// A model with its parameters.
pub trait Fitted: Send + Sync {
    /// Runs over `history` and returns the state at its end. Assets keep their positions in `history`.
    fn start(&self, history: &History) -> Result<Box<dyn State>>;

    /// Estimates again on a later window of the same assets, from what is already known.
    ///
    /// `Ok(false)` says that there is no faster way than [`Model::fit`]. After an error, fit anew.
    fn refit(&mut self, _history: &History, _request: &Request) -> Result<bool> {
        Ok(false)
    }

    /// Whether every estimate reached its optimum.
    fn converged(&self) -> bool {
        true
    }

    /// Estimates and diagnostics on `history`, the data that it was fitted to.
    fn summaries(&self, _history: &History) -> Result<Vec<Summary>> {
        Ok(Vec::new())
    }

    /// The estimates of each of [`Fitted::summaries`]. A model may leave out their standard errors, to be quicker.
    fn estimates(&self, history: &History) -> Result<Vec<Vec<Parameter>>> {
        Ok(self.summaries(history)?.into_iter().map(|summary| summary.parameters).collect())
    }

    /// For each asset and row of `history`, the variance that was forecast for it one period before.
    ///
    /// It is NaN where there is none. Unless a model knows better, the first 30 rows only start its state.
    fn variances(&self, history: &History) -> Result<Vec<Vec<f64>>> {
        forecast_variances(self, history)
    }

    /// The contents of its model file.
    fn to_bytes(&self) -> Result<Vec<u8>> {
        Err(cannot_be_saved())
    }

    /// The state that [`State::to_bytes`] saved from this model.
    fn resume(&self, _state: &[u8]) -> Result<Box<dyn State>> {
        Err(cannot_be_saved())
    }
}

/// A running model: one period in, the next forecast out. Backtests and live feeds share it.
pub trait State: Send + Sync {
    /// Takes in one period: an observation for each asset that traded in it.
    ///
    /// An error must leave the state as it was: a run then offers the observations again, one by one.
    fn update(&mut self, period: &[Observation]) -> Result<()>;

    /// One forecast for each horizon of `request`, from the last observation of `asset`.
    ///
    /// Each has the risk figures of every level of `request`, in order, or none.
    fn forecast(&self, asset: usize, request: &Request) -> Result<Vec<Forecast>>;

    /// The state, for [`Fitted::resume`].
    fn to_bytes(&self) -> Result<Vec<u8>> {
        Err(cannot_be_saved())
    }
}

/// [`Fitted::variances`] from a state's forecasts.
pub(crate) fn forecast_variances<F: Fitted + ?Sized>(fitted: &F, history: &History) -> Result<Vec<Vec<f64>>> {
    const START: usize = 30;
    let request = Request::default().with_levels(&[])?;
    let of_asset = |asset: usize| {
        let own = history.assets(&[asset]);
        let mut state = fitted.start(&own.narrow(|view| view.rows(0..START)))?;
        let mut variances = vec![f64::NAN; own.views()[0].len()];
        for (row, observation) in own.views()[0].observations().enumerate().skip(START) {
            if let Some(forecast) = state.forecast(0, &request).unwrap_or_default().first() {
                variances[row] = forecast.variance;
            }
            state.update(&[observation])?;
        }
        Ok(variances)
    };
    (0..history.views().len()).map(of_asset).collect()
}

pub(crate) fn cannot_be_saved() -> Error {
    Error::Setting("this model has no saved form; fit it again from the data".into())
}
