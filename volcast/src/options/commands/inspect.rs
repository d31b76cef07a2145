//! The job `inspect`.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::{Panel, Result};
use vol_eval::{AssetStatistics, Report};

use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::outputs::check_outputs;

/// How the data were read, their anomalies and their statistics.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct InspectOptions {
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

impl InspectOptions {
    /// Gives the panel, and the statistics of each asset.
    pub fn run(&self, context: &Context) -> Result<Completed<(Arc<Panel>, Vec<AssetStatistics>)>> {
        let mut run = Run::new(context);
        let panel = self.data.read(&mut run)?;
        check_outputs(&self.data.paths_with([]), &self.report)?;
        let statistics = AssetStatistics::of(&panel.history());
        let report = || Report::of_data(&statistics, &panel.history()).with_lines("Data", &panel.describe());
        run.report(self.report.as_deref(), self.svg.as_deref(), report)?;
        Ok(run.complete((panel, statistics)))
    }
}
