//! Results, on standard output.

use std::io::{self, BufWriter, Stdout, Write};

use comfy_table::{CellAlignment, Table, TableComponent, presets};
use serde_json::Value;
use volcast::options::Completed;
use volcast::vol_eval::{TextTable, figure};
use volcast::{Frame, Panel, vol_data};

use crate::messages::{Failure, Messages, printable, with_flags};

/// Paragraphs are wrapped at this many characters.
const WIDTH: usize = 100;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
}

pub struct Output<'a> {
    pub format: Format,
    /// Whether the result that it prints is in doubt.
    pub is_doubted: bool,
    /// Whether it breaches a limit.
    pub is_breached: bool,
    is_format_given: bool,
    messages: &'a Messages,
    stdout: BufWriter<Stdout>,
}

impl<'a> Output<'a> {
    pub fn new(format: Option<Format>, messages: &'a Messages) -> Self {
        let stdout = BufWriter::new(io::stdout());
        Self {
            format: format.unwrap_or(Format::Table),
            is_doubted: false,
            is_breached: false,
            is_format_given: format.is_some(),
            messages,
            stdout,
        }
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
        if !self.is_format_given {
            self.format = Format::Csv;
        }
    }

    pub fn line(&mut self, text: &str) -> Result<(), Failure> {
        Ok(writeln!(self.stdout(), "{}", printable(text))?)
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
        Ok(self.stdout().write_all(&vol_data::store::to_json(value)?)?)
    }

    /// Rows in the chosen format.
    pub fn frame(&mut self, title: &str, frame: &Frame) -> Result<(), Failure> {
        let names = frame.names();
        match self.format {
            Format::Csv => Ok(frame.write_csv(self.stdout(), true)?),
            Format::Json => {
                self.json(&frame.rows().map(|row| names.iter().copied().zip(row).collect()).collect::<Vec<Value>>())
            }
            Format::Table => {
                self.table(&TextTable::new(title, &names, frame.rows().map(|row| row.iter().map(cell).collect())))
            }
        }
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
