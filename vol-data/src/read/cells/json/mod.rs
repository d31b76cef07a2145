//! JSON, as web APIs and data frames write it.

mod shapes;

use std::io::Read;
use std::sync::Arc;

use serde_json::Value;
use shapes::BEYOND_MEMORY;
pub(super) use shapes::JsonTable;

use super::row::{Cell, CellRow, CellRows};
use crate::error::Result;
use crate::memory::can_allocate;
use crate::read::bytes::{Source, broken};

/// A parsed document takes ten to thirty times its size in memory.
const MAX_BYTES: u64 = 100 << 20;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
const PEEKED_BYTES: u64 = 1_024;
const QUOTED_CHARACTERS: usize = 200;

/// The table in a source, if that is JSON: one document, or a record on each line.
pub(super) fn read(source: &Source) -> Result<Option<JsonTable>> {
    let mut input = source.unpacked()?;
    let mut text = Vec::new();
    let mut read = |limit: u64, text: &mut Vec<u8>| {
        input.by_ref().take(limit).read_to_end(text).map_err(|cause| broken(&source.name, &cause))
    };
    read(PEEKED_BYTES, &mut text)?;
    if text.starts_with(BYTE_ORDER_MARK) {
        text.drain(..BYTE_ORDER_MARK.len());
    }
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    if !matches!((marks.next(), marks.next()), (Some(b'{'), _) | (Some(b'['), Some(b'{' | b'[' | b']'))) {
        return Ok(None);
    }
    if read(MAX_BYTES, &mut text)? as u64 == MAX_BYTES {
        return Err(source.fault("it is JSON beyond the limit of 100 MB; save the data as CSV or Parquet"));
    }
    if !can_allocate(parsed_bytes(&text)) {
        return Err(source.fault(BEYOND_MEMORY));
    }
    let documents: serde_json::Result<Vec<Value>> = serde_json::Deserializer::from_slice(&text).into_iter().collect();
    let documents = documents.map_err(|cause| {
        source.fault(format!("its JSON is damaged or cut short ({cause}); download or save it again"))
    })?;
    let document = match <[Value; 1]>::try_from(documents) {
        Ok([document]) => document,
        Err(lines) => Value::Array(lines),
    };
    // A web API's error is JSON too, and its start says what went wrong.
    let no_table = || {
        let start: String = document.to_string().chars().take(QUOTED_CHARACTERS).collect();
        format!("its JSON holds no table; check the download, which starts {start}")
    };
    let table = shapes::table_in(&document).and_then(|table| table.ok_or_else(no_table));
    table.map(Some).map_err(|cause| source.fault(cause))
}

/// About the most that a document and its table take in memory.
fn parsed_bytes(text: &[u8]) -> usize {
    const FOR_A_VALUE: usize = 250;
    const FOR_A_KEY_OR_CONTAINER: usize = 200;
    let values = memchr::memchr_iter(b',', text).count();
    let others = memchr::memchr3_iter(b':', b'{', b'[', text).count();
    values.saturating_mul(FOR_A_VALUE).saturating_add(others.saturating_mul(FOR_A_KEY_OR_CONTAINER))
}

/// The names, if there are some, and then the records. Messages count those from 1.
pub(super) struct JsonRows {
    table: Arc<JsonTable>,
    rows_read: usize,
}

impl JsonRows {
    pub(super) fn new(table: Arc<JsonTable>) -> Self {
        Self { table, rows_read: 0 }
    }
}

impl CellRows for JsonRows {
    fn read(&mut self, row: &mut CellRow) -> Result<bool> {
        if let Some(position) = self.rows_read.checked_sub(self.name_rows().unwrap_or(0)) {
            let Some(values) = self.table.rows.get(position) else { return Ok(false) };
            row.reset(position as u64 + 1);
            values.iter().for_each(|value| row.push(cell(value)));
        } else {
            row.reset(0);
            self.table.names.iter().for_each(|name| row.push_text(name.as_bytes()));
        }
        self.rows_read += 1;
        Ok(true)
    }

    fn name_rows(&self) -> Option<usize> {
        (!self.table.names.is_empty()).then_some(1)
    }
}

fn cell(value: &Value) -> Cell<'_> {
    match value {
        Value::Null => Cell::BLANK,
        Value::String(text) => Cell::Text(text.as_bytes()),
        Value::Number(number) => {
            number.as_i64().map(Cell::Integer).or(number.as_f64().map(Cell::Number)).unwrap_or(Cell::BLANK)
        }
        Value::Bool(true) => Cell::Text(b"true"),
        Value::Bool(false) => Cell::Text(b"false"),
        Value::Array(_) | Value::Object(_) => Cell::Text(b"a nested value"),
    }
}
