//! How rows are cut into examples, and how far back a forecast then reads.

use serde::{Deserialize, Serialize};

use crate::train::Span;

/// How far back a forecast reads: at least `context` rows, from a start that moves on every `stride` rows.
///
/// Starting afresh keeps a network within the lengths that it trained on, and bounds the cost of a long history.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reach {
    pub context: usize,
    pub stride: usize,
}

/// How a track is cut into examples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cut {
    /// A window of this length for each forecast.
    Windows(usize),
    /// Stretches of this length, with a forecast from each row after the first quarter.
    Stretches(usize),
    /// The whole track, with a forecast from each row.
    Whole,
}

impl Cut {
    pub fn reach(self) -> Option<Reach> {
        match self {
            Self::Windows(length) => Some(Reach { context: length, stride: 1 }),
            Self::Stretches(length) => Some(Reach { context: length.div_ceil(2), stride: length.div_ceil(2) }),
            Self::Whole => None,
        }
    }

    /// Spans that score the forecasts from rows `from` to `to`. If they `overlap`, a stretch's rows count three times.
    pub fn spans(self, track: usize, from: usize, to: usize, overlap: bool) -> Vec<Span> {
        let span = |end: usize, length: usize, scored: usize| Span {
            track: track as u32,
            end: end as u32,
            length: length.min(end) as u32,
            scored: scored.min(end - from) as u32,
        };
        match self {
            Self::Windows(length) => ((from + 1).max(length)..=to).map(|end| span(end, length, 1)).collect(),
            Self::Stretches(length) => {
                let scored = length - length / 4;
                let step = if overlap { scored.div_ceil(3) } else { scored };
                (from + 1..=to).rev().step_by(step).map(|end| span(end, length, scored)).collect()
            }
            Self::Whole => (from < to).then(|| span(to, to, to)).into_iter().collect(),
        }
    }
}
