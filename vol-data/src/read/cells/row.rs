//! A row of cells, as every format yields it.

use std::borrow::Cow;

use wide::u8x16;

use crate::error::Result;
use crate::read::spelling::clock::parse_clock;
use crate::read::spelling::moment::{Moment, SECOND};
use crate::read::spelling::names::fold;
use crate::read::spelling::number::{self, Mark, Parsed};
use crate::read::spelling::stamp;
use crate::read::spelling::text::decode;
use crate::time::DAY;

pub(super) const MAX_COLUMNS: usize = 100_000;

/// One value. A blank is empty text.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cell<'a> {
    Text(&'a [u8]),
    Integer(i64),
    Number(f64),
    Stamp(Moment),
    /// A time of day, in nanoseconds.
    #[cfg_attr(not(any(feature = "xlsx", feature = "parquet")), expect(dead_code))]
    Clock(i64),
}

impl<'a> Cell<'a> {
    pub(crate) const BLANK: Self = Self::Text(&[]);

    /// A stored number, where NaN stands for a missing one.
    pub(super) fn of_number(number: f64) -> Self {
        if number.is_nan() { Self::BLANK } else { Self::Number(number) }
    }

    pub(crate) fn is_empty(self) -> bool {
        matches!(self, Self::Text([]))
    }

