//! One note on a result.

use serde::{Deserialize, Serialize};

use super::kind::{NoteKind, Severity};
use crate::time::Time;

const WARNING_PREFIX: &str = "warning: ";

/// What was assumed, or a reason for doubt. It displays as the line that a result's `notes` hold.
///
/// ```
/// use vol_data::{Note, NoteKind, Severity, Subject};
///
/// let note = Note::new(NoteKind::LikelySplit, "ABC halved").about(Subject::at("ABC", "2024-06-26".parse()?));
/// assert_eq!(note.severity, Severity::Warning);
/// assert_eq!(note.to_string(), "warning: ABC halved");
/// # Ok::<(), vol_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// Whether it casts doubt on a figure.
    pub severity: Severity,
    /// What it is about.
    pub kind: NoteKind,
    /// Its text, with no prefix.
    pub message: String,
    /// The assets and dates that it concerns. A warning lists all of them, and another note the first 100.
    pub subjects: Vec<Subject>,
}

/// An asset, a date, or an asset on a date.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subject {
    /// The asset.
    pub symbol: Option<String>,
    /// The date.
    pub date: Option<Time>,
}

impl Subject {
    /// An asset on a date.
    pub fn at(symbol: &str, date: Time) -> Self {
        Self { symbol: Some(symbol.into()), date: Some(date) }
    }

    /// An asset, on any date.
    pub fn symbol(symbol: &str) -> Self {
        Self { symbol: Some(symbol.into()), date: None }
    }

    /// A date, for every asset.
    pub fn date(date: Time) -> Self {
        Self { symbol: None, date: Some(date) }
    }
}

impl Note {
    /// A note with the severity of its kind.
    pub fn new(kind: NoteKind, message: impl Into<String>) -> Self {
        Self { severity: kind.severity(), kind, message: message.into(), subjects: Vec::new() }
    }

    /// The note for a line of text that has no kind, such as one that an earlier release stored.
    #[doc(hidden)]
    pub fn from_line(line: &str) -> Self {
        match line.strip_prefix(WARNING_PREFIX) {
            Some(message) => Self::new(NoteKind::Other, message),
            None => Self::new(NoteKind::Info, line),
        }
    }

    /// Adds an asset or a date that it concerns.
    pub fn about(mut self, subject: Subject) -> Self {
        self.subjects.push(subject);
        self
    }

    /// The same note with its text rewritten.
    #[doc(hidden)]
    pub fn reworded(&self, reword: impl FnOnce(&str) -> String) -> Self {
        Self { message: reword(&self.message), ..self.clone() }
    }

    /// Whether it casts doubt on a figure.
    pub fn is_warning(&self) -> bool {
        self.severity >= Severity::Warning
    }
}

impl std::fmt::Display for Note {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", if self.is_warning() { WARNING_PREFIX } else { "" }, self.message)
    }
}
