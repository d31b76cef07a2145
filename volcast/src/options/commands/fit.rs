//! The job `fit`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::Result;

use crate::jobs::{Estimated, FitJob};
use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::options::model::ModelChoice;
use crate::outputs::check_outputs;

/// Estimating or training one model.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct FitOptions {
    /// The model, as name or name:key=value,... (default: garch)
    #[serde(skip)]
    #[cfg_attr(feature = "clap", arg(short, long, value_name = "SPEC"))]
    pub model: Option<ModelChoice>,
    /// Save the model, for `forecast` and `compare` to load
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub save: Option<PathBuf>,
    /// The horizons that HAR or a network learns (default: 1, and for a saved HAR 1,5,22)
    #[cfg_attr(feature = "clap", arg(long, value_delimiter = ',', value_name = "H,..."))]
    pub horizon: Vec<usize>,
    /// Write an HTML report with the tables and charts
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH", num_args = 0..=1, default_missing_value = "report.html"))]
    pub report: Option<PathBuf>,
    /// Save the report's charts in this folder as SVG
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub svg: Option<PathBuf>,
    /// The data.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub data: DataOptions,
}

impl FitOptions {
    /// Fits the model, and works out its standard errors and diagnostics.
    pub fn run(&self, context: &Context) -> Result<Completed<Estimated>> {
        let job = self.job(context)?;
        let mut run = Run::new(context);
        let panel = self.data.read(&mut run)?;
        check_outputs(&self.data.paths_with([]), self.save.iter().chain(&self.report))?;

        let estimated = job.run(&panel)?;
        if let Some(path) = &self.save {
            run.save_model(path, &estimated.fitted.to_bytes()?)?;
        }
        run.report(self.report.as_deref(), self.svg.as_deref(), || estimated.report(&panel))?;
        run.note(&estimated.typed_notes);
        Ok(run.complete(estimated))
    }

    /// The job alone, for a caller that leaves the diagnostics until they are asked for.
    #[doc(hidden)]
    pub fn job(&self, context: &Context) -> Result<FitJob> {
        let model = self.model.as_ref().unwrap_or(&"garch".into()).candidate(&context.catalog)?;
        Ok(FitJob::of(model).with_horizons(&self.horizon).with_seed(context.seed()).with_keeping(self.save.is_some()))
    }
}
