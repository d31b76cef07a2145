//! The rows that one network reads in order, and the network's state on them.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vol_data::{History, MarketReading};

use super::group::Group;
use crate::kernel::{LANES, Row};
use crate::network::Workspace;
use crate::rows::{Encoder, Reach};

/// Fewer streams than this take in a row before another thread would start.
pub(super) const STREAMS_A_THREAD: usize = 64;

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
        let (mut encoder, rows) = (Encoder::new(&*group.codec, history), history.calendar().len());
        let mut recent = Vec::new();
        let unread = first_row(group.reach, rows);
        encoder.replay(&*group.codec, history, readings, unread, |encoder, _| recent.extend(&encoder.row));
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
            && self.encoder.memories.iter().all(|memory| memory.seen <= self.rows && memory.is_sound())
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
        let follows = self.done > 0 && first == first_row(group.reach, self.done);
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
    let is_heavy = work * group.network.weight_count() * group.members.len() > 50_000_000;
    if streams.len() > if is_heavy { LANES } else { 2 * STREAMS_A_THREAD } {
        streams
            .par_chunks_mut(LANES)
            .with_min_len(if is_heavy { 1 } else { STREAMS_A_THREAD / LANES })
            .for_each_init(Workspace::default, |workspace, tile| advance_tile(group, tile, workspace));
    } else {
        streams.chunks_mut(LANES).for_each(|tile| advance_tile(group, tile, workspace));
    }
}

fn advance_tile(group: &Group, streams: &mut [&mut Stream], workspace: &mut Workspace) {
    if group.network.is_flat() {
        run_flat(group, streams, workspace);
    } else {
        run_recurrent(group, streams, workspace);
    }
    for stream in streams {
        let kept = stream.kept_rows(group) * stream.encoder.row.len();
        stream.recent.drain(..stream.recent.len() - kept);
        stream.recent.shrink_to(kept + stream.encoder.row.len());
        stream.done = stream.rows;
    }
}

/// A network with no state reads its last window as one step, and all members share those inputs.
fn run_flat(group: &Group, streams: &mut [&mut Stream], workspace: &mut Workspace) {
    let network = &group.network;
    let window = |lane: usize| {
        let recent = &streams[lane.min(streams.len() - 1)].recent;
        &recent[recent.len().saturating_sub(network.inputs())..]
    };
    workspace.start(network, 1, 1);
    workspace.load(network, &std::array::from_fn(window));
    let (state_size, outputs) = (network.state_size(), network.outputs());
    for (index, member) in group.members.iter().enumerate() {
        workspace.forward(network, &member.kernels);
        for (lane, stream) in streams.iter_mut().enumerate() {
            stream.carried.resize_with(group.members.len(), || vec![0.0; state_size + outputs]);
            let slots = stream.carried[index][state_size..].iter_mut();
            slots.zip(workspace.output(0)).for_each(|(slot, row)| *slot = row.0[lane]);
        }
    }
}

fn run_recurrent(group: &Group, streams: &mut [&mut Stream], workspace: &mut Workspace) {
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
    streams.iter_mut().zip(results).for_each(|(stream, carried)| stream.carried = carried);
}
