//! The checks of options against each other. Each option is its name, and whether it is given.

use std::fmt::Display;

use vol_data::{Error, Result};

/// Fails if `option` is given with one of `others`, which it would leave without effect.
pub(super) fn exclude((name, is_given): (&str, bool), others: &[(&str, bool)]) -> Result<()> {
    match others.iter().find(|(_, has_other)| is_given && *has_other) {
        Some((other, _)) => {
            Err(Error::invalid(name, format!("it cannot be used with the setting `{other}`; drop one")))
        }
        None => Ok(()),
    }
}

/// Fails if one of `dependents` is given without `needed`.
pub(super) fn require((needed, is_given): (&str, bool), dependents: &[(&str, bool)]) -> Result<()> {
    match dependents.iter().find(|(_, has_dependent)| !is_given && *has_dependent) {
        Some((name, _)) => Err(Error::invalid(name, format!("it needs the setting `{needed}`"))),
        None => Ok(()),
    }
}

/// Applies a builder's method if the option `name` has a value. A refusal names the option.
pub(super) fn apply<B, T, E: Display>(
    name: &str,
    builder: B,
    value: Option<T>,
    with: impl FnOnce(B, T) -> std::result::Result<B, E>,
) -> Result<B> {
    match value {
        Some(value) => with(builder, value).map_err(|cause| Error::invalid(name, cause)),
        None => Ok(builder),
    }
}

/// Whether an option that takes one of two words has the second. The first is the default.
pub(super) fn is_second(name: &str, value: Option<&str>, words: [&str; 2]) -> Result<bool> {
    match value {
        Some(word) if !words.contains(&word) => Err(Error::invalid(name, Error::unknown("value", word, &words))),
        word => Ok(word == Some(words[1])),
    }
}
