//! A dense layer on one row, with its units across the SIMD lanes. In a tile, fifteen lanes would be idle.
//!
//! Each sum is taken in the order of the tile's, so the bits are the same.

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{LANES, Lanes, Part};
use crate::layer::{Activation, Cell, Layer};

/// The rows of units whose sums are held in registers at once.
const BLOCK: usize = 2;

#[derive(Clone, Debug)]
pub(crate) struct SingleRow {
    arch: Arch,
    activation: Activation,
    units: usize,
    /// For each block of units, its weights on each input and then its biases.
    weights: Vec<[Lanes; BLOCK]>,
}

impl SingleRow {
    /// `None` unless the layer is dense.
    pub fn new(layer: &Layer, arch: Arch, weights: &[f32]) -> Option<Self> {
        let Cell::Dense(activation) = layer.cell else { return None };
        let columns = layer.columns();
        let mut packed = vec![[Lanes::ZERO; BLOCK]; layer.units.div_ceil(BLOCK * LANES) * columns];
        for (unit, row) in weights.chunks_exact(columns).enumerate() {
            let block = &mut packed[unit / (BLOCK * LANES) * columns..];
            block.iter_mut().zip(row).for_each(|(slots, weight)| slots[unit / LANES % BLOCK].0[unit % LANES] = *weight);
        }
        Some(Self { arch, activation, units: layer.units, weights: packed })
    }

    /// Replaces the layer's inputs in `values` by its outputs.
    pub fn forward(&self, values: &mut Vec<f32>) {
        values.push(1.0);
        let inputs = values.len();
        self.arch.dispatch(Pass(self, values));
        values.drain(..inputs);
        values.truncate(self.units);
    }
}

/// Appends the outputs to the inputs.
struct Pass<'a>(&'a SingleRow, &'a mut Vec<f32>);

impl WithSimd for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(layer, values) = self;
        let columns = values.len();
        for block in layer.weights.chunks_exact(columns) {
            let mut outputs = [Lanes::ZERO; BLOCK];
            for index in 0..Part::<S>::COUNT {
                let part = Part::new(simd, index);
                let mut sums = [part.splat(0.0); BLOCK];
                for (weights, input) in block.iter().zip(&values[..columns]) {
                    for row in 0..BLOCK {
                        sums[row] = part.load(&weights[row]).mul_add(part.splat(*input), sums[row]);
                    }
                }
                for row in 0..BLOCK {
                    part.store(&mut outputs[row], layer.activation.of(sums[row]));
                }
            }
            values.extend_from_slice(outputs.map(|row| row.0).as_flattened());
        }
    }
}

#[test]
fn one_row_gives_the_bits_of_a_tile() {
    use super::{Kernel, Tape};

    for (activation, inputs, units) in
        [(Activation::Tanh, 106, 64), (Activation::Relu, 7, 33), (Activation::Linear, 32, 1)]
    {
        let layer = Layer::dense(activation, inputs, units);
        let weights: Vec<f32> = (0..layer.weight_count()).map(|at| (at as f32).sin() / 4.0).collect();
        let mut values: Vec<f32> = (0..inputs).map(|at| (1.7 * at as f32).cos()).collect();
        let mut tape = Tape::default();
        tape.start(&layer, 1);
        tape.inputs_mut().flatten().zip(&values).for_each(|(row, value)| *row = Lanes([*value; LANES]));
        Kernel::new(layer, Arch::new(), &weights).forward(&mut tape, &[]);
        SingleRow::new(&layer, Arch::new(), &weights).unwrap().forward(&mut values);
        assert_eq!(values, tape.output(0).iter().map(|row| row.0[0]).collect::<Vec<_>>());
    }
}
