//! The job `stress`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::{Error, Input, Note, Result};
use vol_eval::book::{Method, Stress, StressResult};

use crate::jobs::RiskJob;
use crate::options::book::BookOptions;
use crate::options::context::{Completed, Context, Run};
use crate::options::data::DataOptions;
use crate::options::model::ModelChoice;
use crate::outputs::check_outputs;

/// A book's profit or loss in historical periods and under hypothetical shocks.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct StressOptions {
    /// The book, as for `risk`
    #[cfg_attr(feature = "clap", arg(long, value_name = "BOOK", required = true))]
    pub positions: Option<Input>,
    /// The covariance model, by which the factors that are not shocked move (default: auto)
    #[serde(skip)]
    #[cfg_attr(feature = "clap", arg(short, long, value_name = "SPEC"))]
    pub model: Option<ModelChoice>,
    /// A state file of `risk` with its default method
    #[cfg_attr(feature = "clap", arg(long, value_name = "PATH"))]
    pub state: Option<PathBuf>,
    /// What values the book, and the scenarios.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub book: BookOptions,
    /// The data.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub data: DataOptions,
}

impl StressOptions {
    /// Revalues the book in each scenario.
    pub fn run(&self, context: &Context) -> Result<Completed<Vec<StressResult>>> {
        let stresses = self.book.stresses(&self.data)?;
        if stresses.is_empty() {
            return Err(Error::Setting(
                "there is no scenario; give the setting `replay` or the setting `shocks`".into(),
            ));
        }
        // A replay needs no model.
        let needs_model = self.state.is_some() || stresses.iter().any(Stress::has_shocks);
        let book = self.book.book(self.positions.as_ref(), &self.data)?;
        let job = RiskJob::of(book, ModelChoice::covariance_or_default(self.model.as_ref(), &context.catalog)?)
            .with_method(if needs_model { Method::Filtered } else { Method::Historical }, None)?
            .with_stresses(stresses);
        let data = job.data(self.data.data(context)?.with_curves(self.book.curve.clone()));
        check_outputs(&self.data.paths_with(&self.book.paths_with([&self.positions])), &self.state)?;

        let mut run = Run::new(context);
        let (results, notes): (Vec<StressResult>, Vec<Note>) = match &self.state {
            Some(path) => job.stress_with_state(&context.catalog, &data, path)?,
            None => job.stress(&run.adopt(data.read()?.into()))?,
        };
        run.note(&notes);
        let are_ok = results.iter().all(|result| result.status.is_ok());
        Ok(run.complete_with_statuses(results, are_ok))
    }
}
