//! The LSTM (Hochreiter and Schmidhuber 1997) and its extension to several timescales (Challet and Ragel 2024).
//!
//! c_k = f_k c_k + i_k g for each timescale k; c = Σ a_k c_k; h = o tanh(c).
//! With a shared input gate, as in the authors' program, c_k = f_k c_k + i g_k.

use pulp::Simd;

use super::gates::{Backward, Forward, Gates};
use super::lanes::Part;
use crate::layer::LstmForm;

/// For `N` above 0, the plain cell of `N` timescales, whose loops and branches compile away. For 0, any form.
#[derive(Clone, Copy)]
pub(super) struct Lstm<const N: usize> {
    pub form: LstmForm,
    pub units: usize,
}

impl<const N: usize> Lstm<N> {
    #[inline(always)]
    fn form(self) -> LstmForm {
        if N > 0 { LstmForm::plain(N) } else { self.form }
    }
}

impl<const N: usize> Gates for Lstm<N> {
    #[inline(always)]
    fn forward<S: Simd>(self, part: Part<S>, step: Forward) {
        let form = self.form();
        let units = self.units;
        let Forward { gates, memory_before, memory, output, extra } = step;
        let n = form.timescales;
        let (input_gates, candidates) = form.input_gates_and_candidates();
        let (sigmoids, rest) = gates.split_at_mut((input_gates + n) * units);
        let (proposals, rest) = rest.split_at_mut(candidates * units);
        let (output_gates, squashed) = rest.split_at_mut(units);
        for (at, row) in sigmoids.iter_mut().enumerate() {
            let mut sum = part.load(row);
            if form.peepholes {
                sum = part.splat(extra[at]).mul_add(part.load(&memory_before[at % units]), sum);
            }
            part.store(row, sum.sigmoid(form.hard));
        }
        for row in proposals.iter_mut() {
            let proposal = form.activation.of(part.load(row));
            part.store(row, proposal);
        }
        for unit in 0..units {
            let mut mixed = part.splat(0.0);
            for k in 0..n {
                let at = k * units + unit;
                let (gate, proposal) = if form.shared_input { (unit, at) } else { (at, unit) };
                let kept = part.load(&sigmoids[input_gates * units + at]) * part.load(&memory_before[at]);
                let cell = part.load(&sigmoids[gate]).mul_add(part.load(&proposals[proposal]), kept);
                part.store(&mut memory[at], cell);
                mixed = if n == 1 { cell } else { part.splat(extra[at]).mul_add(cell, mixed) };
            }
            let mut sum = part.load(&output_gates[unit]);
            if form.peepholes {
                sum = part.splat(extra[2 * units + unit]).mul_add(mixed, sum);
            }
            let gate = sum.sigmoid(form.hard);
            let value = form.activation.of(mixed);
            part.store(&mut output_gates[unit], gate);
            part.store(&mut squashed[unit], value);
            part.store(&mut output[unit], gate * value);
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(self, part: Part<S>, step: Backward) {
        let form = self.form();
        let units = self.units;
        let Backward { gates, memory_before, memory, extra, d_output, d_memory, d_sums, d_extra } = step;
        let n = form.timescales;
        let (input_gates, candidates) = form.input_gates_and_candidates();
        let forgets = input_gates * units;
        let proposals = (input_gates + n) * units;
        let outputs = proposals + candidates * units;
        for unit in 0..units {
            let d_out = part.load(&d_output[unit]).flushed();
            let gate = part.load(&gates[outputs + unit]);
            let squashed = part.load(&gates[outputs + units + unit]);
            let d_gate = d_out * squashed * gate.sigmoid_slope(form.hard);
            part.store(&mut d_sums[outputs + unit], d_gate);
            let mut d_mixed = form.activation.back(squashed, d_out * gate);
            if form.peepholes {
                d_mixed = d_gate.mul_add(part.splat(extra[2 * units + unit]), d_mixed);
                part.accumulate(&mut d_extra[2 * units + unit], d_gate, part.load(&memory[unit]));
            }
            // The gradient of what the timescales share: the input gate or the candidate.
            let mut d_shared = part.splat(0.0);
            for k in 0..n {
                let at = k * units + unit;
                let mut d_cell = part.load(&d_memory[at]);
                if n == 1 {
                    d_cell = d_cell + d_mixed;
                } else {
                    d_cell = part.splat(extra[at]).mul_add(d_mixed, d_cell);
                    part.accumulate(&mut d_extra[at], d_mixed, part.load(&memory[at]));
                }
                let forget = part.load(&gates[forgets + at]);
                let before = part.load(&memory_before[at]);
                let d_forget = d_cell * before * forget.sigmoid_slope(form.hard);
                part.store(&mut d_sums[forgets + at], d_forget);
                let mut d_before = d_cell * forget;
                if form.shared_input {
                    let proposal = part.load(&gates[proposals + at]);
                    d_shared = d_cell.mul_add(proposal, d_shared);
                    let d_proposal = d_cell * part.load(&gates[unit]);
                    part.store(&mut d_sums[proposals + at], form.activation.back(proposal, d_proposal));
                } else {
                    let input = part.load(&gates[at]);
                    let d_input = d_cell * part.load(&gates[proposals + unit]) * input.sigmoid_slope(form.hard);
                    d_shared = d_cell.mul_add(input, d_shared);
                    part.store(&mut d_sums[at], d_input);
                    if form.peepholes {
                        d_before = d_input.mul_add(part.splat(extra[unit]), d_before);
                        d_before = d_forget.mul_add(part.splat(extra[units + unit]), d_before);
                        part.accumulate(&mut d_extra[unit], d_input, before);
                        part.accumulate(&mut d_extra[units + unit], d_forget, before);
                    }
                }
                part.store(&mut d_memory[at], d_before.flushed());
            }
            if form.shared_input {
                part.store(&mut d_sums[unit], d_shared * part.load(&gates[unit]).sigmoid_slope(form.hard));
            } else {
                let proposal = part.load(&gates[proposals + unit]);
                part.store(&mut d_sums[proposals + unit], form.activation.back(proposal, d_shared));
            }
        }
    }
}