    pub(crate) fn text(self) -> Cow<'a, str> {
        match self {
            Self::Text(bytes) => decode(bytes),
            Self::Integer(number) => number.to_string().into(),
            Self::Number(number) => number.to_string().into(),
            Self::Stamp(moment) => moment.as_written().to_string().into(),
            Self::Clock(nanos) => {
                let seconds = (nanos / SECOND).rem_euclid(DAY);
                format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60).into()
            }
        }
    }

    /// The text as a name to look up.
    pub(crate) fn folded(self) -> String {
        fold(&self.text())
    }

    /// The text for a message, cut short if long.
    pub(crate) fn quoted(self) -> String {
        format!("{:?}", self.text().chars().take(40).collect::<String>())
    }

    #[inline(always)]
    pub(crate) fn number(self, decimal_comma: bool) -> Parsed {
        match self {
            Self::Text(bytes) => number::parse(bytes, decimal_comma),
            Self::Integer(number) => Parsed::Number(number as f64),
            Self::Number(number) if number.is_finite() => Parsed::Number(number),
            _ => Parsed::Text,
        }
    }

    /// Its value with a decimal point, or else with a decimal comma.
    pub(crate) fn any_number(self) -> Option<f64> {
        [false, true].into_iter().map(|comma| self.number(comma).or_nan()).find(|number| !number.is_nan())
    }

    pub(crate) fn is_number(self) -> bool {
        self.any_number().is_some()
    }

    /// How many digits it has, if it has nothing else.
    pub(crate) fn digits(self) -> Option<usize> {
        let text = self.text();
        (!text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())).then_some(text.len())
    }

    pub(crate) fn decimal_mark(self) -> Mark {
        match self {
            Self::Text(bytes) => number::mark_of(bytes),
            _ => Mark::Silent,
        }
    }

    #[inline(always)]
    pub(crate) fn moment(self, parser: &mut stamp::Parser) -> Option<Moment> {
        match self {
            Self::Text(bytes) => parser.parse(bytes),
            Self::Stamp(moment) => Some(moment),
            // Serials, epochs and dates such as 20210301 are told apart by their digits.
            Self::Integer(_) | Self::Number(_) => parser.parse(self.text().as_bytes()),
            Self::Clock(_) => None,
        }
    }

    /// Whether it can be read as a date, even if it is a number.
    pub(crate) fn may_be_date(self) -> bool {
        let mut parser = stamp::Parser::new(stamp::Spelling::new(stamp::DateOrder::DayFirst));
        self.is_spelled_date() || self.moment(&mut parser).is_some()
    }

    /// Whether it is a date that could not be mistaken for a number.
    pub(crate) fn is_spelled_date(self) -> bool {
        match self {
            Self::Text(bytes) => stamp::is_spelled_date(bytes),
            other => matches!(other, Self::Stamp(_)),
        }
    }

    /// A time of day in nanoseconds, and the offset that follows it.
    pub(crate) fn clock(self, market_offset: Option<i32>) -> Option<(i64, Option<i32>)> {
        match self {
            Self::Clock(nanos) => (0..=DAY * SECOND).contains(&nanos).then_some((nanos, None)),
            _ => parse_clock(&self.text(), market_offset),
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct CellRow {
    pub(crate) line: u64,
    /// The text of the cells, each followed by one byte, and where each ends. Both stop at the last cell of text.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// The cells that are not text. It stays empty in a text file.
    typed: Vec<Option<Cell<'static>>>,
}

impl CellRow {
    #[inline]
    pub(super) fn reset(&mut self, line: u64) {
        self.line = line;
        self.bytes.clear();
        self.ends.clear();
        self.typed.clear();
    }

    pub(super) fn push(&mut self, cell: Cell) {
        let typed = match cell {
            Cell::Text(text) => return self.push_text(text),
            Cell::Integer(number) => Cell::Integer(number),
            Cell::Number(number) => Cell::Number(number),
            Cell::Stamp(moment) => Cell::Stamp(moment),
            Cell::Clock(nanos) => Cell::Clock(nanos),
        };
        self.typed.resize(self.len(), None);
        self.typed.push(Some(typed));
    }

    pub(super) fn push_text(&mut self, text: &[u8]) {
        while self.ends.len() < self.typed.len() {
            self.append_text(&[]);
        }
        self.append_text(text);
    }

    #[inline]
    fn append_text(&mut self, text: &[u8]) {
        self.bytes.extend_from_slice(text);
        self.ends.push(self.bytes.len());
        self.bytes.push(0);
    }

    /// Fills an empty row from the line that `text` starts with, and gives the position of the line's end.
    ///
    /// It takes 64 bytes at a time, and gives up at a quote or within the last 64 of `text`.
    #[inline]
    pub(super) fn split_plain_line(&mut self, text: &[u8], separator: u8) -> Option<usize> {
        for (index, chunk) in text.as_chunks::<64>().0.iter().enumerate() {
            let stops = matches_in(chunk, [b'\n', b'\r', b'"']);
            let position = |matches: u64| 64 * index + matches.trailing_zeros() as usize;
            let before_the_stop = stops.wrapping_sub(1) & !stops;
            let mut separators = matches_in(chunk, [separator]) & before_the_stop;
            while separators != 0 {
                self.ends.push(position(separators));
                separators &= separators - 1;
            }
            if stops != 0 {
                let end = Some(position(stops)).filter(|end| text[*end] != b'"')?;
                self.ends.push(end);
                self.bytes.extend_from_slice(&text[..=end]);
                return Some(end);
            }
            if self.ends.len() > MAX_COLUMNS {
                break;
            }
        }
        None
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.ends.len().max(self.typed.len())
    }

    /// Roughly the bytes that it takes.
    pub(crate) fn size(&self) -> usize {
        self.bytes.len() + 8 * self.len() + 24 * self.typed.len()
    }

    /// The trimmed cell; blank past the row's end.
    #[inline(always)]
    pub(crate) fn cell(&self, column: usize) -> Cell<'_> {
        if let Some(Some(typed)) = self.typed.get(column) {
            return *typed;
        }
        let Some(&end) = self.ends.get(column) else { return Cell::BLANK };
        let start = if column == 0 { 0 } else { self.ends[column - 1] + 1 };
        Cell::Text(self.bytes[start..end].trim_ascii())
    }

    pub(crate) fn cells(&self) -> impl DoubleEndedIterator<Item = Cell<'_>> + ExactSizeIterator {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// The number of cells up to the last that is not empty.
    pub(crate) fn filled(&self) -> usize {
        self.cells().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub(crate) fn is_comment(&self) -> bool {
        matches!(self.cell(0), Cell::Text([b'#', b' ', ..]))
    }
}

/// A bit for each byte of `chunk`, from the lowest: whether it is one of `bytes`.
#[inline(always)]
fn matches_in<const N: usize>(chunk: &[u8; 64], bytes: [u8; N]) -> u64 {
    let mut matches = 0;
    for (index, part) in chunk.as_chunks::<16>().0.iter().enumerate() {
        let part = u8x16::new(*part);
        let found = bytes.iter().fold(u8x16::splat(0), |found, byte| found | part.cmp_eq(u8x16::splat(*byte)));
        matches |= u64::from(found.move_mask() as u16) << (16 * index);
    }
    matches
}

/// One pass over a sheet.
pub(crate) trait CellRows: Send {
    /// Reads the next row; false at the end.
    fn read(&mut self, row: &mut CellRow) -> Result<bool>;

    /// How many lines of a text file have been split.
    fn lines_read(&self) -> u64 {
        0
    }

    /// Takes the next block of a text file's lines without splitting them.
    fn take_lines(&mut self) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    /// Goes on after blocks were taken: `lines_used` of their lines were read elsewhere, and the rest is `unused`.
    fn resume(&mut self, _lines_used: u64, _unused: &[u8]) {}

    /// All the text of a block, however much of it has been read.
    fn block_text(&self) -> &[u8] {
        &[]
    }

    /// The separator of a text file.
    fn separator(&self) -> Option<u8> {
        None
    }

    /// The encoding of a text file, if it had to be guessed.
    fn guessed_encoding(&self) -> Option<&'static str> {
        None
    }

    /// How many rows name the columns, in a format that keeps names apart from values.
    fn name_rows(&self) -> Option<usize> {
        None
    }
}
