//! The rows that one network reads in order, and the network's state on them.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vol_data::{History, MarketReading};

use super::ensemble::Ensemble;
use crate::codec::encoder::Encoder;
use crate::kernel::{LANES, Lanes};
use crate::layer::Workspace;
use crate::train::Lookback;

/// Fewer streams than this take in a row before another thread would start.
pub(super) const STREAMS_A_THREAD: usize = 64;

/// From this many rows times weights, each tile is worth a thread of its own.
const HEAVY_WORK: usize = 50_000_000;

/// The first row that the forecast after `rows` rows reads. With no lookback it reads them all.
fn first_row(lookback: Option<Lookback>, rows: usize) -> usize {
    lookback.map_or(0, |lookback| rows.saturating_sub(lookback.context) / lookback.stride * lookback.stride)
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
    pub fn replayed(ensemble: &Ensemble, history: &History, readings: &[&[MarketReading]]) -> Self {
        let mut encoder = Encoder::new(&*ensemble.codec, history);
        let rows = history.calendar().len();
        let mut recent = Vec::new();
        let unread = first_row(ensemble.lookback, rows);
        encoder.replay(&*ensemble.codec, history, readings, unread, |encoder, _| recent.extend(&encoder.row));
        Self { encoder, rows, done: 0, recent, carried: Vec::new() }
    }

    pub fn close_row(&mut self) {
        self.recent.extend(&self.encoder.row);
        self.rows += 1;
    }

    /// Each network's outputs for a slot.
    pub fn outputs(&self, ensemble: &Ensemble, slot: usize) -> Vec<&[f32]> {
        let width = ensemble.codec.outputs();
        self.carried.iter().map(|carried| &carried[ensemble.network.state_size() + slot * width..][..width]).collect()
    }

    /// Whether a stored stream has the sizes of this ensemble.
    pub fn suits(&self, ensemble: &Ensemble) -> bool {
        let members = if self.rows == 0 { 0 } else { ensemble.members.len() };
        (self.encoder.memories.len(), self.encoder.row.len())
            == (ensemble.slots(), ensemble.slots() * ensemble.codec.inputs())
            && self.encoder.memories.iter().all(|memory| memory.seen <= self.rows && memory.is_valid())
            && (self.done, self.carried.len()) == (self.rows, members)
            && self.rows < u32::MAX as usize
            && self.recent.len() == self.kept_rows(ensemble) * self.encoder.row.len()
            && self
                .carried
                .iter()
                .all(|carried| carried.len() == ensemble.network.state_size() + ensemble.network.outputs())
    }

    fn kept_rows(&self, ensemble: &Ensemble) -> usize {
        ensemble.lookback.map_or(0, |lookback| lookback.context.min(self.rows))
    }

    /// The rows to run, and whether they follow on from the carried state.
    fn pending(&self, ensemble: &Ensemble) -> (&[f32], bool) {
        let first = first_row(ensemble.lookback, self.rows);
        let follows = self.done > 0 && first == first_row(ensemble.lookback, self.done);
        (
            &self.recent
                [self.recent.len() - (self.rows - if follows { self.done } else { first }) * self.encoder.row.len()..],
            follows,
        )
    }
}

/// Runs the ensemble's networks over the streams' new rows, sixteen streams at a time.
pub(crate) fn advance(ensemble: &Ensemble, mut streams: Vec<&mut Stream>, workspace: &mut Workspace) {
    streams.retain(|stream| stream.done < stream.rows);
    streams.sort_by_key(|stream| stream.pending(ensemble).0.len());
    let work: usize = streams.iter().map(|stream| stream.pending(ensemble).0.len() / stream.encoder.row.len()).sum();
    let is_heavy = work * ensemble.network.weight_count() * ensemble.members.len() > HEAVY_WORK;
    if streams.len() > if is_heavy { LANES } else { 2 * STREAMS_A_THREAD } {
        streams
            .par_chunks_mut(LANES)
            .with_min_len(if is_heavy { 1 } else { STREAMS_A_THREAD / LANES })
            .for_each_init(Workspace::default, |workspace, tile| advance_tile(ensemble, tile, workspace));
    } else {
        streams.chunks_mut(LANES).for_each(|tile| advance_tile(ensemble, tile, workspace));
    }
}

