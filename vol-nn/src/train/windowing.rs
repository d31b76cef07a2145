//! How rows are divided into examples, and how far back a forecast then reads.

use serde::{Deserialize, Serialize};

use super::examples::Window;

/// How far back a forecast reads: at least `context` rows, from a start that moves on every `stride` rows.
///
/// Starting afresh keeps a network within the lengths that it trained on, and bounds the cost of a long history.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Lookback {
    pub context: usize,
    pub stride: usize,
}

/// How a series is divided into examples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Windowing {
    /// A window of this length for each forecast.
    Windows(usize),
    /// Sequences of this length, with a forecast from each row after the first quarter.
    Sequences(usize),
    /// The whole track, with a forecast from each row.
    Whole,
}

impl Windowing {
    pub fn lookback(self) -> Option<Lookback> {
        match self {
            Self::Windows(length) => Some(Lookback { context: length, stride: 1 }),
            Self::Sequences(length) => Some(Lookback { context: length.div_ceil(2), stride: length.div_ceil(2) }),
            Self::Whole => None,
        }
    }

    /// Windows that score the forecasts from rows `from` to `to`. If they `overlap`, a sequence's rows count three times.
    pub fn windows(self, track: usize, from: usize, to: usize, overlap: bool) -> Vec<Window> {
        let window = |end: usize, length: usize, scored: usize| Window {
            track: track as u32,
            end: end as u32,
            length: length.min(end) as u32,
            scored: scored.min(end - from) as u32,
        };
        match self {
            Self::Windows(length) => ((from + 1).max(length)..=to).map(|end| window(end, length, 1)).collect(),
            Self::Sequences(length) => {
                let scored = length - length / 4;
                let step = if overlap { scored.div_ceil(3) } else { scored };
                (from + 1..=to).rev().step_by(step).map(|end| window(end, length, scored)).collect()
            }
            Self::Whole => (from < to).then(|| window(to, to, to)).into_iter().collect(),
        }
    }
}
