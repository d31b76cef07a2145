//! Notes beside their lines of text.

use serde::{Deserialize, Serialize};

use super::kind::NoteKind;
use super::note::Note;

/// Notes in order, each with its line of text. In JSON it is `notes`, the lines, and `typed_notes`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stored")]
#[doc(hidden)]
pub struct NoteList {
    #[serde(rename = "notes")]
    lines: Vec<String>,
    typed_notes: Vec<Note>,
}

/// Earlier releases stored only the lines.
#[derive(Deserialize)]
struct Stored {
    notes: Vec<String>,
    typed_notes: Option<Vec<Note>>,
}

impl From<Stored> for NoteList {
    fn from(stored: Stored) -> Self {
        match stored.typed_notes {
            Some(notes) => notes.into_iter().collect(),
            None => stored.notes.iter().map(|line| Note::from_line(line)).collect(),
        }
    }
}

impl NoteList {
    /// Adds a note at the end.
    pub fn push(&mut self, note: Note) {
        self.lines.push(note.to_string());
        self.typed_notes.push(note);
    }

    /// Adds a note that concerns no one asset or date.
    pub fn add(&mut self, kind: NoteKind, message: impl Into<String>) {
        self.push(Note::new(kind, message));
    }

    pub(crate) fn add_once(&mut self, kind: NoteKind, message: String) {
        let note = Note::new(kind, message);
        if !self.contains(&note) {
            self.push(note);
        }
    }

    /// Puts other notes before these.
    pub fn prepend(&mut self, earlier: impl IntoIterator<Item = Note>) {
        *self = earlier.into_iter().chain(std::mem::take(&mut self.typed_notes)).collect();
    }

    /// Each note as a line of text.
    pub fn lines(&self) -> &[String] {
        &self.lines
    }
}

impl std::ops::Deref for NoteList {
    type Target = [Note];

    fn deref(&self) -> &[Note] {
        &self.typed_notes
    }
}

impl Extend<Note> for NoteList {
    fn extend<I: IntoIterator<Item = Note>>(&mut self, notes: I) {
        notes.into_iter().for_each(|note| self.push(note));
    }
}

impl FromIterator<Note> for NoteList {
    fn from_iter<I: IntoIterator<Item = Note>>(notes: I) -> Self {
        let mut list = Self::default();
        list.extend(notes);
        list
    }
}

impl IntoIterator for NoteList {
    type Item = Note;
    type IntoIter = std::vec::IntoIter<Note>;

    fn into_iter(self) -> Self::IntoIter {
        self.typed_notes.into_iter()
    }
}
