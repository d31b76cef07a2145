//! The doubts about one row of a result.

use serde::{Deserialize, Serialize};

use super::kind::NoteKind;

const OK: &str = "ok";

/// Whatever casts doubt on a figure. It displays as the text of a `status` column, which is `ok` if nothing does.
///
/// ```
/// use vol_data::{NoteKind, Status};
///
/// let mut status = Status::default();
/// assert_eq!(status.to_string(), "ok");
/// status.add(NoteKind::StalePrice, "the price is stale");
/// assert!(!status.is_ok() && status.has(NoteKind::StalePrice));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    kinds: Vec<NoteKind>,
    message: String,
}

impl Status {
    /// The message of an estimate that did not converge, which scripts compare with.
    #[doc(hidden)]
    pub const NOT_CONVERGED: &str = "not converged";

    /// A status with one doubt.
    pub fn new(kind: NoteKind, message: impl Into<String>) -> Self {
        Self { kinds: vec![kind], message: message.into() }
    }

    /// The status that displays as `text`. If it is a doubt and no `kinds` are known, it is of [`NoteKind::Other`].
    #[doc(hidden)]
    pub fn from_text(text: &str, kinds: &[NoteKind]) -> Self {
        match (text, kinds) {
            (OK | "", _) => Self::default(),
            (Self::NOT_CONVERGED, []) => Self::new(NoteKind::NotConverged, text),
            (_, []) => Self::new(NoteKind::Other, text),
            _ => Self { kinds: kinds.to_vec(), message: text.into() },
        }
    }

    /// The status that a forecast keeps as its public `caution` and the kinds beside it.
    pub(crate) fn of_caution(caution: Option<&str>, kinds: &[NoteKind]) -> Self {
        Self::from_text(caution.unwrap_or(OK), kinds)
    }

    /// Adds its doubts to such a `caution`.
    pub(crate) fn add_to_caution(&self, caution: &mut Option<String>, kinds: &mut Vec<NoteKind>) {
        if !self.is_ok() {
            let mut status = Self::of_caution(caution.as_deref(), kinds);
            status.merge(self);
            *caution = Some(status.to_string());
            *kinds = status.kinds;
        }
    }

    /// Adds a doubt.
    pub fn add(&mut self, kind: NoteKind, message: impl Into<String>) {
        self.merge(&Self::new(kind, message));
    }

    /// Adds the doubts of another status, unless it has them already.
    pub fn merge(&mut self, other: &Self) {
        if !self.message.contains(&other.message) {
            self.message.extend([if self.is_ok() { "" } else { "; " }, &other.message]);
        }
        for kind in &other.kinds {
            if !self.has(*kind) {
                self.kinds.push(*kind);
            }
        }
    }

    /// The same doubts, with a text that starts by naming `subject`, such as an asset.
    #[doc(hidden)]
    pub fn of(&self, subject: &str) -> Self {
        let message = if self.is_ok() { String::new() } else { format!("{subject}: {}", self.message) };
        Self { kinds: self.kinds.clone(), message }
    }

    /// Whether there is no doubt.
    pub fn is_ok(&self) -> bool {
        self.kinds.is_empty()
    }

    /// Whether one of its doubts is of this kind.
    pub fn has(&self, kind: NoteKind) -> bool {
        self.kinds.contains(&kind)
    }

    /// The kinds of its doubts, each once.
    pub fn kinds(&self) -> &[NoteKind] {
        &self.kinds
    }

    /// The same as the text of a `status_kinds` column: their names, with spaces between.
    #[doc(hidden)]
    pub fn kinds_text(&self) -> String {
        self.kinds.iter().map(NoteKind::to_string).collect::<Vec<_>>().join(" ")
    }

    /// Its text.
    pub fn as_str(&self) -> &str {
        if self.is_ok() { OK } else { &self.message }
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.as_str())
    }
}
