//! A vector register of numbers, with the operators of a single one.

use pulp::Simd;

use crate::mle::LogSum;

/// One value in each lane.
#[derive(Clone, Copy)]
pub(super) struct Lanes<S: Simd>(pub S, pub S::f64s);

/// Gives a register type the arithmetic operators, from these methods of [`Simd`].
macro_rules! lane_operators {
    ($register:ident: $($name:ident $method:ident $simd:ident),*) => {$(
        impl<S: Simd> std::ops::$name for $register<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$simd(self.1, other.1))
            }
        }
    )*};
}
pub(super) use lane_operators;

lane_operators!(Lanes: Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat_f64s(value))
    }

    /// self · factor + term.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f64s(self.1, factor.1, term.1))
    }

    #[inline(always)]
    pub fn values(&mut self) -> &mut [f64] {
        pulp::bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.1))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    #[inline(always)]
    pub fn add_logs_to(mut self, sum: &mut LogSum) {
        self.values().iter().for_each(|value| sum.add(*value));
    }
}
