//! The job `compare`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result};
use vol_eval::Tuning;

use crate::jobs::{CompareCovariancesJob, CompareJob, Compared, ComparedCovariances};
use crate::options::conflicts::exclude;
use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::options::model::ModelChoice;
use crate::options::request::with_interval;
use crate::options::scoring::ScoringOptions;
use crate::options::walk::WalkOptions;
use crate::outputs::check_outputs;

/// The result of a comparison.
#[derive(Clone, Debug)]
pub enum Ranked {
    /// That of models of one asset.
    Volatility(Box<Compared>),
    /// That of models of covariances.
    Covariance(Box<ComparedCovariances>),
}

/// Walking models forward, and ranking them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// A model, as name or name:key=value,...; repeatable (default: har, auto, lstm, garch, gjr:dist=t, ewma)
    #[serde(skip)]
    #[cfg_attr(feature = "clap", arg(short, long = "model", value_name = "SPEC"))]
    pub models: Vec<ModelChoice>,
    /// Rank covariance models (default: auto, dcc, iewma, ewma, sample)
    #[cfg_attr(feature = "clap", arg(long))]
    pub covariance: bool,
    /// Add a saved model, which is not fitted again
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub load: Vec<PathBuf>,
    /// Add the best model of a tuning.json from `tune`
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub tuned: Vec<PathBuf>,
    /// Add prediction intervals of this coverage, such as 0.9, and score them
    #[cfg_attr(feature = "clap", arg(long, value_name = "P"))]
    pub interval: Option<f64>,
    /// The folder for forecasts.csv, summary.json and report.html
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR", default_value = "vol-results"))]
    pub out: Option<PathBuf>,
    /// Save the report's charts in this folder as SVG
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub svg: Option<PathBuf>,
    /// The test period, and what is forecast in it.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub walk: WalkOptions,
    /// How the forecasts are scored.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub scoring: ScoringOptions,
    /// The data.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub data: DataOptions,
}

impl CompareOptions {
    /// Walks forward, scores, and writes the files.
    pub fn run(&self, context: &Context) -> Result<Completed<Ranked>> {
        let mut run = Run::new(context);
        let ranked = if self.covariance { self.rank_covariances(&mut run)? } else { self.rank(&mut run)? };
        if let Some(folder) = &self.out {
            run.inform(format!("wrote forecasts.csv, summary.json and report.html to {}", folder.display()));
        }
        let are_ok = match &ranked {
            Ranked::Volatility(compared) => compared.forecasts.is_ok(),
            Ranked::Covariance(compared) => compared.losses.rows.iter().all(|row| row.typed_status.is_ok()),
        };
        Ok(run.complete_with_statuses(ranked, are_ok))
    }

    /// The job alone, whose tasks can run on other machines.
    #[doc(hidden)]
    pub fn job(&self, context: &Context) -> Result<CompareJob> {
        if self.covariance {
            return Err(Error::invalid("covariance", "it runs on one machine; give no executor"));
        }
        let request = with_interval(self.walk.request.request(context)?, self.interval, self.data.demo)?;
        let mut job = CompareJob::using(context.catalog.clone())
            .with_comparison(self.walk.comparison(&self.data, context)?.with_request(request))
            .with_scoring(self.scoring.scoring(context)?);
        for model in &self.models {
            job = job.with_candidate(model.candidate(&context.catalog)?);
        }
        for path in &self.load {
            job = job.with_saved_model(path)?;
        }
        for path in &self.tuned {
            job = job.with_tuned_model(&Tuning::load(path)?)?;
        }
        Ok(job)
    }

    fn rank(&self, run: &mut Run) -> Result<Ranked> {
        let job = self.job(run.context)?;
        let panel = self.data.read(run)?;
        let [rows, summary, page] = self.outputs()?;
        let forecasts = match run.context.task_results {
            Some(results) => job.gather(&panel, results)?,
            None => job.walk(&panel, run.context.progress)?,
        };
        // The long part is kept, even if it cannot be scored.
        rows.map_or(Ok(()), |path| forecasts.save(path))?;
        let compared = job.score(forecasts, &panel)?;
        summary.map_or(Ok(()), |path| compared.evaluation.save(path))?;
        run.report(page.as_deref(), self.svg.as_deref(), || compared.report())?;
        run.note(&compared.evaluation.typed_notes);
        Ok(Ranked::Volatility(compared.into()))
    }

    fn rank_covariances(&self, run: &mut Run) -> Result<Ranked> {
        let of_one_asset = [
            ("load", !self.load.is_empty()),
            ("tuned", !self.tuned.is_empty()),
            ("window", self.walk.window.is_some()),
            ("levels", self.walk.request.levels.is_some()),
            ("paths", self.walk.request.paths.is_some()),
            ("interval", self.interval.is_some()),
            ("target_volatility", self.scoring.target_volatility.is_some()),
            ("loss", self.scoring.ranking.loss.is_some()),
            ("scale", self.scoring.ranking.scale.is_some()),
            ("regimes", self.scoring.regimes.is_some()),
            ("range", !self.scoring.range.is_empty()),
        ];
        exclude(("covariance", true), &of_one_asset)?;
        let context = run.context;
        let mut job = CompareCovariancesJob::using(context.catalog.clone())
            .with_comparison(self.walk.comparison(&self.data, context)?)
            .with_scoring(self.scoring.scoring(context)?);
        for model in &self.models {
            job = job.with_candidate(model.covariance_candidate(&context.catalog)?);
        }
        let panel = self.data.read(run)?;
        let [rows, summary, page] = self.outputs()?;
        let compared = job.run(&panel, context.progress)?;
        rows.map_or(Ok(()), |path| compared.losses.save(path))?;
        summary.map_or(Ok(()), |path| compared.evaluation.save(path))?;
        run.report(page.as_deref(), self.svg.as_deref(), || compared.report())?;
        run.note(&compared.evaluation.typed_notes);
        Ok(Ranked::Covariance(compared.into()))
    }

    /// Those of [`Compared::paths`], if there is a folder for them.
    fn outputs(&self) -> Result<[Option<PathBuf>; 3]> {
        let paths = self.out.as_ref().map(|folder| Compared::paths(folder).map(Some)).unwrap_or_default();
        check_outputs(&self.data.paths_with(self.load.iter().chain(&self.tuned)), paths.iter().flatten())?;
        Ok(paths)
    }
}
