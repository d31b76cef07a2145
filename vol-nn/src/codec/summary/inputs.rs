//! The row of inputs, and the functions that keep each of about unit size.

/// Fills a row from left to right.
pub(super) struct Inputs<'a>(&'a mut [f32]);

impl<'a> Inputs<'a> {
    pub fn new(row: &'a mut [f32]) -> Self {
        Self(row)
    }

    #[inline]
    pub fn put<const N: usize>(&mut self, values: [f32; N]) {
        let (slots, rest) = std::mem::take(&mut self.0).split_at_mut(N);
        slots.copy_from_slice(&values);
        self.0 = rest;
    }

    pub fn is_full(&self) -> bool {
        self.0.is_empty()
    }
}

/// `part` over `whole`, and 0 while there is no whole.
pub(super) fn share(part: f64, whole: f64) -> f32 {
    if whole > 0.0 { (part / whole) as f32 } else { 0.0 }
}

/// `ret` in standard deviations of a `variance`, within a thousand of them.
pub(super) fn standardised(ret: f64, variance: f64) -> f32 {
    share(ret, variance.sqrt()).clamp(-1e3, 1e3)
}

/// The inverse hyperbolic sine, which draws in the tails. The library's takes several times as long.
pub(super) fn drawn_in(value: f32) -> f32 {
    (value.abs() + (value * value + 1.0).sqrt()).ln().copysign(value)
}
