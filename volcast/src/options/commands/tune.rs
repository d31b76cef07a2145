//! The job `tune`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::{Result, Time};
use vol_eval::{Report, Search, Tuning};

use crate::jobs::TuneJob;
use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::options::scoring::LossOptions;
use crate::options::walk::WalkOptions;
use crate::outputs::check_outputs;

/// A search of a model's settings, on a validation period that ends before the test period.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct TuneOptions {
    /// The model. {KEY} in it is filled from the grid
    #[cfg_attr(feature = "clap", arg(short, long, value_name = "SPEC"))]
    pub model: String,
    /// A setting and its values, where 1..5 is a range of integers; repeatable
    #[cfg_attr(feature = "clap", arg(long, value_name = "KEY=A,B,...", required = true, value_parser = crate::options::syntax::axis))]
    pub grid: Vec<(String, Vec<String>)>,
    /// Try only this many points of the grid, drawn at random
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub random: Option<usize>,
    /// The first date of validation (default: the last quarter of the dates before the test)
    #[cfg_attr(feature = "clap", arg(long, value_name = "DATE"))]
    pub validation_from: Option<Time>,
    /// Refit during validation, in place of fitting once
    #[cfg_attr(feature = "clap", arg(long))]
    pub walk_forward: bool,
    /// The folder for tuning.json and report.html
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR", default_value = "vol-tuning"))]
    pub out: Option<PathBuf>,
    /// Save the report's charts in this folder as SVG
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub svg: Option<PathBuf>,
    /// The comparison that the winner is meant for.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub walk: WalkOptions,
    /// The loss that is minimised.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub ranking: LossOptions,
    /// The data.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub data: DataOptions,
}

impl TuneOptions {
    /// The name of the result's file in the folder `out`.
    #[doc(hidden)]
    pub const FILE: &str = "tuning.json";

    /// Validates every point of the grid, and writes the files.
    pub fn run(&self, context: &Context) -> Result<Completed<Tuning>> {
        let job = self.job(context)?;
        let mut run = Run::new(context);
        let panel = self.data.read(&mut run)?;
        let [file, page] = [Self::FILE, "report.html"].map(|name| self.out.as_ref().map(|folder| folder.join(name)));
        check_outputs(&self.data.paths_with([]), file.iter().chain(&page))?;

        let tuning = match context.task_results {
            Some(results) => job.gather(&panel, results)?,
            None => job.run(&panel, context.progress)?,
        };
        file.map_or(Ok(()), |path| tuning.save(path))?;
        let report = || Report::of_tuning(&tuning).with_lines("Data", &panel.describe());
        run.report(page.as_deref(), self.svg.as_deref(), report)?;
        if self.walk.request.horizon.len() > 1 {
            run.inform("the trials are scored at the shortest horizon");
        }
        if let Some(folder) = &self.out {
            run.inform(format!("wrote tuning.json and report.html to {}", folder.display()));
        }
        Ok(run.complete(tuning))
    }

    /// The job alone, whose tasks can run on other machines.
    #[doc(hidden)]
    pub fn job(&self, context: &Context) -> Result<TuneJob> {
        let mut search = Search::new(&self.model).with_walk_forward(self.walk_forward);
        for (key, values) in &self.grid {
            search = search.with_grid(key, values)?;
        }
        if let Some(trials) = self.random {
            search = search.with_random_trials(trials);
        }
        if let Some(from) = self.validation_from {
            search = search.with_validation_from(from);
        }
        Ok(TuneJob::using(context.catalog.clone(), search)
            .with_comparison(self.walk.comparison(&self.data, context)?)
            .with_scoring(self.ranking.scoring(context)?))
    }
}
