//! What a cell must give the passes.

use pulp::Simd;

use super::lanes::{Lanes, Part};

/// The arithmetic of one step, around the weighted sums.
pub(super) trait Gates: Copy {
    fn forward<S: Simd>(self, part: Part<S>, step: Forward);
    fn backward<S: Simd>(self, part: Part<S>, step: Backward);
}

pub(super) struct Forward<'a> {
    /// The weighted sums, which the cell replaces with what its backward step needs.
    pub gates: &'a mut [Lanes],
    pub memory_before: &'a [Lanes],
    pub memory: &'a mut [Lanes],
    pub output: &'a mut [Lanes],
    pub extra: &'a [f32],
}

pub(super) struct Backward<'a> {
    pub gates: &'a [Lanes],
    pub memory_before: &'a [Lanes],
    pub memory: &'a [Lanes],
    pub extra: &'a [f32],
    pub d_output: &'a [Lanes],
    /// The gradient of the memory after the step, which the cell replaces with that before it.
    pub d_memory: &'a mut [Lanes],
    pub d_sums: &'a mut [Lanes],
    pub d_extra: &'a mut [Lanes],
}
