//! What a cell must give the passes.

use pulp::Simd;

use super::lanes::{Part, Row};

/// The arithmetic of one step, around the weighted sums.
pub(super) trait Gates: Copy {
    fn forward<S: Simd>(self, part: Part<S>, step: Forward);
    fn backward<S: Simd>(self, part: Part<S>, step: Backward);
}

pub(super) struct Forward<'a> {
    /// The weighted sums, which the cell replaces with what its backward step needs.
    pub gates: &'a mut [Row],
    pub memory_before: &'a [Row],
    pub memory: &'a mut [Row],
    pub output: &'a mut [Row],
    pub extra: &'a [f32],
}

pub(super) struct Backward<'a> {
    pub gates: &'a [Row],
    pub memory_before: &'a [Row],
    pub memory: &'a [Row],
    pub extra: &'a [f32],
    pub d_output: &'a [Row],
    /// The gradient of the memory after the step, which the cell replaces with that before it.
    pub d_memory: &'a mut [Row],
    pub d_sums: &'a mut [Row],
    pub d_extra: &'a mut [Row],
}
