//! The results of a task's jobs as bytes, for the way back from another machine.

use serde::{Deserialize, Serialize};
use vol_data::packed::{self, Numbers};
use vol_data::{Error, Result, Status, Time, Training};

use super::job::Walked;
use crate::forecasts::{Extra, ModelForecasts};

const FORMAT: &str = "vol-eval walks";

#[derive(Serialize, Deserialize)]
struct SentForecasts {
    columns: Vec<Numbers>,
    #[serde(default)]
    extras: Vec<(Extra, Numbers)>,
    #[serde(default)]
    statuses: Vec<(usize, Status)>,
    /// The statuses of an earlier release, which had no kinds.
    #[serde(default, skip_serializing)]
    faults: Vec<(usize, String)>,
    #[serde(default)]
    pretrained_until: Option<Time>,
}

#[derive(Serialize, Deserialize)]
struct Sent {
    tracks: Vec<Vec<SentForecasts>>,
    /// Its message, and whether the user can fix it.
    first_failure: Option<(String, bool)>,
    training: Vec<Training>,
    notes: Vec<String>,
    term_structures: Vec<(usize, Vec<f64>)>,
}

pub(super) fn to_bytes(walks: Vec<Walked>) -> Result<Vec<u8>> {
    let track = |track: &ModelForecasts| SentForecasts {
        columns: track.columns().cloned().map(Numbers).collect(),
        statuses: track.statuses.clone().into_iter().collect(),
        extras: track.extras.iter().map(|(column, values)| (*column, Numbers(values.clone()))).collect(),
        faults: Vec::new(),
        pretrained_until: track.pretrained_until,
    };
    let sent = |walked: Walked| Sent {
        tracks: walked.tracks.iter().map(|tracks| tracks.iter().map(track).collect()).collect(),
        first_failure: walked.first_failure.map(|cause| (cause.to_string(), cause.is_bad_input())),
        training: walked.training,
        notes: walked.notes,
        term_structures: walked.term_structures,
    };
    packed::seal(FORMAT, 1, &walks.into_iter().map(sent).collect::<Vec<Sent>>())
}

pub(super) fn from_bytes(contents: &[u8], levels: usize) -> Result<Vec<Walked>> {
    let track = |sent: SentForecasts| {
        let mut track = ModelForecasts::blank(0, levels);
        track.columns_mut().zip(sent.columns).for_each(|(column, values)| *column = values.0);
        track.statuses = (sent.faults.into_iter().map(|(row, text)| (row, Status::from_text(&text, &[]))))
            .chain(sent.statuses)
            .collect();
        track.extras = sent.extras.into_iter().map(|(column, values)| (column, values.0)).collect();
        track.pretrained_until = sent.pretrained_until;
        track
    };
    let walked = |sent: Sent| Walked {
        tracks: sent.tracks.into_iter().map(|tracks| tracks.into_iter().map(track).collect()).collect(),
        first_failure: sent
            .first_failure
            .map(|(cause, is_bad_input)| if is_bad_input { Error::Data(cause) } else { Error::Numerical(cause) }),
        training: sent.training,
        notes: sent.notes,
        term_structures: sent.term_structures,
    };
    Ok(packed::unseal::<Vec<Sent>>("a task's result", contents, FORMAT, 1)?.into_iter().map(walked).collect())
}
