//! The study file. docs/experiments.md describes each key.

use std::collections::BTreeMap;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Map, Value, json};
use vol_data::{Error, ReadOptions, Result, Time, from_keywords, store};

use crate::score::losses::Loss;

const FORMAT_VERSION: u64 = 1;

/// A value as a specification writes it, whichever TOML type it has.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Text(pub String);

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => Ok(Self(text)),
            toml::Value::Datetime(date) => Ok(Self(date.to_string())),
            toml::Value::Array(_) | toml::Value::Table(_) => Err(D::Error::custom("expected a single value")),
            other => Ok(Self(other.to_string())),
        }
    }
}

impl AsRef<str> for Text {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Date(pub Time);

impl<'de> Deserialize<'de> for Date {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Text::deserialize(deserializer)?.0.parse().map(Self).map_err(D::Error::custom)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    pub format_version: u64,
    pub title: String,
    #[serde(default)]
    pub seed: u64,
    /// Named, so that parts and training can share them.
    pub data: BTreeMap<String, Data>,
    pub part: Vec<Part>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Data {
    pub files: Vec<String>,
    pub from: Option<Date>,
    pub to: Option<Date>,
    pub every: Option<String>,
    pub session: Option<String>,
    pub period: Option<String>,
    pub equal_length: bool,
    pub returns_only: bool,
    pub percent: bool,
    pub portfolios: Option<Portfolios>,
    /// Other data sets whose series are added.
    pub with: Vec<String>,
    pub common_dates: bool,
    pub periods_per_year: Option<f64>,
    pub market_group: Vec<Vec<String>>,
    pub portfolio: BTreeMap<String, f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub implied: Option<String>,
    /// The other keys are the reader's [`ReadOptions`].
    #[serde(flatten)]
    reading: Map<String, Value>,
}

impl Data {
    pub fn reading(&self) -> Result<ReadOptions> {
        from_keywords(self.reading.clone())
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Portfolios {
    pub count: usize,
    pub size: [usize; 2],
}

/// The start of a period: a date, a share of the dates, or a number of them.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Split {
    pub from: Option<Date>,
    pub share: Option<f64>,
    pub last: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Part {
    pub name: String,
    pub data: String,
    #[serde(default)]
    pub test: Split,
    pub window: Option<Text>,
    pub refit: Option<usize>,
    pub horizons: Option<Vec<usize>>,
    pub levels: Option<Vec<f64>>,
    pub paths: Option<usize>,
    pub baseline: Option<String>,
    #[serde(default)]
    pub loss: Loss,
    pub scale: Option<String>,
    pub regimes: Option<String>,
    #[serde(default)]
    pub ranges: BTreeMap<String, [Date; 2]>,
    pub model: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    pub spec: String,
    pub label: Option<String>,
    pub window: Option<Text>,
    pub refit: Option<usize>,
    /// The data set that it is fitted to, once, in place of the part's own past.
    pub train: Option<String>,
    /// Whether the forecast of the return's variance is scored as if it were that of the realized measure.
    #[serde(default)]
    pub score_variance: bool,
    #[serde(default)]
    pub grid: BTreeMap<String, Vec<Text>>,
    pub random: Option<usize>,
    #[serde(default)]
    pub select: Select,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Select {
    pub by: Method,
    pub validation: Split,
    pub loss: Option<Loss>,
    pub keep: Keep,
    pub group_by: Option<Vec<String>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Method {
    #[default]
    Holdout,
    WalkForward,
    /// By the loss at which a network's own training stopped. Each trial is also scored on the test period.
    Training,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Keep {
    #[default]
    Best,
    Better,
    Average,
}

impl Entry {
    pub fn label(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.spec)
    }
}

impl File {
    pub fn parse(name: &str, contents: &[u8]) -> Result<Self> {
        let text = std::str::from_utf8(contents)
            .map_err(|_| Error::input(name, None, "a study file is TOML in UTF-8; save it as that"))?;
        let text = text.trim_start_matches('\u{feff}');
        let fault = |cause: toml::de::Error| {
            let line = cause.span().and_then(|span| line_at(text, span.start));
            // Serde quotes the unknown name and then the known ones.
            let quoted: Vec<&str> = cause.message().split('`').skip(1).step_by(2).collect();
            let kind = [("unknown field", "key"), ("unknown variant", "value")]
                .into_iter()
                .find(|(start, _)| cause.message().starts_with(start));
            match (kind, quoted.split_first()) {
                (Some((_, kind)), Some((unknown, known))) => {
                    Error::input(name, line, Error::unknown(kind, unknown, known).to_string())
                }
                _ => Error::input(name, line, format!("{}; fix that line", cause.message())),
            }
        };
        // The version comes first: a newer file is likely to have keys that this release does not know.
        let version =
            toml::from_str::<toml::Table>(text).map_err(fault)?.get("format_version").and_then(toml::Value::as_integer);
        store::check_version(name, version.map_or(FORMAT_VERSION, i64::unsigned_abs), FORMAT_VERSION)?;
        let file: Self = toml::from_str(text).map_err(fault)?;
        for (set, data) in &file.data {
            let Err(cause) = data.reading() else { continue };
            let key = cause.setting().unwrap_or(set);
            let mut known = keys_of::<Data>();
            known.extend(keys_of::<ReadOptions>());
            let cause =
                if known.iter().any(|other| other == key) { &cause } else { &Error::unknown("key", key, &known) };
            return Err(Error::input(name, line_of_key(text, set, key), cause.to_string()));
        }
        Ok(file)
    }
}

fn keys_of<T: Default + Serialize>() -> Vec<String> {
    json!(T::default()).as_object().into_iter().flat_map(Map::keys).cloned().collect()
}

/// The line of a key of a data set.
fn line_of_key(text: &str, set: &str, key: &str) -> Option<u64> {
    let document = toml::de::DeTable::parse(text).ok()?;
    let value = document.get_ref().get("data")?.get_ref().get(set)?.get_ref().get(key)?;
    line_at(text, value.span().start)
}

fn line_at(text: &str, offset: usize) -> Option<u64> {
    Some(1 + text.get(..offset)?.matches('\n').count() as u64)
}
