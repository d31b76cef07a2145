//! What every job is given, and what it gives back beside its result.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::{Note, NoteKind, Panel, Result, Time, store};
use vol_eval::{Catalog, Progress, Report};

use crate::catalog::{catalog, catalog_on};
use crate::outputs::format_warning;

/// The options of every job.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "General"))]
#[serde(default)]
#[non_exhaustive]
pub struct CommonOptions {
    /// The random seed (default: 0, or a study file's own)
    #[cfg_attr(feature = "clap", arg(long, global = true))]
    pub seed: Option<u64>,
    /// Where networks train: cpu (the default) or cuda
    #[cfg_attr(feature = "clap", arg(long, global = true))]
    pub device: Option<String>,
    /// Exit with status 4 if any result is in doubt. The results are still written
    #[cfg_attr(feature = "clap", arg(long, global = true))]
    pub strict: bool,
    /// Flag data that end before this date as out of date, as when a feed has stopped
    #[cfg_attr(feature = "clap", arg(long, global = true, value_name = "DATE"))]
    pub as_of: Option<Time>,
}

/// The models that can be named, the options of every job, and how a front end follows the work.
#[non_exhaustive]
pub struct Context<'a> {
    /// The models that can be named.
    pub catalog: Catalog,
    /// The options of every job.
    pub common: CommonOptions,
    /// It hears how far the work has come.
    pub progress: Progress<'a>,
    /// It hears each note as it arises, so that those on the data come before a long run or an error.
    pub on_note: &'a (dyn Fn(&Note) + Sync),
    /// It adds the front end's own lines and wording to a report.
    #[doc(hidden)]
    pub finish_report: &'a (dyn Fn(Report) -> Report + Sync),
    /// Whether to make a report even if none is to be written.
    pub wants_report: bool,
    /// For a comparison or a search whose tasks ran elsewhere, the result of each.
    #[doc(hidden)]
    pub task_results: Option<&'a [Vec<u8>]>,
}

impl Default for Context<'_> {
    fn default() -> Self {
        Self {
            catalog: catalog(),
            common: CommonOptions::default(),
            progress: &|_, _| {},
            on_note: &|_| {},
            finish_report: &|report| report,
            wants_report: false,
            task_results: None,
        }
    }
}

impl Context<'_> {
    /// The context for these options.
    ///
    /// # Errors
    /// This build does not have the device.
    pub fn new(common: CommonOptions) -> Result<Self> {
        let mut context = Self { common, ..Self::default() };
        if let Some(device) = &context.common.device {
            context.catalog = catalog_on(device)?;
        }
        Ok(context)
    }

    pub(super) fn seed(&self) -> u64 {
        self.common.seed.unwrap_or(0)
    }
}

/// A job's result, with what was said on the way.
#[derive(Debug)]
#[non_exhaustive]
pub struct Completed<T> {
    /// The result.
    pub result: T,
    /// Every note, in order.
    pub notes: Vec<Note>,
    /// The data, if the job read a whole history.
    pub panel: Option<Arc<Panel>>,
    /// The report, if one was written or wanted.
    pub report: Option<Report>,
    /// Whether a row's status is not `ok`, or a warning holds for the result. With `strict`, a front end then fails.
    pub is_doubted: bool,
}

/// A job under way.
pub(super) struct Run<'a> {
    pub context: &'a Context<'a>,
    notes: Vec<Note>,
    panel: Option<Arc<Panel>>,
    report: Option<Report>,
}

impl<'a> Run<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, notes: Vec::new(), panel: None, report: None }
    }

    pub fn note(&mut self, notes: &[Note]) {
        notes.iter().for_each(self.context.on_note);
        self.notes.extend_from_slice(notes);
    }

    pub fn inform(&mut self, message: impl Into<String>) {
        self.note(&[Note::new(NoteKind::Info, message)]);
    }

    /// Takes a panel for the data of the job, and passes its notes on.
    pub fn adopt(&mut self, panel: Arc<Panel>) -> Arc<Panel> {
        self.note(panel.typed_notes());
        self.panel.insert(panel).clone()
    }

    /// What the data were and how they were read, for a report.
    pub fn data_lines(&self) -> Vec<String> {
        self.panel.iter().flat_map(|panel| panel.describe()).collect()
    }

    /// Makes the report if anyone wants it, and saves the page and the charts that are asked for.
    pub fn report(&mut self, page: Option<&Path>, charts: Option<&Path>, make: impl FnOnce() -> Report) -> Result<()> {
        if page.is_none() && charts.is_none() && !self.context.wants_report {
            return Ok(());
        }
        let report = self.report.insert((self.context.finish_report)(make()));
        page.map_or(Ok(()), |page| report.save(page))?;
        charts.map_or(Ok(()), |folder| report.save_charts(folder))
    }

    pub fn save_model(&mut self, path: &Path, contents: &[u8]) -> Result<()> {
        store::write(path, contents)?;
        self.note(format_warning(path, contents).as_slice());
        Ok(())
    }

    /// For a job that reads no panel: warns if its data end before the option `as_of`.
    pub fn check_end(&mut self, end: Option<Time>) {
        if let Some((end, date)) = end.zip(self.context.common.as_of).filter(|(end, date)| end.end_of_day() < *date) {
            self.note(&[Note::new(NoteKind::OutOfDate, format!("the data end on {end}, before {date}"))]);
        }
    }

    /// Completes a result that has no statuses, which any warning doubts.
    pub fn complete<T>(self, result: T) -> Completed<T> {
        let is_doubted = self.notes.iter().any(Note::is_warning);
        Completed { result, notes: self.notes, panel: self.panel, report: self.report, is_doubted }
    }

    /// Completes a result whose rows have a status. A warning on one row of the data counts only through those, so
    /// that a bad print of years ago does not fail every later run.
    pub fn complete_with_statuses<T>(self, result: T, are_ok: bool) -> Completed<T> {
        let is_on_rows =
            |note: &Note| !note.subjects.is_empty() && note.subjects.iter().all(|subject| subject.date.is_some());
        let is_doubted = !are_ok || self.notes.iter().any(|note| note.is_warning() && !is_on_rows(note));
        Completed { is_doubted, ..self.complete(result) }
    }
}
