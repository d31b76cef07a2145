//! The forward and the backward pass, whatever the cell.

use pulp::{Arch, Simd, WithSimd};

use super::gates::{Backward, Forward, Gates};
use super::gru::Gru;
use super::lanes::{Lanes, Part};
use super::lstm::Lstm;
use super::matrix::{Packed, Steps, add_outer_products, padded};
use super::tape::Tape;
use crate::layer::{Cell, Layer, LstmForm};

/// The weights' gradient is summed over this many steps at a time, while their rows are still in the cache.
const RUN: usize = 32;

/// The gradient that reaches a layer from above, for its last `steps` steps.
#[derive(Clone, Copy)]
pub(crate) struct Upstream<'a> {
    /// For each step, the outputs' gradient with its padding, or the whole state's.
    pub rows: &'a [Lanes],
    pub steps: usize,
    pub whole_state: bool,
}

/// A layer with its weights laid out for the kernels.
#[derive(Clone, Debug)]
pub(crate) struct Kernel {
    pub layer: Layer,
    arch: Arch,
    weights: Packed,
    to_inputs: Packed,
    to_state: Packed,
    /// The peepholes, or the timescales' shares.
    extra: Vec<f32>,
}

macro_rules! dispatch {
    ($kernel:expr, $pass:ident, $work:expr) => {{
        let units = $kernel.layer.units;
        match $kernel.layer.cell {
            Cell::Lstm(form) if form == LstmForm::plain(1) => {
                $kernel.arch.dispatch($pass(Lstm::<1> { form, units }, $work))
            }
            Cell::Lstm(form) if form == LstmForm::plain(2) => {
                $kernel.arch.dispatch($pass(Lstm::<2> { form, units }, $work))
            }
            Cell::Lstm(form) => $kernel.arch.dispatch($pass(Lstm::<0> { form, units }, $work)),
            Cell::Gru { timescales: 1 } => $kernel.arch.dispatch($pass(Gru::<1> { timescales: 1, units }, $work)),
            Cell::Gru { timescales } => $kernel.arch.dispatch($pass(Gru::<0> { timescales, units }, $work)),
            Cell::Elman(activation) | Cell::Dense(activation) => $kernel.arch.dispatch($pass(activation, $work)),
        }
    }};
}

impl Kernel {
    pub fn new(layer: Layer, arch: Arch, weights: &[f32]) -> Self {
        let empty = Packed::default;
        let mut kernel =
            Self { layer, arch, weights: empty(), to_inputs: empty(), to_state: empty(), extra: Vec::new() };
        kernel.set(weights);
        kernel
    }

    pub fn set(&mut self, weights: &[f32]) {
        let (matrix, extra) = weights.split_at(self.layer.rows() * self.layer.columns());
        self.weights.set(matrix, self.layer.rows(), self.layer.columns());
        self.weights.set_gaps(|rows| self.layer.absent_columns(rows));
        self.extra.clear();
        self.extra.extend(extra);
        if self.layer.timescales() > 1 {
            softmax(&mut self.extra, self.layer.units);
        }
    }

    /// Lays out what only a backward pass reads. The first layer of a network needs no gradient of its inputs.
    pub fn set_backward(&mut self, weights: &[f32], to_inputs: bool) {
        let inputs = self.layer.inputs;
        let columns = self.layer.columns();
        let matrix = &weights[..self.layer.rows() * columns];
        self.to_inputs.set_transposed(matrix, columns, 0..if to_inputs { inputs } else { 0 });
        self.to_state.set_transposed(matrix, columns, inputs + 1..columns);
        let [input_half, state_half] = self.layer.candidate_halves();
        self.to_inputs.set_gaps(|_| state_half.clone());
        self.to_state.set_gaps(|_| input_half.clone());
    }

    /// Runs over the tape's inputs. Where `mask` has a 0, that lane's state passes the step unchanged.
    /// Steps beyond the end of `mask` are not masked.
    pub fn forward(&self, tape: &mut Tape, mask: &[Lanes]) {
        dispatch!(self, ForwardPass, (self, tape, mask));
    }

