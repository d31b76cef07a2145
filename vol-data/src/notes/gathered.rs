//! Notes on a reading, gathered by their text so that 500 symbols do not make 500 lines.

use super::kind::NoteKind;
use super::list::NoteList;
use super::note::{Note, Subject};
use crate::time::Time;

/// The cases that a line shows.
const EXAMPLES: usize = 3;
/// The subjects that a note lists, unless it is a warning.
const MOST_SUBJECTS: usize = 100;

#[derive(Default)]
pub(crate) struct Notes(Vec<Entry>);

struct Entry {
    note: Note,
    examples: Vec<String>,
    cases: usize,
}

impl Notes {
    pub(crate) fn add(&mut self, kind: NoteKind, text: impl AsRef<str>) {
        self.entry(kind, text.as_ref());
    }

    /// A case that is shown as its symbol, its date and then `detail`.
    pub(crate) fn add_row(&mut self, kind: NoteKind, text: &str, symbol: &str, time: Time, detail: &str) {
        self.add_case(kind, text, Subject::at(symbol, time), || format!("{symbol} {time}{detail}"));
    }

    /// A case that is shown as its symbol and then `detail`.
    pub(crate) fn add_asset(&mut self, kind: NoteKind, text: &str, symbol: &str, detail: &str) {
        self.add_case(kind, text, Subject::symbol(symbol), || format!("{symbol}{detail}"));
    }

    pub(crate) fn add_case(&mut self, kind: NoteKind, text: &str, subject: Subject, example: impl FnOnce() -> String) {
        let entry = self.entry(kind, text);
        entry.cases += 1;
        if entry.examples.len() < EXAMPLES {
            entry.examples.push(example());
        }
        if entry.note.is_warning() || entry.cases <= MOST_SUBJECTS {
            entry.note.subjects.push(subject);
        }
    }

    pub(crate) fn into_list(self) -> NoteList {
        let finished = |Entry { mut note, examples, cases }| {
            note.message += &match cases {
                0 => String::new(),
                1..=EXAMPLES => format!(": {}", examples.join("; ")),
                _ => format!(": {}; and {} more", examples.join("; "), cases - EXAMPLES),
            };
            note
        };
        self.0.into_iter().map(finished).collect()
    }

    fn entry(&mut self, kind: NoteKind, text: &str) -> &mut Entry {
        let position = self.0.iter().position(|entry| entry.note.message == text).unwrap_or_else(|| {
            self.0.push(Entry { note: Note::new(kind, text), examples: Vec::new(), cases: 0 });
            self.0.len() - 1
        });
        &mut self.0[position]
    }
}
