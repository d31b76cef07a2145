//! Scoring forecasts that were made earlier, or by another tool.

use std::path::Path;

use vol_data::{Column, Reader, Result, ReturnUnit};
use vol_eval::{Evaluation, ExternalLayout, Forecasts, Scoring};

use super::compare::Compared;

/// Reads and scores `forecasts.csv`, shards of it, or another tool's table.
///
/// ```
/// use volcast::EvaluateJob;
/// use volcast::vol_data::Column;
///
/// // Another tool's table of variances. `run` reads the same from files.
/// let dates = (1..=12).map(|month| format!("2021-{month:02}-28")).collect();
/// let actual: Vec<f64> = (0..12).map(|month| 1e-3 * f64::from(1 + month % 3)).collect();
/// let close = actual.iter().map(|variance| 1.1 * variance).collect();
/// let table = vec![
///     Column::texts("date", dates),
///     Column::numbers("actual", actual),
///     Column::numbers("constant", vec![2e-3; 12]),
///     Column::numbers("close", close),
/// ];
/// let compared = EvaluateJob::new().run_columns("the table", table)?;
/// assert_eq!(compared.evaluation.horizons[0].models[0].model, "close");
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct EvaluateJob {
    reader: Reader,
    foreign: ExternalLayout,
    unit: Option<ReturnUnit>,
    periods_per_year: Option<f64>,
    scoring: Scoring,
}

impl EvaluateJob {
    /// The default job.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how dates and numbers are written.
    pub fn with_reader(self, reader: Reader) -> Self {
        Self { reader, ..self }
    }

    /// Says how another tool's table is laid out.
    pub fn with_foreign(self, foreign: ExternalLayout) -> Self {
        Self { foreign, ..self }
    }

    /// Declares what a file of forecasts does not record. `None` infers it.
    pub fn with_units(self, unit: Option<ReturnUnit>, periods_per_year: Option<f64>) -> Self {
        Self { unit, periods_per_year, ..self }
    }

    /// Sets the loss, the baseline and the rest of the scoring.
    pub fn with_scoring(self, scoring: Scoring) -> Self {
        Self { scoring, ..self }
    }

    /// Scores the files as one set of forecasts.
    ///
    /// # Errors
    /// A file is not a table of forecasts, the baseline is not in it, or no row can be scored.
    pub fn run<P: AsRef<Path>>(&self, paths: &[P]) -> Result<Compared> {
        self.score(Forecasts::read(paths, &self.reader, &self.foreign)?)
    }

    /// [`EvaluateJob::run`] for a table in memory. `name` stands for it in messages.
    pub fn run_columns(&self, name: &str, columns: Vec<Column>) -> Result<Compared> {
        self.score(Forecasts::read_columns(name, columns, &self.reader, &self.foreign)?)
    }

    /// [`EvaluateJob::run`] in much less memory, keeping the forecasts of only the first assets.
    ///
    /// It also gives whether every row's status is `ok`.
    #[cfg(feature = "report")]
    pub(crate) fn stream<P: AsRef<Path>>(&self, paths: &[P]) -> Result<(Compared, bool)> {
        let (evaluation, forecasts, are_ok) =
            self.scoring.score_files(paths, &self.reader, &self.foreign, &|forecasts| self.declared(forecasts))?;
        Ok((compared(forecasts, evaluation), are_ok))
    }

    fn score(&self, forecasts: Forecasts) -> Result<Compared> {
        let forecasts = self.declared(forecasts)?;
        let evaluation = self.scoring.score(&forecasts)?;
        Ok(compared(forecasts, evaluation))
    }

    fn declared(&self, mut forecasts: Forecasts) -> Result<Forecasts> {
        if let Some(unit) = self.unit {
            forecasts = forecasts.with_unit(unit);
        }
        if let Some(periods_per_year) = self.periods_per_year {
            forecasts = forecasts.with_periods_per_year(periods_per_year)?;
        }
        Ok(forecasts)
    }
}

fn compared(forecasts: Forecasts, evaluation: Evaluation) -> Compared {
    let units = format!(
        "read as {} returns and {} periods a year; the setting `return_unit` and the setting `periods_per_year` change that",
        evaluation.unit, evaluation.periods_per_year
    );
    Compared { forecasts, evaluation, data_notes: vec![units] }
}
