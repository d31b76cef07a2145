//! The job `covariance`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result};

use crate::frame::Frame;
use crate::jobs::{CovarianceJob, Covariances};
use crate::options::conflicts::{exclude, require};
use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::options::model::ModelChoice;
use crate::options::request::with_horizons;
use crate::options::walk::BacktestOptions;
use crate::outputs::check_outputs;

/// The covariances and correlations of the assets.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct CovarianceOptions {
    /// The model, as name or name:key=value,... (default: auto)
    #[serde(skip)]
    #[cfg_attr(feature = "clap", arg(short, long, value_name = "SPEC"))]
    pub model: Option<ModelChoice>,
    /// Use a saved covariance model
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub load: Option<PathBuf>,
    /// Save the fitted model
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub save: Option<PathBuf>,
    /// A state file: the first run creates it, and later runs update it with the new rows alone
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub state: Option<PathBuf>,
    /// The number of periods that each forecast covers (default: 1)
    #[cfg_attr(feature = "clap", arg(long, value_delimiter = ',', value_name = "H,..."))]
    pub horizon: Vec<usize>,
    /// With --test-from, forecast only from every K-th origin
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub every: Option<usize>,
    /// Print the last forecast as a square matrix
    #[cfg_attr(feature = "clap", arg(long))]
    pub matrix: bool,
    /// The test period, if there is one.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub test: BacktestOptions,
    /// The data.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub data: DataOptions,
}

impl CovarianceOptions {
    /// Hands `each` the rows in order, a block at a time, since all of them may not fit in memory.
    ///
    /// Its result is the forecasts from the last origin.
    pub fn run(&self, context: &Context, each: &mut dyn FnMut(Frame) -> Result<()>) -> Result<Completed<Covariances>> {
        self.run_counted(context, &mut |_| Ok(()), each)
    }

    /// The same, where `expect` first hears about how many pairs will come, and may refuse them.
    #[doc(hidden)]
    pub fn run_counted(
        &self,
        context: &Context,
        expect: &mut dyn FnMut(usize) -> Result<()>,
        each: &mut dyn FnMut(Frame) -> Result<()>,
    ) -> Result<Completed<Covariances>> {
        let job = self.job(context)?;
        let test = self.test.comparison()?;
        check_outputs(&self.data.paths_with(&self.load), self.save.iter().chain(&self.state))?;

        let mut run = Run::new(context);
        let mut is_first = true;
        let mut show = |covariances: &Covariances, origins: usize, has_clocks: bool| {
            if self.matrix {
                return Ok(());
            }
            if std::mem::take(&mut is_first) {
                expect(covariances.count_pairs().saturating_mul(origins))?;
            }
            covariances.blocks().try_for_each(|block| each(block.intraday(has_clocks)))
        };
        let last = if let Some(test) = test {
            let mut last = None;
            let panel = self.data.read(&mut run)?;
            let every = self.every.unwrap_or(1);
            let history = panel.history();
            let origins = test.count_origins(&history)?.div_ceil(every.max(1));
            // So that midnight is written as the other origins are.
            let has_clocks = history.views().iter().any(|view| view.times().iter().any(|time| time.has_clock()));
            let mut keep = |covariances| show(last.insert(covariances), origins, has_clocks);
            run.note(&job.walk_with_notes(&panel, test, every, &mut keep)?);
            last.ok_or_else(|| Error::invalid("test_from", "the test period has no origin"))?
        } else {
            let latest = self.latest(&job, &mut run)?;
            run.note(&latest.typed_notes);
            show(&latest, 1, false)?;
            latest
        };
        if self.matrix {
            each(last.square()?)?;
        }
        // Each doubt in a status is also a warning that names no row.
        Ok(run.complete_with_statuses(last, true))
    }

    fn job(&self, context: &Context) -> Result<CovarianceJob> {
        let save = ("save", self.save.is_some());
        exclude(("load", self.load.is_some()), &[("model", self.model.is_some())])?;
        exclude(("state", self.state.is_some()), &[self.test.is_given(), save])?;
        exclude(save, &[self.test.is_given()])?;
        require(self.test.is_given(), &[("every", self.every.is_some())])?;
        let job = match &self.load {
            Some(path) => CovarianceJob::load(&context.catalog, path)?,
            None => CovarianceJob::of(ModelChoice::covariance_or_default(self.model.as_ref(), &context.catalog)?),
        };
        Ok(job.with_request(with_horizons(&self.horizon, context)?))
    }

    fn latest(&self, job: &CovarianceJob, run: &mut Run) -> Result<Covariances> {
        if let Some(path) = &self.state {
            return job.run_with_state(&run.context.catalog, &self.data.data(run.context)?, path);
        }
        let (fitted, covariances) = job.fit(&*self.data.read(run)?)?;
        if let Some(path) = &self.save {
            run.save_model(path, &fitted.to_bytes()?)?;
        }
        Ok(covariances)
    }
}
