//! The job `simulate`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result, Series};
use vol_econ::Fit;

use crate::jobs::SimulateJob;
use crate::options::conflicts::exclude;
use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::options::model::ModelChoice;

/// Paths of a classical model, from given parameters or on from the end of the data.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// The model, as name or name:key=value,...
    #[serde(skip)]
    #[cfg_attr(feature = "clap", arg(short, long, value_name = "SPEC"))]
    pub model: Option<ModelChoice>,
    /// A classical model that `fit` saved
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub load: Option<PathBuf>,
    /// The number of periods in a path (default: 1000)
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub steps: Option<usize>,
    /// The number of paths for each asset (default: 1)
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub paths: Option<usize>,
    /// The data.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub data: DataOptions,
}

impl SimulateOptions {
    /// Gives a series for each path and asset.
    pub fn run(&self, context: &Context) -> Result<Completed<Vec<Series>>> {
        exclude(("load", self.load.is_some()), &[("model", self.model.is_some())])?;
        let job = match (&self.load, &self.model) {
            (Some(path), _) => SimulateJob::load(path)?,
            (_, Some(ModelChoice::Spec(_, spec))) => SimulateJob::new(spec)?,
            (_, Some(ModelChoice::Saved(label, contents))) => SimulateJob::of_fit(Fit::from_bytes(label, contents)?),
            _ => return Err(Error::invalid("model", "give one of our classical models")),
        };
        let mut run = Run::new(context);
        let panel = self.data.is_given().then(|| self.data.read(&mut run)).transpose()?;
        let steps = self.steps.unwrap_or(job.steps);
        let paths = self.paths.unwrap_or(job.paths);
        let series = job.with_size(steps, paths).with_seed(context.seed()).run(panel.as_deref())?;
        Ok(run.complete(series))
    }
}
