//! The time zones of a Parquet file's columns. The format has no place for them, so its writers use the metadata.

use std::collections::HashMap;

use base64::Engine;
use parquet::file::metadata::KeyValue;

/// For each column of times that the metadata describe, its zone, or `None` for wall-clock times.
pub(super) type Zones = HashMap<String, Option<String>>;

pub(super) fn zones_in(metadata: &[KeyValue]) -> Zones {
    let entry = |key: &str| metadata.iter().find(|entry| entry.key == key)?.value.as_deref();
    entry("ARROW:schema").and_then(of_arrow).or_else(|| of_pandas(entry("pandas")?)).unwrap_or_default()
}

fn of_pandas(json: &str) -> Option<Zones> {
    let metadata: serde_json::Value = serde_json::from_str(json).ok()?;
    let zone = |column: &serde_json::Value| {
        let name = column["field_name"].as_str().or(column["name"].as_str())?;
        let is_time = column["pandas_type"].as_str()?.starts_with("datetime");
        is_time.then(|| (name.into(), column["metadata"]["timezone"].as_str().map(String::from)))
    };
    Some(metadata["columns"].as_array()?.iter().filter_map(zone).collect())
}

/// Arrow's schema is a flatbuffer. Reading its two strings here spares a dependency on all of Arrow.
fn of_arrow(encoded: &str) -> Option<Zones> {
    // Positions of fields in Arrow's tables Message, Schema, Field and Timestamp.
    const MESSAGE_HEADER: usize = 2;
    const SCHEMA_FIELDS: usize = 1;
    const FIELD_NAME: usize = 0;
    const FIELD_KIND: usize = 2;
    const FIELD_TYPE: usize = 3;
    const TIMESTAMP_ZONE: usize = 1;
    const KIND_TIMESTAMP: u8 = 10;

    let bytes = base64::engine::general_purpose::STANDARD.decode(encoded).ok()?;
    // A marker and a length come before the message.
    let buffer = Flatbuffer(bytes.strip_prefix(&[0xff; 4])?.get(4..)?);
    let schema = buffer.child(buffer.follow(0)?, MESSAGE_HEADER)?;
    let fields = buffer.child(schema, SCHEMA_FIELDS)?;
    let mut zones = Zones::new();
    for index in 0..buffer.word(fields)? as usize {
        let field = buffer.follow(fields + 4 + 4 * index)?;
        if *buffer.0.get(buffer.slot(field, FIELD_KIND)?)? == KIND_TIMESTAMP {
            let zone = buffer.string(buffer.child(field, FIELD_TYPE)?, TIMESTAMP_ZONE);
            zones.insert(buffer.string(field, FIELD_NAME)?, zone.filter(|zone| !zone.is_empty()));
        }
    }
    Some(zones)
}

struct Flatbuffer<'a>(&'a [u8]);

impl Flatbuffer<'_> {
    fn word(&self, at: usize) -> Option<u32> {
        Some(u32::from_le_bytes(*self.0.get(at..)?.first_chunk()?))
    }

    fn half_word(&self, at: usize) -> Option<usize> {
        Some(u16::from_le_bytes(*self.0.get(at..)?.first_chunk()?).into())
    }

    fn follow(&self, at: usize) -> Option<usize> {
        at.checked_add(self.word(at)? as usize)
    }

    /// Where a table keeps its `index`th field, if it has it.
    fn slot(&self, table: usize, index: usize) -> Option<usize> {
        let directory = table.checked_add_signed(-(self.word(table)? as i32 as isize))?;
        let entry = 4 + 2 * index;
        let offset = if entry < self.half_word(directory)? { self.half_word(directory + entry)? } else { 0 };
        (offset > 0).then_some(table + offset)
    }

    fn child(&self, table: usize, index: usize) -> Option<usize> {
        self.follow(self.slot(table, index)?)
    }

    fn string(&self, table: usize, index: usize) -> Option<String> {
        let start = self.child(table, index)?;
        let length = self.word(start)? as usize;
        String::from_utf8(self.0.get(start + 4..)?.get(..length)?.into()).ok()
    }
}
