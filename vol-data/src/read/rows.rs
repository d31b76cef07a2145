//! A row of cells, as every file format yields it.

use std::borrow::Cow;

use crate::Result;

pub(super) const MAX_COLUMNS: usize = 100_000;

#[derive(Clone, Default)]
pub(super) struct Row {
    pub(super) line: u64,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Row {
    pub(super) fn reset(&mut self, line: u64) {
        self.line = line;
        self.bytes.clear();
        self.ends.clear();
    }

    pub(super) fn push(&mut self, cell: &[u8]) {
        self.bytes.extend_from_slice(cell);
        self.ends.push(self.bytes.len());
        self.bytes.push(0);
    }

    /// Fills an empty row from a line that has no quotes.
    pub(super) fn split(&mut self, line: &[u8], separator: u8) {
        self.bytes.extend_from_slice(line);
        self.ends.extend(memchr::memchr_iter(separator, line).take(MAX_COLUMNS));
        self.ends.push(line.len());
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn size(&self) -> usize {
        self.bytes.len() + 8 * self.ends.len()
    }

    /// The trimmed cell; empty past the row's end.
    #[inline]
    pub(super) fn cell(&self, column: usize) -> &[u8] {
        let Some(&end) = self.ends.get(column) else { return &[] };
        self.bytes[if column == 0 { 0 } else { self.ends[column - 1] + 1 }..end].trim_ascii()
    }

    pub(super) fn cells(&self) -> impl DoubleEndedIterator<Item = &[u8]> + ExactSizeIterator {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// The number of cells up to the last that is not empty.
    pub(super) fn filled(&self) -> usize {
        self.cells().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// A file format.
pub(super) trait Rows {
    /// Reads the next row; false at the end.
    fn read(&mut self, row: &mut Row) -> Result<bool>;

    /// The separator of a text file. Other formats store numbers, which are written with a point.
    fn separator(&self) -> Option<u8> {
        None
    }
}

/// A cell as text: UTF-8, or else Windows-1252.
pub(super) fn decode(cell: &[u8]) -> Cow<'_, str> {
    let unseen = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{1a}');
    match std::str::from_utf8(cell) {
        Ok(text) => text.trim_matches(unseen).into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0.trim_matches(unseen).to_owned().into(),
    }
}

/// A cell for a message, cut short if long.
pub(super) fn quote(cell: &[u8]) -> String {
    format!("{:?}", decode(cell).chars().take(40).collect::<String>())
}
