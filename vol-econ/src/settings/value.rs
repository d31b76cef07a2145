//! How a setting's value is read from text, written back, and kept within its limits.

use std::ops::RangeInclusive;

use vol_data::{Error, Result, Settings};

pub(crate) trait Value: Sized {
    /// The words that it may be, if it is one of several.
    const WORDS: &[&str] = &[];

    /// How it is written, where words and limits do not show that.
    const EXAMPLE: Option<&str> = None;

    fn parse(text: &str) -> Option<Self>;

    fn text(&self) -> String;

    /// The numbers in it that its limits apply to.
    fn numbers(&self) -> Vec<f64> {
        Vec::new()
    }
}

/// The value that a specification gives for `key`.
pub(crate) fn read<T: Value>(settings: &Settings, key: &str, limits: Option<RangeInclusive<f64>>) -> Result<T> {
    let text = settings.text(key);
    T::parse(text).ok_or_else(|| match (T::EXAMPLE, limits) {
        (Some(example), _) => settings.invalid(format!("{key}={text} cannot be read; write it as {key}={example}")),
        (_, Some(limits)) if T::WORDS.is_empty() => settings.invalid(outside(key, text, &limits)),
        _ => Error::unknown(&format!("{} {key}", settings.name()), text, T::WORDS),
    })
}

pub(crate) fn check_range(key: &str, value: &impl Value, limits: RangeInclusive<f64>) -> Result<()> {
    if value.numbers().iter().all(|number| limits.contains(number)) {
        return Ok(());
    }
    Err(Error::Setting(outside(key, &value.text(), &limits)))
}

fn outside(key: &str, text: &str, limits: &RangeInclusive<f64>) -> String {
    format!("{key}={text} is not allowed; give a number from {} to the limit of {}", limits.start(), limits.end())
}

macro_rules! number {
    ($($number:ty),*) => {$(
        impl Value for $number {
            fn parse(text: &str) -> Option<Self> {
                text.parse().ok()
            }

            fn text(&self) -> String {
                self.to_string()
            }

            fn numbers(&self) -> Vec<f64> {
                vec![*self as f64]
            }
        }
    )*};
}

number!(usize, f64);

impl Value for bool {
    const WORDS: &[&str] = &["true", "false", "yes", "no", "1", "0"];

    fn parse(text: &str) -> Option<Self> {
        Self::WORDS.iter().position(|word| word.eq_ignore_ascii_case(text)).map(|position| position % 2 == 0)
    }

    fn text(&self) -> String {
        self.to_string()
    }
}

/// `None` is `auto`.
impl<T: Value> Value for Option<T> {
    fn parse(text: &str) -> Option<Self> {
        if text == "auto" { Some(None) } else { T::parse(text).map(Some) }
    }

    fn text(&self) -> String {
        self.as_ref().map_or("auto".into(), T::text)
    }

    fn numbers(&self) -> Vec<f64> {
        self.iter().flat_map(T::numbers).collect()
    }
}

fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split('/').map(str::trim).filter(|item| !item.is_empty())
}

/// A list is written `1/5/22`.
impl<T: Value> Value for Vec<T> {
    fn parse(text: &str) -> Option<Self> {
        items(text).map(T::parse).collect()
    }

    fn text(&self) -> String {
        self.iter().map(T::text).collect::<Vec<_>>().join("/")
    }

    fn numbers(&self) -> Vec<f64> {
        self.iter().flat_map(T::numbers).collect()
    }
}

/// The names of columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Names(pub Vec<String>);

impl From<&[&str]> for Names {
    fn from(names: &[&str]) -> Self {
        Self(names.iter().map(|name| name.to_string()).collect())
    }
}

impl Value for Names {
    fn parse(text: &str) -> Option<Self> {
        Some(Self(items(text).map(String::from).collect()))
    }

    fn text(&self) -> String {
        self.0.join("/")
    }
}

/// All of a model's parameters, if they are given and not estimated.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Params(pub Option<Vec<f64>>);

impl From<&[f64]> for Params {
    fn from(values: &[f64]) -> Self {
        Self(Some(values.to_vec()))
    }
}

impl Value for Params {
    fn parse(text: &str) -> Option<Self> {
        Vec::parse(text).map(|values| Self(Some(values)))
    }

    fn text(&self) -> String {
        self.0.as_ref().map(Vec::text).unwrap_or_default()
    }

    fn numbers(&self) -> Vec<f64> {
        self.0.clone().unwrap_or_default()
    }
}

/// Parameters that are held at a value, by name.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Fixed(pub Vec<(String, f64)>);

impl From<&[(&str, f64)]> for Fixed {
    fn from(values: &[(&str, f64)]) -> Self {
        Self(values.iter().map(|(name, value)| (name.to_string(), *value)).collect())
    }
}

impl Value for Fixed {
    const EXAMPLE: Option<&str> = Some("beta:0.9/nu:5");

    fn parse(text: &str) -> Option<Self> {
        let pair = |item: &str| {
            let (name, value) = item.rsplit_once([':', '='])?;
            Some((name.trim().to_string(), value.trim().parse().ok()?))
        };
        items(text).map(pair).collect::<Option<_>>().map(Self)
    }

    fn text(&self) -> String {
        self.0.iter().map(|(name, value)| format!("{name}:{value}")).collect::<Vec<_>>().join("/")
    }
}
