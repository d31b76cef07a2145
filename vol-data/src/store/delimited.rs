//! CSV that is safe to open in a spreadsheet.

use std::borrow::Cow;
use std::io::{self, Write};

/// Writes CSV field by field. Text stays text, and numbers have the digits that read back to the same bits.
#[derive(Debug)]
#[doc(hidden)]
pub struct CsvWriter<W: Write> {
    writer: csv::Writer<W>,
    record: csv::ByteRecord,
}

impl<W: Write> CsvWriter<W> {
    /// A writer for a table that holds these `texts` of the user's, such as symbols.
    pub fn new<S: AsRef<str>>(out: W, texts: impl IntoIterator<Item = S>) -> Self {
        // Spreadsheets also split at semicolons and tabs. The comment mark is the one further byte that csv quotes.
        let has_tabs = texts.into_iter().any(|text| text.as_ref().contains('\t'));
        let style = if has_tabs { csv::QuoteStyle::NonNumeric } else { csv::QuoteStyle::Necessary };
        let writer = csv::WriterBuilder::new().comment(Some(b';')).quote_style(style).from_writer(out);
        Self { writer, record: csv::ByteRecord::new() }
    }

    /// Adds text, behind an apostrophe if a spreadsheet would run it.
    pub fn text(&mut self, text: &str) {
        self.plain(&guard(text));
    }

    /// Adds a field that is no user's text, such as a date or a formatted number.
    pub fn plain(&mut self, field: &str) {
        self.record.push_field(field.as_bytes());
    }

    /// Adds a number, or a blank if it is not finite.
    pub fn number(&mut self, value: f64) {
        let mut digits = ryu::Buffer::new();
        self.plain(if value.is_finite() { digits.format_finite(value) } else { "" });
    }

    /// Writes a whole row of text, such as the header.
    pub fn texts<S: AsRef<str>>(&mut self, texts: impl IntoIterator<Item = S>) -> io::Result<()> {
        texts.into_iter().for_each(|text| self.text(text.as_ref()));
        self.end_row()
    }

    /// Ends the row.
    pub fn end_row(&mut self) -> io::Result<()> {
        let written = self.writer.write_byte_record(&self.record);
        self.record.clear();
        // The cause keeps its kind, so that a closed pipe can be told from a full disk.
        written.map_err(|cause| match cause.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        })
    }

    /// Writes what is buffered.
    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn guard(text: &str) -> Cow<'_, str> {
    if starts_like_a_formula(text) { format!("'{text}").into() } else { text.into() }
}

fn starts_like_a_formula(text: &str) -> bool {
    text.trim_start_matches(['\'', ' ']).starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// Text as a CSV field: quoted where needed, and behind an apostrophe if a spreadsheet would run it.
pub fn csv_field(text: &str) -> Cow<'_, str> {
    let guarded = guard(text);
    if guarded.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", guarded.replace('"', "\"\"")).into()
    } else {
        guarded
    }
}

/// Takes off the apostrophe that [`csv_field`] added.
pub(crate) fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| starts_like_a_formula(rest)).unwrap_or(text)
}
