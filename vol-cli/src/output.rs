//! Results to standard output; notes, progress and errors to standard error.

use std::ffi::OsString;
use std::io::{self, BufWriter, Stdout, Write};

use std::path::Path;

use comfy_table::{CellAlignment, Table, TableComponent, presets};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;
use volcast::vol_data::{self, store::csv_field};
use volcast::vol_eval::{TextTable, figure};
use volcast::{Frame, Report};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
}

pub enum Failure {
    Toolkit(vol_data::Error),
    Io(io::Error),
}

impl From<vol_data::Error> for Failure {
    fn from(cause: vol_data::Error) -> Self {
        Self::Toolkit(cause)
    }
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Toolkit(vol_data::Error::Setting(message.into()))
    }

    pub fn report(self) -> u8 {
        let (message, status) = match self {
            Self::Io(cause) if cause.kind() == io::ErrorKind::BrokenPipe => return 0,
            Self::Io(cause) => (format!("cannot write the results: {cause}"), 1),
            Self::Toolkit(cause) => (cause.to_string(), if cause.is_bad_input() { 2 } else { 1 }),
        };
        tell("error: ", &message);
        status
    }
}

/// A user's text must not move the cursor or recolour the terminal.
fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}

/// A library's message, with the settings that it names written as flags.
pub fn with_flags(text: &str) -> String {
    vol_data::word_settings(text, |name, value| {
        let flag = format!("--{}", name.replace('_', "-"));
        match value {
            Some(value) => format!("{flag} {value}"),
            None => flag,
        }
    })
}

fn tell(prefix: &str, text: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{prefix}{}", printable(&with_flags(text)));
}

pub struct Output {
    pub format: Format,
    is_format_given: bool,
    is_quiet: bool,
    /// The command as it was typed.
    command: String,
    pub stdout: BufWriter<Stdout>,
}

impl Output {
    pub fn new(format: Option<Format>, is_quiet: bool, arguments: &[OsString]) -> Self {
        let words = arguments.iter().skip(1).map(|word| word.to_string_lossy());
        let quoted =
            words.map(|word| if word.contains([' ', '(', ';']) { format!(" '{word}'") } else { format!(" {word}") });
        Self {
            command: format!("vol-cli{}", quoted.collect::<String>()),
            format: format.unwrap_or(Format::Table),
            is_format_given: format.is_some(),
            is_quiet,
            stdout: BufWriter::new(io::stdout()),
        }
    }

    /// For a command whose results are data for other commands.
    pub fn prefer_csv(&mut self) {
        if !self.is_format_given {
            self.format = Format::Csv;
        }
    }

    /// Warnings are printed even when notes are not.
    pub fn notes<S: AsRef<str>>(&self, notes: impl IntoIterator<Item = S>) {
        for note in notes {
            match note.as_ref() {
                warning if warning.starts_with("warning") => tell("", warning),
                note if !self.is_quiet => tell("note: ", note),
                _ => {}
            }
        }
    }

    /// Runs `work` with a bar that shows only on a terminal.
    pub fn with_progress<T>(&self, work: impl FnOnce(volcast::Progress) -> T) -> T {
        let style = ProgressStyle::with_template("{spinner} {wide_bar} {percent}% {elapsed}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = if self.is_quiet { ProgressBar::hidden() } else { ProgressBar::new(1).with_style(style) };
        bar.enable_steady_tick(std::time::Duration::from_millis(200));
        let result = work(&|done, total| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        });
        bar.finish_and_clear();
        result
    }

    pub fn line(&mut self, text: &str) -> Result<(), Failure> {
        Ok(writeln!(self.stdout, "{}", printable(text))?)
    }

    pub fn paragraph(&mut self, text: &str) -> Result<(), Failure> {
        let mut lines = vec![String::new()];
        for word in with_flags(text).split(' ') {
            match lines.last_mut().filter(|line| line.len() + word.len() < 100) {
                Some(line) => line.extend([word, " "]),
                None => lines.push(format!("{word} ")),
            }
        }
        lines.iter().filter(|_| !text.is_empty()).try_for_each(|line| self.line(line.trim_end()))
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
        Ok(self.stdout.write_all(&vol_data::store::to_json(value)?)?)
    }

    pub fn frame(&mut self, title: &str, frame: &Frame) -> Result<(), Failure> {
        match self.format {
            Format::Csv => Ok(frame.write_csv(&mut self.stdout, true)?),
            _ => self.records(title, &frame.names(), frame.rows()),
        }
    }

    /// Rows of values in the chosen format.
    pub fn records<S: AsRef<str>>(
        &mut self,
        title: &str,
        header: &[S],
        rows: impl IntoIterator<Item = Vec<Value>>,
    ) -> Result<(), Failure> {
        let names = || header.iter().map(|name| name.as_ref().to_string());
        let is_table = self.format == Format::Table;
        let cell = |value: &Value| match value {
            Value::Null => String::new(),
            Value::String(text) if is_table => text.clone(),
            Value::String(text) => csv_field(text).into(),
            Value::Number(number) if is_table && number.is_f64() => number
                .as_f64()
                .filter(|value| value.abs() >= 1.0)
                .map_or_else(|| figure(number.as_f64()), |value| format!("{value:.5}")),
            other => other.to_string(),
        };
        let cells = |row: Vec<Value>| row.iter().map(cell).collect::<Vec<_>>();
        match self.format {
            Format::Table => self.table(&TextTable::new(title, header, rows.into_iter().map(cells))),
            Format::Json => self.json(&rows.into_iter().map(|row| names().zip(row).collect()).collect::<Vec<Value>>()),
            Format::Csv => {
                let mut lines = [names().map(Value::from).collect()].into_iter().chain(rows);
                Ok(lines.try_for_each(|row| writeln!(self.stdout, "{}", cells(row).join(",")))?)
            }
        }
    }

    /// Adds the command behind a report, and saves the page and the charts that are asked for.
    pub fn save_report(&self, report: Report, page: Option<&Path>, charts: Option<&Path>) -> Result<(), Failure> {
        let lines = [self.command.clone(), format!("Version: vol-cli {}", env!("CARGO_PKG_VERSION"))];
        let report = report.with_lines("Command", &lines).with_wording(with_flags);
        if let Some(page) = page {
            report.save(page)?;
        }
        if let Some(folder) = charts {
            report.save_charts(folder)?;
        }
        Ok(())
    }

    pub fn finish(&mut self) -> Result<(), Failure> {
        Ok(self.stdout.flush()?)
    }
}
