//! The job `forecast`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::Result;
use vol_eval::Forecasts;

use crate::jobs::ForecastJob;
use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::options::model::ModelChoice;
use crate::options::request::RequestOptions;
use crate::outputs::check_outputs;

/// Volatility, VaR and ES for the periods after the end of the data.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct ForecastOptions {
    /// A model, as name or name:key=value,...; repeat it (default: auto)
    #[serde(skip)]
    #[cfg_attr(feature = "clap", arg(short, long = "model", value_name = "SPEC"))]
    pub models: Vec<ModelChoice>,
    /// A model that `fit` saved
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub load: Vec<PathBuf>,
    /// Keep a running state here: make it if there is none, and else advance it by the new rows
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub state: Option<PathBuf>,
    /// What is to be forecast.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub request: RequestOptions,
    /// The data.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub data: DataOptions,
}

impl ForecastOptions {
    /// Forecasts.
    pub fn run(&self, context: &Context) -> Result<Completed<Forecasts>> {
        let mut job = ForecastJob::using(context.catalog.clone()).with_request(self.request.request(context)?);
        for model in &self.models {
            job = job.with_candidate(model.candidate(&context.catalog)?);
        }
        for path in &self.load {
            job = job.with_saved_model(path)?;
        }
        check_outputs(&self.data.paths_with(&self.load), &self.state)?;

        let mut run = Run::new(context);
        let forecasts = match &self.state {
            Some(path) => job.run_with_state(&self.data.data(context)?, path)?,
            None => job.run(&*self.data.read(&mut run)?)?,
        };
        run.note(forecasts.typed_notes());
        let are_ok = forecasts.is_ok();
        Ok(run.complete_with_statuses(forecasts, are_ok))
    }
}
