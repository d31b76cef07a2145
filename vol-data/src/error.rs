//! The one error type of the toolkit: models of every crate meet in one trait, so they share it.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::wording::first_setting;

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read as what it should be.
    #[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The file's name.
        file: String,
        /// The line, counted from 1, where the fault has one.
        line: Option<u64>,
        /// The cause and the remedy.
        cause: String,
    },
    /// A model, setting or argument is unknown or out of range.
    #[error("{0}")]
    Setting(String),
    /// One of a job's options is unknown or invalid, or conflicts with another. Its kind is [`ErrorKind::Setting`].
    #[error("{message}")]
    #[non_exhaustive]
    Option {
        /// The option's name, as in its struct.
        setting: String,
        /// The cause and the remedy.
        message: String,
    },
    /// There are too few observations.
    #[error("{what} needs at least {needed} observations and has {found}; give it a longer history")]
    #[non_exhaustive]
    TooShort {
        /// What needed them.
        what: String,
        /// The fewest that would do.
        needed: usize,
        /// How many there are.
        found: usize,
    },
    /// The values do not suit the model or the statistic.
    #[error("{0}")]
    Data(String),
    /// A computation broke down on data that looked sound.
    #[error("{0}")]
    Numerical(String),
    /// An [`Interrupt`](crate::Interrupt) stopped the work.
    #[error("interrupted")]
    Interrupted,
    /// A file cannot be written.
    #[error("cannot write {}: {source}; check the folder and the free space", path.display())]
    #[non_exhaustive]
    Write {
        /// The file that was to be written.
        path: PathBuf,
        /// What the operating system said.
        source: std::io::Error,
    },
}

/// The kind of an [`Error`], which holds none of its details. It displays as its name in snake case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// [`Error::Input`].
    Input,
    /// [`Error::Setting`] or [`Error::Option`].
    Setting,
    /// [`Error::TooShort`].
    TooShort,
    /// [`Error::Data`].
    Data,
    /// [`Error::Numerical`].
    Numerical,
    /// [`Error::Interrupted`].
    Interrupted,
    /// [`Error::Write`].
    Write,
}

impl Display for ErrorKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        serde::Serialize::serialize(self, f)
    }
}

impl Error {
    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Input { .. } => ErrorKind::Input,
            Self::Setting(_) | Self::Option { .. } => ErrorKind::Setting,
            Self::TooShort { .. } => ErrorKind::TooShort,
            Self::Data(_) => ErrorKind::Data,
            Self::Numerical(_) => ErrorKind::Numerical,
            Self::Interrupted => ErrorKind::Interrupted,
            Self::Write { .. } => ErrorKind::Write,
        }
    }

    /// The setting that is at fault, or else the first that the message gives as the remedy.
    pub fn setting(&self) -> Option<&str> {
        match self {
            Self::Option { setting, .. } => Some(setting),
            Self::Input { cause, .. } | Self::Setting(cause) | Self::Data(cause) => first_setting(cause),
            _ => None,
        }
    }

    /// An option whose value, or whose use beside another, is refused.
    pub fn invalid(setting: &str, cause: impl Display) -> Self {
        Self::Option { setting: setting.into(), message: format!("the setting `{setting}`: {cause}") }
    }

    /// A fault in a file.
    pub fn input(file: impl Display, line: Option<u64>, cause: impl Into<String>) -> Self {
        Self::Input { file: file.to_string(), line, cause: cause.into() }
    }

    /// A file that cannot be opened or read.
    pub fn unreadable(file: impl Display, source: &std::io::Error) -> Self {
        let cause = match source.kind() {
            std::io::ErrorKind::NotFound => "no such file; check the name and the folder".into(),
            _ => format!("cannot be read: {source}; check the file and its permissions"),
        };
        Self::input(file, None, cause)
    }

    /// A file that cannot be written.
    pub fn unwritable(path: &Path, source: std::io::Error) -> Self {
        Self::Write { path: path.to_owned(), source }
    }

    /// Fails with [`Error::TooShort`] unless `found` reaches `needed`.
    pub fn require_length(what: &str, needed: usize, found: usize) -> Result<()> {
        if found < needed {
            return Err(Self::TooShort { what: what.into(), needed, found });
        }
        Ok(())
    }

    /// Fails unless a year can have this many periods.
    pub fn require_periods_per_year(periods_per_year: f64) -> Result<()> {
        if !(0.1..=1e9).contains(&periods_per_year) {
            return Err(Self::Setting(format!("{periods_per_year} periods per year is not between 0.1 and 1e9")));
        }
        Ok(())
    }

    /// A position beyond the `count` assets of a running state.
    pub fn no_asset(asset: usize, count: usize) -> Self {
        Self::Setting(format!("there is no asset {asset}; the state has {count}, numbered from 0"))
    }

    /// An unknown name, with the nearest known one and the list of them.
    pub fn unknown<S: AsRef<str>>(kind: &str, name: &str, known: &[S]) -> Self {
        const SHOWN: usize = 40;
        let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
        let short: String = name.chars().take(60).collect();
        let likeness = |other: &str| strsim::jaro_winkler(&short.to_lowercase(), &other.to_lowercase());
        let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let hint = nearest
            .filter(|nearest| likeness(nearest) > 0.7)
            .map(|nearest| format!(" did you mean `{nearest}`?"))
            .unwrap_or_default();
        let mut list = known[..known.len().min(SHOWN)].join(", ");
        if known.len() > SHOWN {
            list += ", ...";
        } else if known.is_empty() {
            list += "none";
        }
        Self::Setting(format!("unknown {kind} `{short}`;{hint} choices: {list}"))
    }

    /// The same kind of error, with a message that starts by naming `subject`, such as a model.
    pub fn of(self, subject: &str) -> Self {
        match self {
            Self::Input { .. } | Self::Write { .. } | Self::Interrupted => self,
            Self::Setting(cause) => Self::Setting(format!("{subject}: {cause}")),
            Self::Option { setting, message } => Self::Option { setting, message: format!("{subject}: {message}") },
            Self::Numerical(cause) => Self::Numerical(format!("{subject}: {cause}")),
            other => Self::Data(format!("{subject}: {other}")),
        }
    }

    /// Whether the user can fix it by changing the input or the settings.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Numerical(_) | Self::Write { .. } | Self::Interrupted)
    }
}