    /// Adds the weights' gradient to `gradient` and, unless `d_inputs` is empty, writes each step's to it, padded.
    pub fn backward(
        &self,
        tape: &mut Tape,
        mask: &[Lanes],
        upstream: Upstream,
        d_inputs: &mut [Lanes],
        gradient: &mut [f32],
    ) {
        let layer = &self.layer;
        let (d_matrix, d_extra) = gradient.split_at_mut(layer.rows() * layer.columns());
        let sizes = [padded(layer.units), layer.memory_size(), self.extra.len()];
        for (rows, size) in [&mut tape.d_output, &mut tape.d_memory, &mut tape.d_extra].into_iter().zip(sizes) {
            rows.clear();
            rows.resize(size, Lanes::ZERO);
        }
        tape.d_sums.resize(RUN * (padded(layer.rows()) | 1), Lanes::ZERO);
        dispatch!(self, BackwardPass, (self, &mut *tape, mask, upstream, d_inputs, d_matrix));
        for (at, slot) in d_extra.iter_mut().enumerate() {
            let slope = |at: usize| tape.d_extra[at].sum();
            *slot += if layer.timescales() > 1 {
                let unit = (at % layer.units..self.extra.len()).step_by(layer.units);
                self.extra[at] * (slope(at) - unit.map(|other| self.extra[other] * slope(other)).sum::<f32>())
            } else {
                slope(at)
            };
        }
        layer.zero_absent(gradient);
    }
}

/// Turns each unit's logits, which lie `units` apart, into shares.
fn softmax(logits: &mut [f32], units: usize) {
    for unit in 0..units {
        let largest = logits[unit..].iter().step_by(units).copied().fold(f32::MIN, f32::max);
        logits[unit..].iter_mut().step_by(units).for_each(|logit| *logit = (*logit - largest).exp());
        let total: f32 = logits[unit..].iter().step_by(units).sum();
        logits[unit..].iter_mut().step_by(units).for_each(|share| *share /= total);
    }
}

struct ForwardPass<'a, G>(G, (&'a Kernel, &'a mut Tape, &'a [Lanes]));

impl<G: Gates> WithSimd for ForwardPass<'_, G> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(cell, (kernel, tape, mask)) = self;
        let state_at = kernel.layer.inputs + 1;
        let units = kernel.layer.units;
        let size = tape.memory_stride;
        for (step, gates) in tape.gates.chunks_exact_mut(tape.gates_stride).take(tape.steps).enumerate() {
            let (joined, next) = tape.joined[step * tape.joined_stride..].split_at_mut(tape.joined_stride);
            let (memory_before, memory) = tape.memory[step * size..][..2 * size].split_at_mut(size);
            let output = &mut next[state_at..][..units];
            kernel.weights.times(simd, joined, gates);
            for index in 0..Part::<S>::COUNT {
                let part = Part::new(simd, index);
                cell.forward(part, Forward { gates, memory_before, memory, output, extra: &kernel.extra });
            }
            if let Some(mask) = mask.get(step).filter(|mask| **mask != Lanes::ONE) {
                carry(simd, output, &joined[state_at..], mask);
                carry(simd, memory, memory_before, mask);
            }
        }
    }
}

type BackwardWork<'a> = (&'a Kernel, &'a mut Tape, &'a [Lanes], Upstream<'a>, &'a mut [Lanes], &'a mut [f32]);
struct BackwardPass<'a, G>(G, BackwardWork<'a>);

