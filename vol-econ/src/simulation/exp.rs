//! An exponential in single precision, with no call and no branch, so that a loop over it vectorises.

use std::f32::consts::{LN_2, LOG2_E};

/// Arguments are kept within this, where the sum of a block's squared results is still finite.
const LIMIT: f32 = 35.0;
/// Adding 1.5 · 2²³ rounds to a whole number, and leaves that in the lowest bits.
const ROUNDING: f32 = 12_582_912.0;
const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
/// 1 / k!, from k = 5 down.
const TAYLOR: [f32; 6] = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];

/// eˣ = 2ⁿ eʳ with |r| ≤ ½ ln 2, to five digits.
#[inline(always)]
pub(super) fn exp(x: f32) -> f32 {
    let x = x.clamp(-LIMIT, LIMIT);
    let rounded = x * LOG2_E + ROUNDING;
    let rest = x - (rounded - ROUNDING) * LN_2;
    let power = f32::from_bits((rounded.to_bits() << MANTISSA_BITS).wrapping_add(1.0_f32.to_bits()));
    power * TAYLOR[1..].iter().fold(TAYLOR[0], |sum, coefficient| sum * rest + coefficient)
}

#[test]
fn it_has_five_digits_within_its_limits() {
    for x in (-3_500..=3_500).map(|step| step as f32 / 100.0) {
        approx::assert_relative_eq!(exp(x), x.exp(), epsilon = 0.0, max_relative = 1e-5);
    }
    assert_eq!([exp(f32::NEG_INFINITY), exp(1e9)], [exp(-LIMIT), exp(LIMIT)]);
}
