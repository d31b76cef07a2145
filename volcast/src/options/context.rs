//! What every job is given, and what it gives back beside its result.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::{Note, NoteKind, Panel, Result};
use vol_eval::{Catalog, Progress, Report};

use crate::catalog::{catalog, catalog_on};

/// The options of every job.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "General"))]
#[serde(default)]
#[non_exhaustive]
pub struct CommonOptions {
    /// The seed of everything random (default: 0, or a study file's own)
    #[cfg_attr(feature = "clap", arg(long, global = true))]
    pub seed: Option<u64>,
    /// Where networks train: cpu (the default) or cuda
    #[cfg_attr(feature = "clap", arg(long, global = true))]
    pub device: Option<String>,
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
    pub finish_report: &'a (dyn Fn(Report) -> Report + Sync),
    /// Whether to make a report even if none is to be written.
    pub wants_report: bool,
    /// For a comparison or a search whose tasks ran elsewhere, the result of each.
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

    pub fn complete<T>(self, result: T) -> Completed<T> {
        Completed { result, notes: self.notes, panel: self.panel, report: self.report }
    }
}