impl<G: Gates> WithSimd for BackwardPass<'_, G> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(cell, (kernel, tape, mask, upstream, d_inputs, gradient)) = self;
        let layer = &kernel.layer;
        let size = tape.memory_stride;
        let units = layer.units;
        let rows = layer.rows();
        let columns = layer.columns();
        let is_recurrent = layer.is_recurrent();
        let sums_stride = padded(rows) | 1;
        let inputs_stride = padded(layer.inputs);
        let upstream_stride = if upstream.whole_state { units + size } else { padded(units) };
        let d_output = &mut tape.d_output[..];
        let d_memory = &mut tape.d_memory[..];
        let mut held_output = Vec::new();
        let mut held_memory = Vec::new();
        for step in (0..tape.steps).rev() {
            if let Some(index) = (step + upstream.steps).checked_sub(tape.steps) {
                let (above_output, above_memory) =
                    upstream.rows[index * upstream_stride..][..upstream_stride].split_at(units);
                add(simd, d_output, above_output);
                add(simd, d_memory, if upstream.whole_state { above_memory } else { &[] });
            }
            let masked = mask.get(step).filter(|mask| **mask != Lanes::ONE);
            if let Some(mask) = masked {
                hold_back(simd, d_output, mask, &mut held_output);
                hold_back(simd, d_memory, mask, &mut held_memory);
            }
            let d_sums = &mut tape.d_sums[step % RUN * sums_stride..][..sums_stride];
            let gates = &tape.gates[step * tape.gates_stride..][..tape.gates_stride];
            let (memory_before, memory) = tape.memory[step * size..][..2 * size].split_at(size);
            for index in 0..Part::<S>::COUNT {
                let part = Part::new(simd, index);
                let extra = &kernel.extra;
                let d_extra = &mut tape.d_extra;
                cell.backward(
                    part,
                    Backward { gates, memory_before, memory, extra, d_output, d_memory, d_sums, d_extra },
                );
            }
            kernel.to_state.times(simd, d_sums, d_output);
            if !d_inputs.is_empty() {
                kernel.to_inputs.times(simd, d_sums, &mut d_inputs[step * inputs_stride..]);
            }
            if !is_recurrent {
                d_output.fill(Lanes::ZERO);
            }
            if masked.is_some() {
                add(simd, d_output, &held_output);
                add(simd, d_memory, &held_memory);
            }
            if step % RUN == 0 {
                let steps = RUN.min(tape.steps - step);
                let stride = tape.joined_stride;
                let left = Steps { rows: &tape.d_sums, steps, stride: sums_stride, count: rows };
                let right = Steps { rows: &tape.joined[step * stride..], steps, stride, count: columns };
                add_outer_products(simd, layer, left, right, gradient);
            }
        }
    }
}

// These three name their registers. Left to itself, the compiler runs such a loop across the rows, with gathers.

#[inline(always)]
fn add<S: Simd>(simd: S, totals: &mut [Lanes], terms: &[Lanes]) {
    for row in 0..totals.len().min(terms.len()) {
        for index in 0..Part::<S>::COUNT {
            let part = Part::new(simd, index);
            let total = part.load(&totals[row]) + part.load(&terms[row]);
            part.store(&mut totals[row], total);
        }
    }
}

/// Gives the masked lanes their values from before the step.
#[inline(always)]
fn carry<S: Simd>(simd: S, after: &mut [Lanes], before: &[Lanes], mask: &Lanes) {
    for row in 0..after.len() {
        for index in 0..Part::<S>::COUNT {
            let part = Part::new(simd, index);
            let value = part.load(mask).select(part.load(&after[row]), part.load(&before[row]));
            part.store(&mut after[row], value);
        }
    }
}

/// Moves the gradient of the masked lanes, which skips the step, into `held`.
#[inline(always)]
fn hold_back<S: Simd>(simd: S, gradient: &mut [Lanes], mask: &Lanes, held: &mut Vec<Lanes>) {
    held.resize(gradient.len(), Lanes::ZERO);
    for row in 0..gradient.len() {
        for index in 0..Part::<S>::COUNT {
            let part = Part::new(simd, index);
            let value = part.load(&gradient[row]);
            part.store(&mut held[row], value * (part.splat(1.0) - part.load(mask)));
            part.store(&mut gradient[row], value * part.load(mask));
        }
    }
}
