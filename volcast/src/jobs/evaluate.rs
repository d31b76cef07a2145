//! Scoring forecasts that were made earlier, or by another tool.

use std::path::Path;

use vol_data::{Column, Reader, Result, ReturnUnit};
use vol_eval::{ExternalLayout, Forecasts, Scoring};

use super::compare::Compared;

/// Reads and scores `forecasts.csv`, shards of it, or another tool's table.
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
    pub fn run<P: AsRef<Path>>(&self, paths: &[P]) -> Result<Compared> {
        self.score(Forecasts::read(paths, &self.reader, &self.foreign)?)
    }

    /// [`EvaluateJob::run`] for a table in memory. `name` stands for it in messages.
    pub fn run_columns(&self, name: &str, columns: Vec<Column>) -> Result<Compared> {
        self.score(Forecasts::read_columns(name, columns, &self.reader, &self.foreign)?)
    }

    fn score(&self, mut forecasts: Forecasts) -> Result<Compared> {
        if let Some(unit) = self.unit {
            forecasts = forecasts.with_unit(unit);
        }
        if let Some(periods_per_year) = self.periods_per_year {
            forecasts = forecasts.with_periods_per_year(periods_per_year)?;
        }
        let evaluation = self.scoring.score(&forecasts)?;
        let units = format!(
            "read as {} returns and {} periods a year; the setting `return_unit` and the setting `periods_per_year` change that",
            evaluation.unit, evaluation.periods_per_year
        );
        Ok(Compared { forecasts, evaluation, data_notes: vec![units] })
    }
}
