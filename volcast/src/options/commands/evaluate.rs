//! The job `evaluate`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::{Error, FormatOptions, Input, Note, NoteKind, Reader, Result, ReturnUnit};
use vol_eval::ExternalLayout;

use crate::data::paths_of;
use crate::jobs::{Compared, EvaluateJob};
use crate::options::conflicts::{apply, is_second};
use crate::options::context::{Completed, Context, Run};
use crate::options::scoring::ScoringOptions;
use crate::outputs::check_outputs;

/// Scoring files of forecasts, from this tool or another.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct EvaluateOptions {
    /// forecasts.csv, shards of it, or tables of a date, the actual value and a column for each model
    #[cfg_attr(feature = "clap", arg(value_name = "FORECASTS", required = true))]
    pub files: Vec<Input>,
    /// A folder for summary.json and report.html
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub out: Option<PathBuf>,
    /// Save the report's charts in this folder as SVG
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub svg: Option<PathBuf>,
    /// In another tool's table, the column of actual values
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub actual_col: Option<String>,
    /// What another tool's table holds: variance (the default) or volatility
    #[cfg_attr(feature = "clap", arg(long))]
    pub values: Option<String>,
    /// The number of periods that each of another tool's rows covers (default: 1)
    #[cfg_attr(feature = "clap", arg(long, value_name = "H"))]
    pub horizon: Option<usize>,
    /// The unit of the returns, for annualised figures: decimal or percent (default: inferred from their size)
    #[cfg_attr(feature = "clap", arg(long, value_name = "UNIT"))]
    pub return_unit: Option<ReturnUnit>,
    /// The number of periods in a year, for annualising (default: inferred from the dates)
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub periods_per_year: Option<f64>,
    /// How dates and numbers are written.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub format: FormatOptions,
    /// How the forecasts are scored.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub scoring: ScoringOptions,
}

impl EvaluateOptions {
    /// Reads, scores, and writes the files.
    pub fn run(&self, context: &Context) -> Result<Completed<Compared>> {
        self.run_keeping(context, true)
    }

    /// The same in much less memory. The result has every score, but may have the forecasts of only the first assets.
    pub fn stream(&self, context: &Context) -> Result<Completed<Compared>> {
        self.run_keeping(context, false)
    }

    fn run_keeping(&self, context: &Context, keeps_all: bool) -> Result<Completed<Compared>> {
        let job = EvaluateJob::new()
            .with_scoring(self.scoring.scoring(context)?)
            .with_foreign(self.layout()?)
            .with_reader(Reader::with_options(self.format.clone())?)
            .with_units(self.return_unit, self.periods_per_year);
        let (summary, page) = self.out.as_ref().map(Compared::paths).map(|[_, summary, page]| (summary, page)).unzip();
        let inputs: Vec<PathBuf> = self.files.iter().filter_map(Input::path).map(PathBuf::from).collect();
        check_outputs(&inputs, summary.iter().chain(&page))?;

        let whole = |compared: Compared| {
            let are_ok = compared.forecasts.is_ok();
            (compared, are_ok)
        };
        let (compared, are_ok) = match &self.files[..] {
            [] => return Err(Error::Setting("there are no forecasts; give a file or a frame".into())),
            [Input::Columns(name, columns)] => whole(job.run_columns(name, columns.clone())?),
            files if keeps_all => whole(job.run(&paths_of(files)?)?),
            files => job.stream(&paths_of(files)?)?,
        };
        summary.map_or(Ok(()), |path| compared.evaluation.save(path))?;
        let mut run = Run::new(context);
        run.report(page.as_deref(), self.svg.as_deref(), || compared.report())?;
        compared.data_notes.iter().for_each(|line| run.note(&[Note::new(NoteKind::Assumption, line)]));
        run.note(&compared.evaluation.typed_notes);
        run.check_end(compared.evaluation.horizons.iter().map(|scores| scores.to).max());
        Ok(run.complete_with_statuses(compared, are_ok))
    }

    fn layout(&self) -> Result<ExternalLayout> {
        let are_volatilities = is_second("values", self.values.as_deref(), ["variance", "volatility"])?;
        let mut layout = ExternalLayout::new().with_volatility(are_volatilities);
        if let Some(name) = &self.actual_col {
            layout = layout.with_actual_column(name);
        }
        apply("horizon", layout, self.horizon, ExternalLayout::with_horizon)
    }
}
