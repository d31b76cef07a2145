//! Results, on standard output.

use std::io::{self, BufWriter, Stdout, Write};

use comfy_table::{CellAlignment, Table, TableComponent, presets};
use serde::Serializer;
use serde_json::Value;
use volcast::options::Completed;
use volcast::vol_data::NoteKind;
use volcast::vol_eval::{TextTable, figure};
use volcast::{Column, Frame, Note, Panel};

use crate::latex;
use crate::messages::{Failure, Messages, printable, with_flags};

/// Paragraphs are wrapped at this many characters.
const WIDTH: usize = 100;
/// A table with more columns shows only so many.
const MOST_COLUMNS: usize = 32;
const SHOWN_COLUMNS: usize = 11;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum FormatFlag {
    Table,
    Csv,
    Json,
    Latex,
}

/// What a command prints. LaTeX is only another way to write its tables.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Table,
    Csv,
    Json,
}

/// Rows that come in several frames. Only a table keeps any: its first few.
#[derive(Default)]
pub struct Rows {
    has_header: bool,
    count: usize,
    doubted: usize,
    columns: usize,
    table: TextTable,
}

impl Rows {
    fn keep(&mut self, frame: &Frame) {
        let names = frame.names();
        let shown = if names.len() > MOST_COLUMNS { SHOWN_COLUMNS } else { names.len() };
        self.columns = names.len();
        self.table.header = names[..shown].iter().map(|name| name.to_string()).collect();
        let room = TextTable::MOST_ROWS - self.table.rows.len();
        self.table.rows.extend(frame.rows().take(room).map(|row| row[..shown].iter().map(cell).collect()));
        if let Some(Column::Texts(statuses)) = frame.column("status") {
            let hidden = statuses.iter().skip(TextTable::FIRST_ROWS.saturating_sub(self.count));
            self.doubted += hidden.filter(|status| &***status != "ok").count();
        }
    }

    fn into_table(mut self, title: &str) -> TextTable {
        self.table.title = title.into();
        let shown = self.table.header.len();
        if shown < self.columns {
            self.table.note = format!("These are the first {shown} of {} columns.", self.columns);
        }
        let is_cut = shown < self.columns || self.count > TextTable::MOST_ROWS;
        with_way_to_all(self.table.shortened(self.count, self.doubted), is_cut)
    }
}

/// Says how to get the rest of a table that `is_cut`.
pub fn with_way_to_all(mut table: TextTable, is_cut: bool) -> TextTable {
    if is_cut {
        table.note += " --format json gives them all.";
    }
    table
}

pub struct Output<'a> {
    pub format: Format,
    /// Whether the result that it prints is in doubt.
    pub is_doubted: bool,
    /// Whether it breaches a limit.
    pub is_breached: bool,
    flag: Option<FormatFlag>,
    messages: &'a Messages,
    stdout: BufWriter<Stdout>,
}

impl<'a> Output<'a> {
    pub fn new(flag: Option<FormatFlag>, messages: &'a Messages) -> Self {
        let stdout = BufWriter::new(io::stdout());
        let format = match flag {
            Some(FormatFlag::Csv) => Format::Csv,
            Some(FormatFlag::Json) => Format::Json,
            Some(FormatFlag::Table | FormatFlag::Latex) | None => Format::Table,
        };
        Self { format, is_doubted: false, is_breached: false, flag, messages, stdout }
    }

    /// Takes a job's result, to print it.
    pub fn take<T>(&mut self, done: volcast::Result<Completed<T>>) -> Result<Completed<T>, Failure> {
        let done = done?;
        self.is_doubted |= done.is_doubted;
        Ok(done)
    }

    /// Standard output, once the progress bar has left the terminal.
    pub fn stdout(&mut self) -> &mut dyn Write {
        self.messages.end_progress();
        &mut self.stdout
    }

    /// For a command whose results are data for other commands.
    pub fn prefer_csv(&mut self) {
        if self.flag.is_none() {
            self.format = Format::Csv;
        }
    }

    pub fn line(&mut self, text: &str) -> Result<(), Failure> {
        let text = printable(text);
        let text = if self.flag == Some(FormatFlag::Latex) { latex::comment(&text) } else { text };
        Ok(writeln!(self.stdout(), "{text}")?)
    }

    /// A note on standard error.
    pub fn inform(&self, message: &str) {
        self.messages.note(&Note::new(NoteKind::Info, message));
    }

