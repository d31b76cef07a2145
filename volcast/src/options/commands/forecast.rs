//! The job `forecast`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::{Result, Time};
use vol_eval::{Forecasts, Report};

use crate::jobs::ForecastJob;
use crate::options::conflicts::exclude;
use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::options::model::ModelChoice;
use crate::options::request::{RequestOptions, with_interval};
use crate::options::walk::BacktestOptions;
use crate::outputs::check_outputs;

/// Volatility, VaR and ES for the periods after the end of the data.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct ForecastOptions {
    /// A model, as name or name:key=value,...; repeatable (default: auto)
    #[serde(skip)]
    #[cfg_attr(feature = "clap", arg(short, long = "model", value_name = "SPEC"))]
    pub models: Vec<ModelChoice>,
    /// Use a model that `fit` saved
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub load: Vec<PathBuf>,
    /// A state file: the first run creates it, and later runs update it with the new rows alone
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub state: Option<PathBuf>,
    /// Add a prediction interval of this coverage, such as 0.9
    #[cfg_attr(feature = "clap", arg(long, value_name = "P"))]
    pub interval: Option<f64>,
    /// Forecast over the trading periods up to this date, such as an option's expiry
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub until: Option<Time>,
    /// Write an HTML report with the recent past, the term structure and the coming events
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub report: Option<PathBuf>,
    /// What is to be forecast.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub request: RequestOptions,
    /// The forecasts from every origin.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub backtest: BacktestOptions,
    /// The data.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub data: DataOptions,
}

impl ForecastOptions {
    /// The job alone, with no models.
    #[doc(hidden)]
    pub fn job(&self, context: &Context) -> Result<ForecastJob> {
        exclude(("until", self.until.is_some()), &[("horizon", !self.request.horizon.is_empty())])?;
        exclude(self.backtest.is_given(), &[("state", self.state.is_some()), ("until", self.until.is_some())])?;
        let request = with_interval(self.request.request(context)?, self.interval, self.data.demo)?;
        Ok(ForecastJob::using(context.catalog.clone()).with_request(request).with_until(self.until))
    }

    /// Forecasts.
    pub fn run(&self, context: &Context) -> Result<Completed<Forecasts>> {
        let mut job = self.job(context)?.with_outlook(self.report.is_some() || context.wants_report);
        for model in &self.models {
            job = job.with_candidate(model.candidate(&context.catalog)?);
        }
        for path in &self.load {
            job = job.with_saved_model(path)?;
        }
        check_outputs(&self.data.paths_with(&self.load), self.state.iter().chain(&self.report))?;

        let mut run = Run::new(context);
        let forecasts = match (&self.state, self.backtest.comparison()?) {
            (Some(path), _) => job.run_with_state(&self.data.data(context)?, path)?,
            (None, Some(comparison)) => job.walk(&*self.data.read(&mut run)?, comparison, context.progress)?,
            (None, None) => job.run(&*self.data.read(&mut run)?)?,
        };
        run.report(self.report.as_deref(), None, || Report::of_forecasts(&forecasts))?;
        run.note(forecasts.typed_notes());
        let are_ok = forecasts.is_ok();
        Ok(run.complete_with_statuses(forecasts, are_ok))
    }
}
