//! One value of sixteen sequences at once, and arithmetic on as many of them as a register holds.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::__m256;
use std::ops::{Add, Mul, Sub};

use pulp::Simd;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

/// The sequences in a tile. It is the same on every CPU, so only the speed depends on the instruction set.
pub(crate) const LANES: usize = 16;

/// One value for each sequence of a tile.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
    pub const ONE: Self = Self([1.0; LANES]);

    #[inline(always)]
    pub fn zip(mut self, other: &Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    pub fn sum(&self) -> f32 {
        self.0.iter().sum()
    }
}

/// The part of a row that fits one register.
#[derive(Clone, Copy)]
pub(crate) struct Part<S> {
    pub simd: S,
    index: usize,
}

impl<S: Simd> Part<S> {
    pub const COUNT: usize = LANES / S::F32_LANES;

    #[inline(always)]
    pub fn new(simd: S, index: usize) -> Self {
        Self { simd, index }
    }

    #[inline(always)]
    pub fn load(self, row: &Lanes) -> Vector<S> {
        Vector(self.simd, S::as_simd_f32s(&row.0).0[self.index % Self::COUNT])
    }

    #[inline(always)]
    pub fn store(self, row: &mut Lanes, value: Vector<S>) {
        S::as_mut_simd_f32s(&mut row.0).0[self.index % Self::COUNT] = value.1;
    }

    /// Adds `a` times `b` to a row.
    #[inline(always)]
    pub fn accumulate(self, row: &mut Lanes, a: Vector<S>, b: Vector<S>) {
        let sum = a.mul_add(b, self.load(row));
        self.store(row, sum);
    }

    #[inline(always)]
    pub fn splat(self, value: f32) -> Vector<S> {
        Vector(self.simd, self.simd.splat_f32s(value))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd>(S, S::f32s);

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    };
}
operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);

impl<S: Simd> Vector<S> {
    #[inline(always)]
    fn constant(self, value: f32) -> Self {
        Self(self.0, self.0.splat_f32s(value))
    }

    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f32s(self.1, factor.1, term.1))
    }

    /// The sum of the lanes of each. On x86 the four share their shuffles.
    #[inline(always)]
    pub fn sum_each([a, b, c, d]: [Self; 4]) -> [f32; 4] {
        let simd = a.0;
        #[cfg(target_arch = "x86_64")]
        if let Some(v3) = a.avx2() {
            let avx = v3.avx;
            let [a, b, c, d] = [a.eight(v3), b.eight(v3), c.eight(v3), d.eight(v3)];
            // Each half of these holds a b a b, then c d c d, then a b c d.
            let ab = avx._mm256_add_ps(avx._mm256_unpacklo_ps(a, b), avx._mm256_unpackhi_ps(a, b));
            let cd = avx._mm256_add_ps(avx._mm256_unpacklo_ps(c, d), avx._mm256_unpackhi_ps(c, d));
            let abcd = avx._mm256_add_ps(avx._mm256_shuffle_ps::<0x44>(ab, cd), avx._mm256_shuffle_ps::<0xEE>(ab, cd));
            let [low, high] = pulp::cast(abcd);
            return pulp::cast(v3.sse._mm_add_ps(low, high));
        }
        [a, b, c, d].map(|vector| simd.reduce_sum_f32s(vector.1))
    }

    /// The proof of AVX2, if this instruction set includes it. The test compiles away.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn avx2(self) -> Option<V3> {
        let simd: &dyn std::any::Any = &self.0;
        simd.downcast_ref::<V4>().map(|v4| **v4).or(simd.downcast_ref().copied())
    }

    /// Eight lanes with the same sum as these.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn eight(self, v3: V3) -> __m256 {
        let halves: &[[f32; 8]] = pulp::bytemuck::cast_slice(std::slice::from_ref(&self.1));
        match *halves {
            [low, high] => v3.avx._mm256_add_ps(pulp::cast(low), pulp::cast(high)),
            _ => pulp::cast(halves[0]),
        }
    }

    #[inline(always)]
    pub fn clamp(self, low: f32, high: f32) -> Self {
        Self(self.0, self.0.min_f32s(self.constant(high).1, self.0.max_f32s(self.constant(low).1, self.1)))
    }

    /// `value` where this is positive, and 0 elsewhere.
    #[inline(always)]
    pub fn if_positive(self, value: Self) -> Self {
        self.select(value, self.constant(0.0))
    }

    /// `value` where this is positive, and `other` elsewhere.
    #[inline(always)]
    pub fn select(self, value: Self, other: Self) -> Self {
        Self(self.0, self.0.select_f32s(self.0.less_than_f32s(self.constant(0.0).1, self.1), value.1, other.1))
    }

    /// A minimax rational function on [−9, 9], where its relative error is below that of an `f32`.
    #[inline(always)]
    pub fn tanh(self) -> Self {
        let x = self.clamp(-9.0, 9.0);
        let square = x * x;
        let above = x * square.quartic([1.338_397_4e-1, 3.498_988_2e-3, 2.066_113_3e-5, 1.341_964e-8]);
        let below = square.quartic([4.671_729_5e-1, 2.589_017_7e-2, 3.291_025_6e-4, 7.804_655_4e-7]);
        Self(self.0, self.0.div_f32s(above.1, below.1))
    }

    #[inline(always)]
    fn quartic(self, terms: [f32; 4]) -> Self {
        let cubic = self.mul_add(self.constant(terms[3]), self.constant(terms[2]));
        cubic
            .mul_add(self, self.constant(terms[1]))
            .mul_add(self, self.constant(terms[0]))
            .mul_add(self, self.constant(1.0))
    }

    /// The logistic function, or the hard one: 0.2 x + 0.5 within [0, 1].
    #[inline(always)]
    pub fn sigmoid(self, hard: bool) -> Self {
        let half = self.constant(0.5);
        if hard {
            self.mul_add(self.constant(0.2), half).clamp(0.0, 1.0)
        } else {
            (self * half).tanh().mul_add(half, half)
        }
    }

    /// The slope of the sigmoid where it has this value.
    #[inline(always)]
    pub fn sigmoid_slope(self, hard: bool) -> Self {
        let slope = self * (self.constant(1.0) - self);
        if hard { slope.if_positive(self.constant(0.2)) } else { slope }
    }

    /// The slope of tanh where it has this value.
    #[inline(always)]
    pub fn tanh_slope(self) -> Self {
        self.constant(1.0) - self * self
    }

    /// Rounds a fading gradient to 0 before it becomes a denormal, which many CPUs handle a hundred times slower.
    #[inline(always)]
    pub fn flushed(self) -> Self {
        self + self.constant(1e-13) - self.constant(1e-13)
    }
}
