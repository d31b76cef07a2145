//! Model specifications as text: `name` or `name:key=value,key=value`.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::error::{Error, Result};

/// A setting that a model accepts.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Setting {
    /// The key.
    pub key: &'static str,
    /// The value when none is given; empty for none.
    pub default: &'static str,
    /// What it means.
    pub help: &'static str,
}

impl Setting {
    /// Declares a setting.
    pub const fn new(key: &'static str, default: &'static str, help: &'static str) -> Self {
        Self { key, default, help }
    }
}

/// A model's name, purpose and settings.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct ModelInfo {
    /// The name in a specification.
    pub name: &'static str,
    /// One line on what it is.
    pub about: &'static str,
    /// What it accepts.
    pub settings: Vec<Setting>,
}

impl ModelInfo {
    /// Declares a model. Of two settings with one key, the earlier counts.
    pub fn new(name: &'static str, about: &'static str, groups: &[&[Setting]]) -> Self {
        let mut settings: Vec<Setting> = Vec::new();
        for setting in groups.iter().copied().flatten() {
            if settings.iter().all(|other| other.key != setting.key) {
                settings.push(*setting);
            }
        }
        Self { name, about, settings }
    }
}

/// A specification's values, with the model's defaults behind them. A list is written `1/5/22`.
#[derive(Clone, Debug)]
pub struct Settings {
    info: ModelInfo,
    given: Vec<(String, String)>,
}

impl Settings {
    /// The model's name in a specification.
    pub fn name_in(spec: &str) -> String {
        spec.split(':').next().unwrap_or_default().trim().to_lowercase()
    }

    /// The specification with `key` set to `value`, in place of any value that it had.
    pub fn assign(spec: &str, key: &str, value: &str) -> String {
        let (name, pairs) = spec.split_once(':').unwrap_or((spec, ""));
        let other = |pair: &&str| !pair.is_empty() && pair.split('=').next().map(str::trim) != Some(key);
        let kept: String = pairs.split(',').filter(other).map(|pair| format!("{pair},")).collect();
        format!("{name}:{kept}{key}={value}")
    }

    /// Reads `spec` for whichever of `models` it names, and refuses unknown or repeated keys.
    pub fn parse(spec: &str, models: &[ModelInfo]) -> Result<Self> {
        let name = Self::name_in(spec);
        let names: Vec<&str> = models.iter().map(|info| info.name).collect();
        let info =
            models.iter().find(|info| info.name == name).ok_or_else(|| Error::unknown("model", &name, &names))?;
        let keys: Vec<&str> = info.settings.iter().map(|setting| setting.key).collect();
        let mut given: Vec<(String, String)> = Vec::new();
        let pairs = spec.split_once(':').map_or("", |(_, pairs)| pairs);
        for pair in pairs.split(',').filter(|pair| !pair.trim().is_empty()) {
            let Some((key, value)) = pair.split_once('=') else {
                return Err(Error::Setting(format!(
                    "{name}: `{pair}` is not key=value; write lists with slashes, as in lags=1/5/22"
                )));
            };
            let key = key.trim().to_lowercase();
            if !keys.contains(&key.as_str()) {
                return Err(Error::unknown(&format!("{name} setting"), &key, &keys));
            }
            if given.iter().any(|(other, _)| *other == key) {
                return Err(Error::Setting(format!("{name}: `{key}` is set twice; keep one")));
            }
            given.push((key, value.trim().into()));
        }
        Ok(Self { info: info.clone(), given })
    }

    /// The model's name.
    pub fn name(&self) -> &'static str {
        self.info.name
    }

    /// The value of `key`: as given, or its default, or empty.
    pub fn text(&self, key: &str) -> &str {
        let given = self.given.iter().find(|(other, _)| other == key).map(|(_, value)| value.as_str());
        let default = || self.info.settings.iter().find(|setting| setting.key == key).map(|setting| setting.default);
        given.or_else(default).unwrap_or_default()
    }

    /// Whether the specification itself sets `key`.
    pub fn is_given(&self, key: &str) -> bool {
        self.given.iter().any(|(other, _)| other == key)
    }

    /// A number within `range`.
    pub fn number<T: FromStr + PartialOrd + Display>(&self, key: &str, range: RangeInclusive<T>) -> Result<T> {
        self.within(key, self.text(key), &range)
    }

    /// A number within `range`, or `None` if the value is `word`, such as `auto`.
    pub fn number_or<T: FromStr + PartialOrd + Display>(
        &self,
        key: &str,
        word: &str,
        range: RangeInclusive<T>,
    ) -> Result<Option<T>> {
        if self.text(key) == word { Ok(None) } else { self.number(key, range).map(Some) }
    }

    /// A list of numbers, each within `range`.
    pub fn numbers<T: FromStr + PartialOrd + Display>(&self, key: &str, range: RangeInclusive<T>) -> Result<Vec<T>> {
        self.list(key).iter().map(|item| self.within(key, item, &range)).collect()
    }

    /// A list of words.
    pub fn list(&self, key: &str) -> Vec<String> {
        self.text(key).split('/').map(str::trim).filter(|item| !item.is_empty()).map(String::from).collect()
    }

    /// The meaning of one of several words.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text(key);
        let found = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|(_, meaning)| *meaning);
        let words: Vec<&str> = choices.iter().map(|(word, _)| *word).collect();
        found.ok_or_else(|| Error::unknown(&format!("{} {key}", self.name()), text, &words))
    }

    /// Yes or no. A setting that the model does not declare is no.
    pub fn flag(&self, key: &str) -> Result<bool> {
        if self.text(key).is_empty() && !self.is_given(key) {
            return Ok(false);
        }
        self.choice(key, &[("true", true), ("false", false), ("yes", true), ("no", false), ("1", true), ("0", false)])
    }

    /// The error for a value or a mix of values that the model cannot take.
    pub fn invalid(&self, cause: impl Display) -> Error {
        Error::Setting(format!("{}: {cause}", self.name()))
    }

    fn within<T: FromStr + PartialOrd + Display>(&self, key: &str, text: &str, range: &RangeInclusive<T>) -> Result<T> {
        text.parse().ok().filter(|value| range.contains(value)).ok_or_else(|| {
            self.invalid(format!(
                "{key}={text} is not allowed; give a number from {} to the limit of {}",
                range.start(),
                range.end()
            ))
        })
    }
}
