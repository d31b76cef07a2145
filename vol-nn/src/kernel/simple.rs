//! One activation of one sum: Elman's (1990) cell, and the dense layers of heads and of the MLP.

use pulp::Simd;

use super::gates::{Backward, Forward, Gates};
use super::lanes::Part;
use crate::layer::Activation;

impl Gates for Activation {
    #[inline(always)]
    fn forward<S: Simd>(self, part: Part<S>, step: Forward) {
        for (gate, output) in step.gates.iter_mut().zip(step.output) {
            let sum = part.load(gate);
            let value = match self {
                Self::Linear => sum,
                Self::Sigmoid => sum.sigmoid(false),
                Self::Tanh => sum.tanh(),
                Self::Relu => sum.clamp(0.0, f32::INFINITY),
            };
            part.store(gate, value);
            part.store(output, value);
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(self, part: Part<S>, step: Backward) {
        for ((gate, d_output), d_sum) in step.gates.iter().zip(step.d_output).zip(step.d_sums) {
            let (value, d_value) = (part.load(gate), part.load(d_output).flushed());
            let slope = match self {
                Self::Linear => d_value,
                Self::Sigmoid => d_value * value.sigmoid_slope(false),
                Self::Tanh => d_value * value.tanh_slope(),
                Self::Relu => value.if_positive(d_value),
            };
            part.store(d_sum, slope);
        }
    }
}
