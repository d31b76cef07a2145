//! What a job gives back, as the plain values from which Python makes its results.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use serde::Serialize;
use serde_json::json;
use volcast::options::Completed;
use volcast::vol_eval::TextTable;
use volcast::{Frame, Note, Report};

use crate::columns::frame_to_python;
use crate::errors::with_keywords;

pub fn finish_report(report: Report) -> Report {
    report.with_lines("Run", &[format!("Version: volcast {}", env!("CARGO_PKG_VERSION"))]).with_wording(with_keywords)
}

/// The keywords of `volcast._output.Output`.
#[derive(Default)]
pub struct Output {
    frames: Vec<(&'static str, Frame)>,
    tables: Vec<TextTable>,
    notes: Vec<Note>,
    verdict: Vec<String>,
    details: String,
    html: String,
    contents: Vec<u8>,
    is_doubted: bool,
}

impl Output {
    /// A job's notes and report, with its main table.
    pub fn of<T>(done: &Completed<T>, rows: Frame) -> Self {
        Self::of_frame(rows).with_notes(&done.notes).with_report(done.report.as_ref()).doubted(done.is_doubted)
    }

    pub fn doubted(self, is_doubted: bool) -> Self {
        Self { is_doubted, ..self }
    }

    pub fn of_frame(frame: Frame) -> Self {
        Self::default().with_frame("rows", frame)
    }

    pub fn with_frame(mut self, name: &'static str, frame: Frame) -> Self {
        self.frames.push((name, frame));
        self
    }

    pub fn with_tables(mut self, tables: impl IntoIterator<Item = TextTable>) -> Self {
        self.tables.extend(tables.into_iter().filter(|table| !table.rows.is_empty()));
        self
    }

    pub fn with_notes(mut self, notes: &[Note]) -> Self {
        self.is_doubted |= notes.iter().any(Note::is_warning);
        self.notes.extend(notes.iter().map(|note| note.reworded(with_keywords)));
        self
    }

    pub fn with_verdict(self, verdict: Vec<String>) -> Self {
        Self { verdict: verdict.iter().map(|sentence| with_keywords(sentence)).collect(), ..self }
    }

    /// What `--format json` would print.
    pub fn with_details(self, details: impl Serialize) -> Self {
        Self { details: serde_json::to_string(&details).unwrap_or_default(), ..self }
    }

    pub fn with_report(self, report: Option<&Report>) -> Self {
        Self { html: report.map(Report::html).unwrap_or_default(), ..self }
    }

    pub fn with_contents(self, contents: Vec<u8>) -> Self {
        Self { contents, ..self }
    }

    pub fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let output = PyDict::new(py);
        let frames = PyDict::new(py);
        for (name, frame) in &self.frames {
            frames.set_item(name, frame_to_python(py, frame)?)?;
        }
        let tables =
            self.tables.iter().map(|table| (&table.title, &table.header, &table.rows, with_keywords(&table.note)));
        output.set_item("frames", frames)?;
        output.set_item("tables", tables.collect::<Vec<_>>())?;
        output.set_item("notes", json!(self.notes).to_string())?;
        output.set_item("verdict", &self.verdict)?;
        output.set_item("details", &self.details)?;
        output.set_item("html", &self.html)?;
        output.set_item("contents", PyBytes::new(py, &self.contents))?;
        output.set_item("is_doubted", self.is_doubted)?;
        Ok(output)
    }
}
