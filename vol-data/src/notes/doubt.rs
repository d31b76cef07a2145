//! A warning on one series, and how long it lasts.

use serde::{Deserialize, Serialize};

use super::kind::NoteKind;
use crate::time::Time;

/// A warning on one series, at a date or on all of it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Doubt {
    pub kind: NoteKind,
    pub date: Option<Time>,
}

impl Doubt {
    /// For how many later periods it affects a forecast: a year, a quarter or a month of days.
    pub fn lasts(self) -> usize {
        match self.kind {
            NoteKind::LikelySplit | NoteKind::UnitError => 250,
            NoteKind::BadPrint | NoteKind::Revision | NoteKind::LateRows => 66,
            NoteKind::StalePrice | NoteKind::LongGap | NoteKind::MissingRows => 22,
            _ => 0,
        }
    }

    pub fn message(self) -> String {
        let (what, preposition) = match self.kind {
            NoteKind::LikelySplit => ("a likely unadjusted split", "on"),
            NoteKind::UnitError => ("a likely percent or decimal error", "on"),
            NoteKind::BadPrint => ("a likely bad print", "on"),
            NoteKind::Revision => ("the state could not replay a revision", "of"),
            NoteKind::LateRows => ("the state could not replay a late row", "of"),
            NoteKind::StalePrice => ("the price was stale", "from"),
            NoteKind::LongGap => ("a return that spans a long gap was taken as one period", "on"),
            NoteKind::MissingRows => ("rows may be missing", "before"),
            NoteKind::OutOfDate => ("the data are out of date", "and end on"),
            NoteKind::SymbolChange => ("the symbol may have changed", "on"),
            _ => ("a warning on the data", "of"),
        };
        self.date.map_or_else(|| what.into(), |date| format!("{what} {preposition} {date}"))
    }
}
