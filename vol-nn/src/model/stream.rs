//! The rows that one network reads in order, and the network's state on them.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vol_data::{History, MarketReading};

use super::group::Group;
use crate::kernel::{LANES, Row};
use crate::network::Workspace;
use crate::rows::{Encoder, Reach};

/// The first row that the forecast after `rows` rows reads. With no reach it reads them all.
fn first_row(reach: Option<Reach>, rows: usize) -> usize {
    reach.map_or(0, |reach| rows.saturating_sub(reach.context) / reach.stride * reach.stride)
}

/// The rows of one [`Encoder`], and the networks' state on them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stream {
    #[serde(flatten)]
    pub encoder: Encoder,
    rows: usize,
    /// How many rows the networks have run over.
    done: usize,
    /// The last rows: those not yet run, and those that a fresh start will read again.
    recent: Vec<f32>,
    /// For each network, its state and then its outputs.
    carried: Vec<Vec<f32>>,
}

impl Stream {
    /// The stream of the assets of `history`, with all of their rows waiting for [`advance`].
    pub fn replayed(group: &Group, history: &History, readings: &[&[MarketReading]]) -> Self {
        let (mut encoder, mut rows, mut recent) = (Encoder::new(&*group.codec, history), 0, Vec::new());
        let first = first_row(group.reach, history.calendar().len());
        encoder.replay(&*group.codec, history, readings, |encoder, _| {
            if rows >= first {
                recent.extend(&encoder.row);
            }
            rows += 1;
        });
        Self { encoder, rows, done: 0, recent, carried: Vec::new() }
    }

    pub fn close_row(&mut self) {
        self.recent.extend(&self.encoder.row);
        self.rows += 1;
    }

    /// Each network's outputs for a slot.
    pub fn outputs(&self, group: &Group, slot: usize) -> Vec<&[f32]> {
        let width = group.codec.outputs();
        self.carried.iter().map(|carried| &carried[group.network.state_size() + slot * width..][..width]).collect()
    }

    /// Whether a stored stream has the sizes of this group.
    pub fn suits(&self, group: &Group) -> bool {
        let members = if self.rows == 0 { 0 } else { group.members.len() };
        (self.encoder.memories.len(), self.encoder.row.len()) == (group.slots(), group.slots() * group.codec.inputs())
            && self.encoder.memories.iter().all(|memory| {
                memory.seen <= self.rows && memory.seasons.as_ref().is_none_or(|seasons| seasons.is_sound())
            })
            && (self.done, self.carried.len()) == (self.rows, members)
            && self.rows < u32::MAX as usize
            && self.recent.len() == self.kept_rows(group) * self.encoder.row.len()
            && self.carried.iter().all(|carried| carried.len() == group.network.state_size() + group.network.outputs())
    }

    fn kept_rows(&self, group: &Group) -> usize {
        group.reach.map_or(0, |reach| reach.context.min(self.rows))
    }

    /// The rows to run, and whether they follow on from the carried state.
    fn pending(&self, group: &Group) -> (&[f32], bool) {
        let first = first_row(group.reach, self.rows);
        let follows = self.done > 0 && first == first_row(group.reach, self.done) && !group.network.is_flat();
        (
            &self.recent
                [self.recent.len() - (self.rows - if follows { self.done } else { first }) * self.encoder.row.len()..],
            follows,
        )
    }
}

/// Runs the group's networks over the streams' new rows, sixteen streams at a time.
pub(crate) fn advance(group: &Group, mut streams: Vec<&mut Stream>, workspace: &mut Workspace) {
    streams.retain(|stream| stream.done < stream.rows);
    streams.sort_by_key(|stream| stream.pending(group).0.len());
    let work: usize = streams.iter().map(|stream| stream.pending(group).0.len() / stream.encoder.row.len()).sum();
    if streams.len() > LANES && work * group.network.weight_count() * group.members.len() > 50_000_000 {
        streams
            .par_chunks_mut(LANES)
            .for_each_init(Workspace::default, |workspace, tile| advance_tile(group, tile, workspace));
    } else {
        streams.chunks_mut(LANES).for_each(|tile| advance_tile(group, tile, workspace));
    }
}

fn advance_tile(group: &Group, streams: &mut [&mut Stream], workspace: &mut Workspace) {
    // A long history runs in pieces, so that the tapes stay in the cache.
    const PIECE: usize = 64;
    let (network, width) = (&group.network, group.network.inputs());
    let mut results = vec![Vec::new(); streams.len()];
    let pending: [(&[f32], bool); LANES] =
        std::array::from_fn(|lane| streams[lane.min(streams.len() - 1)].pending(group));
    let steps = pending.iter().map(|(rows, _)| rows.len().div_ceil(width)).max().unwrap_or(0);
    for (index, member) in group.members.iter().enumerate() {
        let mut states = vec![Row::ZERO; network.state_size()];
        for (lane, stream) in streams.iter().enumerate().filter(|(lane, _)| pending[*lane].1) {
            states.iter_mut().zip(&stream.carried[index]).for_each(|(row, value)| row.0[lane] = *value);
        }
        for start in (0..steps).step_by(PIECE) {
            let (count, left) = (PIECE.min(steps - start), steps - start);
            workspace.start(network, count, 1);
            let piece = |rows: &[f32], left: usize| rows.len().saturating_sub(left * width);
            workspace.load(network, &pending.map(|(rows, _)| &rows[piece(rows, left)..piece(rows, left - count)]));
            let tapes = workspace.tapes[..network.core].iter_mut();
            tapes.flat_map(|tape| tape.state_mut(0)).zip(&states).for_each(|(row, state)| *row = *state);
            workspace.forward(network, &member.kernels);
            states.clear();
            states.extend(workspace.tapes[..network.core].iter().flat_map(|tape| tape.state(count)));
        }
        for (lane, result) in results.iter_mut().enumerate() {
            result.push(states.iter().chain(workspace.output(0)).map(|row| row.0[lane]).collect());
        }
    }
    for (stream, carried) in streams.iter_mut().zip(results) {
        let kept = stream.kept_rows(group) * stream.encoder.row.len();
        stream.recent.drain(..stream.recent.len() - kept);
        stream.recent.shrink_to(kept + stream.encoder.row.len());
        (stream.carried, stream.done) = (carried, stream.rows);
    }
}
