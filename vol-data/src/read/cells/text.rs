//! Delimited text in any encoding and with any line ending.
//!
//! A line with no quotes is split 64 bytes at a time, which is faster than a CSV reader. Any other goes byte by
//! byte, and may have spaces before a quote or, between cells, runs of them.

use std::io::{Cursor, Read};
use std::ops::Range;

use super::encoding::{legacy_encoding, wide_encoding};
use super::row::{CellRow, CellRows, MAX_COLUMNS};
use super::separator::{Scanner, Step, find_separator};
use crate::error::{Error, Result};
use crate::read::bytes::{LINE_TOO_LONG, MAX_LINE, broken};

const CHUNK: usize = 256 << 10;

pub(crate) struct TextRows {
    name: String,
    input: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    position: usize,
    at_end: bool,
    line: u64,
    separator: u8,
    guessed: Option<&'static encoding_rs::Encoding>,
}

impl TextRows {
    pub(super) fn new(name: &str, mut input: Box<dyn Read + Send>) -> Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(16 << 10).read_to_end(&mut start).map_err(|source| broken(name, &source))?;
        let wide = wide_encoding(&start);
        let guessed = if wide.is_some() { None } else { legacy_encoding(&start) };
        if start.starts_with(b"\xef\xbb\xbf") {
            start.drain(..3);
        }
        let mut input: Box<dyn Read + Send> = Box::new(Cursor::new(start).chain(input));
        if let Some(encoding) = wide.or(guessed) {
            input = Box::new(
                encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(input),
            );
        }
        let mut rows = Self {
            name: name.into(),
            input,
            buffer: Vec::new(),
            position: 0,
            at_end: false,
            line: 0,
            separator: b',',
            guessed,
        };
        rows.refill()?;
        let opening = rows.buffer.trim_ascii_start();
        let opening = opening[..opening.len().min(500)].to_ascii_lowercase();
        let refusal = if ["<!doctype", "<html", "<?xml", "<head", "<body", "<table"]
            .iter()
            .any(|tag| opening.starts_with(tag.as_bytes()))
        {
            "it is a web page, not a table of data; sign in or follow its link, and download the CSV itself"
        } else if opening.contains(&0) {
            "it is not text, nor gzip, zip, xlsx or Parquet; save the data as one of those"
        } else {
            rows.separator = find_separator(&rows.buffer);
            return Ok(rows);
        };
        Err(Error::input(name, None, refusal))
    }

    /// The rows of a block of a file, with its lines counted from 1.
    pub(crate) fn of_lines(lines: Vec<u8>, separator: u8) -> Self {
        Self {
            name: String::new(),
            input: Box::new(std::io::empty()),
            buffer: lines,
            position: 0,
            at_end: true,
            line: 0,
            separator,
            guessed: None,
        }
    }

    fn refill(&mut self) -> Result<()> {
        self.buffer.drain(..self.position);
        self.position = 0;
        if self.buffer.len() > MAX_LINE {
            return Err(Error::input(&self.name, Some(self.line + 1), LINE_TOO_LONG));
        }
        let wanted = CHUNK.max(self.buffer.len() / 2).min(MAX_LINE + CHUNK - self.buffer.len());
        self.buffer.reserve(wanted);
        let read = self.input.by_ref().take(wanted as u64).read_to_end(&mut self.buffer);
        self.at_end = read.map_err(|source| broken(&self.name, &source))? < wanted;
        Ok(())
    }

    /// Reads a whole line with no quotes, if that comes next.
    #[inline]
    fn read_plain_line(&mut self, row: &mut CellRow) -> Option<()> {
        let rest = &self.buffer[self.position..];
        let end = row.split_plain_line(rest, self.separator)?;
        let is_crlf = rest[end] == b'\r' && *rest.get(end + 1)? == b'\n';
        self.position += end + 1 + usize::from(is_crlf);
        Some(())
    }

    fn read_any_record(&mut self, row: &mut CellRow) -> Result<bool> {
        let Some(place) = self.next_record()? else { return Ok(false) };
        let record = &self.buffer[place];
        row.reset(self.line + 1);
        split_quoted(record, self.separator, row);
        self.line += memchr::memchr_iter(b'\n', record).count() as u64;
        Ok(true)
    }

    /// The next record's place in the buffer. A quoted cell may span lines.
    fn next_record(&mut self) -> Result<Option<Range<usize>>> {
        loop {
            let rest = &self.buffer[self.position..];
            let mut end = memchr::memchr3(b'\n', b'\r', b'"', rest);
            if end.is_some_and(|end| rest[end] == b'"') {
                let mut scanner = Scanner::new(self.separator);
                end = rest.iter().position(|byte| scanner.step(*byte) == Step::LineEnd);
                if end.is_none() && self.at_end && scanner.inside {
                    let cause = "a quote is never closed; close or remove it";
                    return Err(Error::input(&self.name, Some(self.line + 1), cause));
                }
            }
            match end {
                // One more byte is needed to tell CR from CR LF.
                Some(end) if end + 1 < rest.len() || self.at_end => {
                    let start = self.position;
                    self.position += end + if rest[end..].starts_with(b"\r\n") { 2 } else { 1 };
                    return Ok(Some(start..start + end));
                }
                None if self.at_end => {
                    let record = std::mem::replace(&mut self.position, self.buffer.len())..self.buffer.len();
                    return Ok((!record.is_empty()).then_some(record));
                }
                _ => self.refill()?,
            }
        }
    }
}

impl CellRows for TextRows {
    fn read(&mut self, row: &mut CellRow) -> Result<bool> {
        row.reset(self.line + 1);
        let is_plain = self.separator != b' ' && self.read_plain_line(row).is_some();
        if !is_plain && !self.read_any_record(row)? {
            return Ok(false);
        }
        self.line += 1;
        if row.len() > MAX_COLUMNS {
            let cause =
                format!("more columns than the limit of {MAX_COLUMNS}; write the panel long, with a column of symbols");
            return Err(Error::input(&self.name, Some(row.line), cause));
        }
        Ok(true)
    }

    fn lines_read(&self) -> u64 {
        self.line
    }

    fn take_lines(&mut self) -> Result<Option<Vec<u8>>> {
        if self.at_end {
            return Ok(None);
        }
        self.refill()?;
        let Some(end) = memchr::memrchr(b'\n', &self.buffer) else { return Ok(None) };
        let rest = self.buffer.split_off(end + 1);
        Ok(Some(std::mem::replace(&mut self.buffer, rest)))
    }

    fn resume(&mut self, lines_used: u64, unused: &[u8]) {
        self.line += lines_used;
        self.buffer.splice(self.position..self.position, unused.iter().copied());
    }

    fn block_text(&self) -> &[u8] {
        &self.buffer
    }

    fn separator(&self) -> Option<u8> {
        Some(self.separator)
    }

    fn guessed_encoding(&self) -> Option<&'static str> {
        self.guessed.map(encoding_rs::Encoding::name)
    }
}

fn split_quoted(record: &[u8], separator: u8, row: &mut CellRow) {
    let mut scanner = Scanner::new(separator);
    let mut cell = Vec::new();
    for byte in record {
        match scanner.step(*byte) {
            Step::Text => cell.push(*byte),
            Step::CellEnd if row.len() < MAX_COLUMNS => {
                row.push_text(&cell);
                cell.clear();
            }
            _ => {}
        }
    }
    row.push_text(&cell);
}
