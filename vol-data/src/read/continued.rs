//! The options of a reading that goes on from an earlier one. It is told how to read, and guesses nothing anew.

use serde_json::{Map, Value, json};

use super::declared::{FormatOptions, ReadOptions};
use super::options::Options;
use super::spelling::clock::time_zone;
use crate::error::{Error, Result};
use crate::keywords::{from_keywords, keywords_of};
use crate::panel::tail::Reading;

/// These say where today's file keeps its data, which may differ from day to day. The others say what the data are.
const OF_THE_FILE: [&str; 7] = ["symbols", "sheet", "date_col", "symbol_col", "date_order", "decimal", "join"];

impl Options {
    /// With the options of the tail's reading, where it has one.
    ///
    /// # Errors
    /// An option contradicts that reading.
    pub(super) fn continued(&self) -> Result<Self> {
        let Some(earlier) = self.tail.as_ref().and_then(|tail| tail.reading.as_ref()) else { return Ok(self.clone()) };
        let mut declared: ReadOptions =
            from_keywords(inherit(keywords_of(&earlier.options), keywords_of(&self.declared))?)?;
        // A table in memory is stored as its name alone.
        if !self.declared.join.is_empty() {
            declared.join.clone_from(&self.declared.join);
        }
        let zone = declared.table.tz.as_deref().map(time_zone).transpose()?;
        Ok(Self { declared, zone, given: Some(self.declared.clone()), ..self.clone() })
    }

    /// Whether the user named this sheet or column for today's file, and not only for an earlier one.
    pub(super) fn is_given(&self, option: impl Fn(&ReadOptions) -> &Option<String>) -> bool {
        option(self.given.as_ref().unwrap_or(&self.declared)).is_some()
    }

    pub(super) fn earlier_reading(&self) -> Option<&Reading> {
        self.tail.as_ref()?.reading.as_ref()
    }

    /// How the earlier files wrote their dates and numbers.
    pub(super) fn earlier_format(&self) -> FormatOptions {
        self.tail.as_ref().and_then(|tail| Some(tail.reading.as_ref()?.format.clone())).unwrap_or_default()
    }

    /// Whether the earlier rows were several a day, if there are any.
    pub(super) fn was_intraday(&self) -> Option<bool> {
        let rows = &self.tail.as_ref()?.rows;
        Some(rows.iter().flat_map(|rows| &rows.times).any(|time| time.has_clock()))
    }

    /// Whether the earlier rows were returns and not prices, if there are any.
    pub(super) fn held_returns(&self) -> Option<bool> {
        Some(self.tail.as_ref()?.rows.first()?.roles.iter().any(|(name, _)| name == "return"))
    }
}

/// The `given` options, and the `stored` ones in place of those that are not given.
fn inherit(stored: Map<String, Value>, mut given: Map<String, Value>) -> Result<Map<String, Value>> {
    for (key, old) in stored {
        let Some(new) = given.get_mut(&key) else { continue };
        if is_unset(new) {
            *new = old;
        } else if *new != old && !old.is_null() && !OF_THE_FILE.contains(&key.as_str()) {
            return Err(contradiction(&key, &old));
        }
    }
    Ok(given)
}

fn is_unset(value: &Value) -> bool {
    [json!(null), json!(false), json!([])].contains(value)
}

fn contradiction(key: &str, stored: &Value) -> Error {
    let made = match stored {
        Value::String(text) => format!("with {text}"),
        other if is_unset(other) => "without it".into(),
        other => format!("with {other}"),
    };
    Error::invalid(key, format!("the state was made {made}; drop it, or make a new state"))
}