    pub fn paragraph(&mut self, text: &str) -> Result<(), Failure> {
        let mut lines = vec![String::new()];
        for word in with_flags(text).split(' ') {
            match lines.last_mut().filter(|line| line.len() + word.len() < WIDTH) {
                Some(line) => line.extend([word, " "]),
                None => lines.push(format!("{word} ")),
            }
        }
        lines.iter().filter(|_| !text.is_empty()).try_for_each(|line| self.line(line.trim_end()))
    }

    /// A line on what the data are.
    pub fn describe(&mut self, panel: Option<&Panel>) -> Result<(), Failure> {
        panel.map_or(Ok(()), |panel| self.paragraph(&panel.history().describe()))
    }

    pub fn table(&mut self, text: &TextTable) -> Result<(), Failure> {
        if text.rows.is_empty() {
            return Ok(());
        }
        if self.flag == Some(FormatFlag::Latex) {
            writeln!(self.stdout(), "{}", printable(&latex::tabular(text)))?;
            return self.paragraph(&text.note);
        }
        let mut table = Table::new();
        table
            .load_preset(presets::NOTHING)
            .set_style(TableComponent::HeaderLines, '-')
            .set_header(&text.header)
            .add_rows(&text.rows);
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((0, 2)).set_cell_alignment(if text.is_numeric(index) {
                CellAlignment::Right
            } else {
                CellAlignment::Left
            });
        }
        self.line(&format!("\n{}\n{}", text.title, table.trim_fmt()))?;
        self.paragraph(&text.note)
    }

    pub fn json(&mut self, value: &impl serde::Serialize) -> Result<(), Failure> {
        self.messages.end_progress();
        serde_json::to_writer_pretty(&mut self.stdout, value).map_err(io::Error::from)?;
        Ok(writeln!(self.stdout)?)
    }

    /// A JSON array whose items are made as they are written.
    pub fn json_array(&mut self, items: impl Iterator<Item = Value>) -> Result<(), Failure> {
        self.messages.end_progress();
        serde_json::Serializer::pretty(&mut self.stdout).collect_seq(items).map_err(io::Error::from)?;
        Ok(writeln!(self.stdout)?)
    }

    /// Rows in the chosen format.
    pub fn frame(&mut self, title: &str, frame: &Frame) -> Result<(), Failure> {
        let mut rows = Rows::default();
        self.add_rows(&mut rows, frame)?;
        self.end_rows(rows, title)
    }

    /// Writes the next of several frames with the same columns. [`Output::end_rows`] follows the last.
    pub fn add_rows(&mut self, rows: &mut Rows, frame: &Frame) -> Result<(), Failure> {
        match self.format {
            Format::Csv => frame.write_csv(self.stdout(), !rows.has_header)?,
            Format::Json => self.json_objects(frame, rows.count)?,
            Format::Table => rows.keep(frame),
        }
        rows.has_header = true;
        rows.count += frame.len();
        Ok(())
    }

    pub fn end_rows(&mut self, rows: Rows, title: &str) -> Result<(), Failure> {
        match self.format {
            Format::Csv => Ok(()),
            Format::Json => self.line(if rows.count == 0 { "[]" } else { "\n]" }),
            Format::Table => self.table(&rows.into_table(title)),
        }
    }

    /// An object for each row, laid out as [`Output::json`] would, in an array that already has `earlier` items.
    fn json_objects(&mut self, frame: &Frame, earlier: usize) -> io::Result<()> {
        self.messages.end_progress();
        let keys: Vec<String> =
            frame.names().into_iter().map(|name| format!("\n    {}: ", Value::from(name))).collect();
        for (index, row) in frame.rows().enumerate() {
            self.stdout.write_all(if earlier + index == 0 { b"[\n  " } else { b",\n  " })?;
            for (column, (key, value)) in keys.iter().zip(&row).enumerate() {
                self.stdout.write_all(if column == 0 { b"{" } else { b"," })?;
                self.stdout.write_all(key.as_bytes())?;
                serde_json::to_writer(&mut self.stdout, value)?;
            }
            self.stdout.write_all(b"\n  }")?;
        }
        Ok(())
    }

    pub fn finish(&mut self) -> Result<(), Failure> {
        Ok(self.stdout.flush()?)
    }
}

fn cell(value: &Value) -> String {
    match (value, value.as_f64().filter(|_| value.is_f64())) {
        (Value::Null, _) => String::new(),
        (Value::String(text), _) => text.clone(),
        (_, Some(number)) if number.abs() >= 1.0 => format!("{number:.5}"),
        (_, Some(number)) => figure(number),
        (other, None) => other.to_string(),
    }
}