fn advance_tile(ensemble: &Ensemble, streams: &mut [&mut Stream], workspace: &mut Workspace) {
    if let [only] = streams
        && only.recent.len() >= ensemble.network.inputs()
        && ensemble.members.iter().all(|member| member.single_rows.is_some())
    {
        run_single(ensemble, only);
    } else if ensemble.network.is_flat() {
        run_flat(ensemble, streams, workspace);
    } else {
        run_recurrent(ensemble, streams, workspace);
    }
    for stream in streams {
        let kept = stream.kept_rows(ensemble) * stream.encoder.row.len();
        stream.recent.drain(..stream.recent.len() - kept);
        stream.recent.shrink_to(kept + stream.encoder.row.len());
        stream.done = stream.rows;
    }
}

/// [`run_flat`] for one stream, as in a live feed.
fn run_single(ensemble: &Ensemble, stream: &mut Stream) {
    let network = &ensemble.network;
    let state_size = network.state_size();
    let window = &stream.recent[stream.recent.len() - network.inputs()..];
    stream.carried.resize_with(ensemble.members.len(), || vec![0.0; state_size + network.outputs()]);
    let mut values = Vec::with_capacity(2 * window.len());
    for (member, carried) in ensemble.members.iter().zip(&mut stream.carried) {
        values.clear();
        values.extend_from_slice(window);
        member.single_rows.iter().flatten().for_each(|layer| layer.forward(&mut values));
        carried[state_size..].copy_from_slice(&values);
    }
}

/// A network with no state reads its last window as one step, and all members share those inputs.
fn run_flat(ensemble: &Ensemble, streams: &mut [&mut Stream], workspace: &mut Workspace) {
    let network = &ensemble.network;
    let window = |lane: usize| {
        let recent = &streams[lane.min(streams.len() - 1)].recent;
        &recent[recent.len().saturating_sub(network.inputs())..]
    };
    workspace.start(network, 1, 1);
    workspace.load(network, &std::array::from_fn(window));
    let state_size = network.state_size();
    let outputs = network.outputs();
    for (index, member) in ensemble.members.iter().enumerate() {
        workspace.forward(network, &member.kernels);
        for (lane, stream) in streams.iter_mut().enumerate() {
            stream.carried.resize_with(ensemble.members.len(), || vec![0.0; state_size + outputs]);
            let slots = stream.carried[index][state_size..].iter_mut();
            slots.zip(workspace.output(0)).for_each(|(slot, row)| *slot = row.0[lane]);
        }
    }
}

fn run_recurrent(ensemble: &Ensemble, streams: &mut [&mut Stream], workspace: &mut Workspace) {
    // A long history runs in pieces, so that the tapes stay in the cache.
    const PIECE: usize = 64;
    let network = &ensemble.network;
    let width = ensemble.network.inputs();
    let mut results = vec![Vec::new(); streams.len()];
    let pending: [(&[f32], bool); LANES] =
        std::array::from_fn(|lane| streams[lane.min(streams.len() - 1)].pending(ensemble));
    let steps = pending.iter().map(|(rows, _)| rows.len().div_ceil(width)).max().unwrap_or(0);
    for (index, member) in ensemble.members.iter().enumerate() {
        let mut states = vec![Lanes::ZERO; network.state_size()];
        for (lane, stream) in streams.iter().enumerate().filter(|(lane, _)| pending[*lane].1) {
            states.iter_mut().zip(&stream.carried[index]).for_each(|(row, value)| row.0[lane] = *value);
        }
        for start in (0..steps).step_by(PIECE) {
            let count = PIECE.min(steps - start);
            let left = steps - start;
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
