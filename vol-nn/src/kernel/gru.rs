//! The gated recurrent unit (Cho and others 2014), with one update gate for each timescale.
//!
//! g = tanh(W x + r (U h + b)); s_k = z_k s_k + (1 − z_k) g; h = Σ a_k s_k.
//! The gates are r, the z_k, and the two halves of g's sum: the input's and the state's.

use pulp::Simd;

use super::gates::{Backward, Forward, Gates};
use super::lanes::Part;

/// For `N` above 0, the cell of `N` timescales, whose loops compile away. For 0, any number.
#[derive(Clone, Copy)]
pub(super) struct Gru<const N: usize> {
    pub timescales: usize,
    pub units: usize,
}

impl<const N: usize> Gru<N> {
    #[inline(always)]
    fn timescales(self) -> usize {
        if N > 0 { N } else { self.timescales }
    }
}

impl<const N: usize> Gates for Gru<N> {
    #[inline(always)]
    fn forward<S: Simd>(self, part: Part<S>, step: Forward) {
        let timescales = self.timescales();
        let units = self.units;
        let Forward { gates, memory_before, memory, output, extra } = step;
        let (sigmoids, halves) = gates.split_at_mut((1 + timescales) * units);
        for row in sigmoids.iter_mut() {
            let gate = part.load(row).sigmoid(false);
            part.store(row, gate);
        }
        for unit in 0..units {
            let proposal =
                part.load(&sigmoids[unit]).mul_add(part.load(&halves[units + unit]), part.load(&halves[unit])).tanh();
            part.store(&mut halves[unit], proposal);
            let mut mixed = part.splat(0.0);
            for k in 0..timescales {
                let at = k * units + unit;
                let state =
                    part.load(&sigmoids[units + at]).mul_add(part.load(&memory_before[at]) - proposal, proposal);
                part.store(&mut memory[at], state);
                mixed = if timescales == 1 { state } else { part.splat(extra[at]).mul_add(state, mixed) };
            }
            part.store(&mut output[unit], mixed);
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(self, part: Part<S>, step: Backward) {
        let timescales = self.timescales();
        let units = self.units;
        let Backward { gates, memory_before, memory, extra, d_output, d_memory, d_sums, d_extra } = step;
        let halves = (1 + timescales) * units;
        for unit in 0..units {
            let d_out = part.load(&d_output[unit]).flushed();
            let proposal = part.load(&gates[halves + unit]);
            let mut d_proposal = part.splat(0.0);
            for k in 0..timescales {
                let at = k * units + unit;
                let mut d_state = part.load(&d_memory[at]);
                if timescales == 1 {
                    d_state = d_state + d_out;
                } else {
                    d_state = part.splat(extra[at]).mul_add(d_out, d_state);
                    part.accumulate(&mut d_extra[at], d_out, part.load(&memory[at]));
                }
                let update = part.load(&gates[units + at]);
                let d_update = d_state * (part.load(&memory_before[at]) - proposal) * update.sigmoid_slope(false);
                part.store(&mut d_sums[units + at], d_update);
                part.store(&mut d_memory[at], (d_state * update).flushed());
                d_proposal = d_state.mul_add(part.splat(1.0) - update, d_proposal);
            }
            let d_sum = d_proposal * proposal.tanh_slope();
            let reset = part.load(&gates[unit]);
            part.store(&mut d_sums[halves + unit], d_sum);
            part.store(&mut d_sums[halves + units + unit], d_sum * reset);
            part.store(
                &mut d_sums[unit],
                d_sum * part.load(&gates[halves + units + unit]) * reset.sigmoid_slope(false),
            );
        }
    }
}
