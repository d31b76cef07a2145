//! One activation of one sum: Elman's (1990) cell, and the dense layers of heads and of the MLP.

use pulp::Simd;

use super::gates::{Backward, Forward, Gates};
use super::lanes::{Part, Vector};
use crate::layer::Activation;

impl Activation {
    #[inline(always)]
    pub(super) fn of<S: Simd>(self, sum: Vector<S>) -> Vector<S> {
        match self {
            Self::Linear => sum,
            Self::Sigmoid => sum.sigmoid(false),
            Self::Tanh => sum.tanh(),
            Self::Relu => sum.clamp(0.0, f32::INFINITY),
        }
    }

    /// The gradient of the sum, from the activation's value and its gradient.
    #[inline(always)]
    pub(super) fn back<S: Simd>(self, value: Vector<S>, d_value: Vector<S>) -> Vector<S> {
        match self {
            Self::Linear => d_value,
            Self::Sigmoid => d_value * value.sigmoid_slope(false),
            Self::Tanh => d_value * value.tanh_slope(),
            Self::Relu => value.if_positive(d_value),
        }
    }
}

impl Gates for Activation {
    #[inline(always)]
    fn forward<S: Simd>(self, part: Part<S>, step: Forward) {
        for (gate, output) in step.gates.iter_mut().zip(step.output) {
            let value = self.of(part.load(gate));
            part.store(gate, value);
            part.store(output, value);
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(self, part: Part<S>, step: Backward) {
        for ((gate, d_output), d_sum) in step.gates.iter().zip(step.d_output).zip(step.d_sums) {
            part.store(d_sum, self.back(part.load(gate), part.load(d_output).flushed()));
        }
    }
}
