//! Handing out blocks of a text file, for other threads to read.

use std::collections::VecDeque;

use super::Table;
use crate::error::Result;
use crate::notes::NoteList;
use crate::read::cells::{CellRow, TextRows};
use crate::read::options::Options;

impl Table {
    /// Whether rows that were read ahead are still to come.
    pub(crate) fn has_read_ahead(&self) -> bool {
        !self.sample.is_empty()
    }

    pub(in crate::read::layout) fn lines_read(&self) -> u64 {
        self.rows.lines_read()
    }

    /// The next block of a text file, as a table like this one.
    pub(in crate::read::layout) fn take_block(&mut self) -> Result<Option<Self>> {
        let Some(separator) = self.rows.separator().filter(|_| !self.has_read_ahead() && !self.has_ended) else {
            return Ok(None);
        };
        let Some(lines) = self.rows.take_lines()? else { return Ok(None) };
        let table = Self {
            sheet: self.sheet.clone(),
            rows: Box::new(TextRows::of_lines(lines, separator)),
            sample: VecDeque::new(),
            row: CellRow::default(),
            names: self.names.clone(),
            shape: self.shape.clone(),
            options: Options::default(),
            conditions: self.conditions.clone(),
            notes: NoteList::default(),
            ..*self
        };
        Ok(Some(table))
    }

    pub(in crate::read::layout) fn block_text(&self) -> &[u8] {
        self.rows.block_text()
    }

    /// Goes on after the blocks that were read, of which `last` ended the run, with the text that is `unused`.
    pub(in crate::read::layout) fn resume(&mut self, last: Option<Self>, lines_used: u64, unused: &[u8]) {
        if let Some(last) = last {
            self.shape = last.shape;
        }
        self.rows.resume(lines_used, unused);
    }
}
