//! The last rows of each symbol as its file had them, and how they were read.

use serde::{Deserialize, Serialize};

use crate::notes::Doubt;
use crate::read::declared::{FormatOptions, ReadOptions};
use crate::store::encoded::{self, Numbers};
use crate::time::Time;

/// The end of the data behind a panel, from which [a later reading](crate::Reader::with_tail) goes on.
///
/// With it, a file of one new price has a return, and is read and screened as it would be in the whole history.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Stored")]
pub struct Tail {
    pub(crate) rows: Vec<TailRows>,
    /// `None` in a tail of an earlier release.
    pub(crate) reading: Option<Reading>,
    pub(crate) checkpoint: Option<Time>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Stored {
    RowsAlone(Vec<TailRows>),
    Whole { rows: Vec<TailRows>, reading: Option<Box<Reading>>, checkpoint: Option<Time> },
}

impl From<Stored> for Tail {
    fn from(stored: Stored) -> Self {
        match stored {
            Stored::RowsAlone(rows) => Self { rows, ..Self::default() },
            Stored::Whole { rows, reading, checkpoint } => Self { rows, reading: reading.map(|own| *own), checkpoint },
        }
    }
}

impl Tail {
    /// Says that the rows after `time` will be replayed, so that a later reading may correct them with no warning.
    #[doc(hidden)]
    pub fn with_checkpoint(self, time: Option<Time>) -> Self {
        Self { checkpoint: time, ..self }
    }

    /// Whether a row of this time can still be corrected.
    pub(crate) fn replays(&self, time: Time) -> bool {
        self.checkpoint.is_some_and(|checkpoint| time > checkpoint)
    }

    /// The rows of the symbol that has the latest ones.
    pub(crate) fn latest(&self) -> Option<&TailRows> {
        self.rows.iter().max_by_key(|rows| (rows.times.last(), rows.times.len()))
    }
}

/// What was declared, and what a whole history showed and a few rows cannot.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Reading {
    /// With the units and the kind of returns that were inferred.
    pub options: ReadOptions,
    /// The order of dates and the decimal mark, for a file that does not show its own.
    pub format: FormatOptions,
    /// The names of the columns of prices, returns and realized measures that were chosen among others.
    pub columns: Vec<String>,
    /// In a file with no header, the columns of the open, high, low, close and any adjusted close.
    #[serde(default)]
    pub bar_positions: Vec<usize>,
    pub periods_per_year: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TailRows {
    pub symbol: String,
    #[serde(with = "encoded::times")]
    pub times: Vec<Time>,
    /// The columns that have a role, by its name, and then the others.
    pub roles: Vec<(String, Numbers)>,
    pub others: Vec<(String, Numbers)>,
    #[serde(default)]
    pub periods_per_year: Option<f64>,
    /// Whether there were earlier rows.
    #[serde(default = "unknown_start")]
    pub is_cut: bool,
    #[serde(default)]
    pub doubts: Vec<Doubt>,
}

fn unknown_start() -> bool {
    true
}
