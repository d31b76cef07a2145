//! A vector register of single-precision numbers, with the operators of a single one.

use std::f32::consts::LN_2;

use pulp::Simd;

use crate::returns::lanes::lane_operators;

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: i64 = f32::MAX_EXP as i64 - 1;

#[derive(Clone, Copy)]
pub(super) struct Singles<S: Simd>(pub S, pub S::f32s);

lane_operators!(Singles: Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s, Div div div_f32s);

impl<S: Simd> Singles<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self(simd, simd.splat_f32s(value))
    }

    /// self · factor + term.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f32s(self.1, factor.1, term.1))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0, self.0.min_f32s(self.1, other.1))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max_f32s(self.1, other.1))
    }

    /// `self` in the lanes where `mask` is set, and else `other`.
    #[inline(always)]
    pub fn or_else(self, mask: S::m32s, other: Self) -> Self {
        Self(self.0, self.0.select_f32s(mask, self.1, other.1))
    }

    #[inline(always)]
    pub fn values(&self) -> &[f32] {
        pulp::bytemuck::cast_slice(std::slice::from_ref(&self.1))
    }
}

/// In each lane, a product of positive numbers whose power of 2 is kept apart, so that it stays in range.
pub(super) struct Product<S: Simd> {
    pub mantissa: Singles<S>,
    biased_exponents: S::u32s,
    normalisations: i64,
}

impl<S: Simd> Product<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { mantissa: Singles::splat(simd, 1.0), biased_exponents: simd.splat_u32s(0), normalisations: 0 }
    }

    /// Brings the mantissa back to between 1 and 2.
    #[inline(always)]
    pub fn normalise(&mut self) {
        let simd = self.mantissa.0;
        let bits = simd.transmute_u32s_f32s(self.mantissa.1);
        let exponent = simd.wrapping_dyn_shr_u32s(bits, simd.splat_u32s(MANTISSA_BITS));
        let fraction = simd.and_u32s(bits, simd.splat_u32s((1 << MANTISSA_BITS) - 1));
        self.mantissa.1 = simd.transmute_f32s_u32s(simd.or_u32s(fraction, simd.splat_u32s(1.0_f32.to_bits())));
        self.biased_exponents = simd.add_u32s(self.biased_exponents, exponent);
        self.normalisations += 1;
    }

    #[inline(always)]
    pub fn ln(&self) -> Singles<S> {
        let exponents: &[u32] = pulp::bytemuck::cast_slice(std::slice::from_ref(&self.biased_exponents));
        let mut logs = self.mantissa;
        let lanes: &mut [f32] = pulp::bytemuck::cast_slice_mut(std::slice::from_mut(&mut logs.1));
        for (lane, exponent) in lanes.iter_mut().zip(exponents) {
            *lane = lane.ln() + (i64::from(*exponent) - EXPONENT_BIAS * self.normalisations) as f32 * LN_2;
        }
        logs
    }
}
