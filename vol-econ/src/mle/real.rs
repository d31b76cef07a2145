//! Numbers that may carry derivatives, so that one recursion gives both a likelihood and its exact gradient.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use statrs::function::gamma::{digamma, ln_gamma};

use super::convolution;

pub(crate) trait Real:
    Copy
    + From<f64>
    + Neg<Output = Self>
    + AddAssign
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn value(self) -> f64;

    /// A function of this number, from the function's value and slope here.
    fn chain(self, value: f64, slope: impl FnOnce() -> f64) -> Self;

    fn dot(a: &[Self], b: &[Self]) -> Self {
        sum(a.iter().zip(b).map(|(a, b)| *a * *b))
    }

    /// For each run of `weights.len()` values in turn, its dot product with `weights`.
    fn slide(weights: &[Self], values: &[Self]) -> Vec<Self>;

    #[inline(always)]
    fn ln(self) -> Self {
        self.chain(f64::ln(self.value()), || 1.0 / self.value())
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let value = f64::exp(self.value());
        self.chain(value, || value)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let value = f64::sqrt(self.value());
        self.chain(value, || 0.5 / value)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        let value = 1.0 / self.value();
        self.chain(value, || -value * value)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        if self.value() < 0.0 { -self } else { self }
    }

    #[inline(always)]
    fn square(self) -> Self {
        self * self
    }

    /// A positive power of a number that is not negative.
    #[inline(always)]
    fn pow(self, power: Self) -> Self {
        if self.value() == 0.0 { Self::from(0.0) } else { (self.ln() * power).exp() }
    }

    #[inline(always)]
    fn asinh(self) -> Self {
        let root = f64::sqrt(1.0 + self.value() * self.value());
        self.chain(f64::ln(f64::abs(self.value()) + root).copysign(self.value()), || 1.0 / root)
    }

    /// Itself, or the nearer of ±`limit` if it is beyond them.
    #[inline(always)]
    fn within(self, limit: f64) -> Self {
        if f64::abs(self.value()) > limit { Self::from(limit.copysign(self.value())) } else { self }
    }

    fn ln_gamma(self) -> Self {
        self.chain(ln_gamma(self.value()), || digamma(self.value()))
    }

    /// NaN unless positive, so that a variance which is not rules its parameters out.
    #[inline(always)]
    fn positive(self) -> Self {
        if self.value() > 0.0 { self } else { Self::from(f64::NAN) }
    }
}

pub(crate) fn sum<T: Real>(terms: impl IntoIterator<Item = T>) -> T {
    terms.into_iter().fold(T::from(0.0), |sum, term| sum + term)
}

impl Real for f64 {
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn chain(self, value: f64, _: impl FnOnce() -> f64) -> f64 {
        value
    }

    fn dot(a: &[f64], b: &[f64]) -> f64 {
        convolution::dot(a, b)
    }

    fn slide(weights: &[f64], values: &[f64]) -> Vec<f64> {
        convolution::slide(weights, values)
    }
}

/// A value and its derivatives by up to `N` parameters.
#[derive(Clone, Copy)]
pub(crate) struct Dual<const N: usize> {
    pub value: f64,
    pub slopes: [f64; N],
}

impl<const N: usize> Dual<N> {
    /// `values`, with derivatives by those from position `first` on.
    pub fn variables(values: &[f64], first: usize) -> Vec<Self> {
        let variable = |(index, &value)| Self { value, slopes: std::array::from_fn(|i| f64::from(first + i == index)) };
        values.iter().enumerate().map(variable).collect()
    }
}

impl<const N: usize> Real for Dual<N> {
    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn chain(self, value: f64, slope: impl FnOnce() -> f64) -> Self {
        Self { value, ..self * slope() }
    }

    /// One plain convolution for each derivative that is not zero throughout: far fewer than `N`.
    fn slide(weights: &[Self], values: &[Self]) -> Vec<Self> {
        let plain = |numbers: &[Self]| numbers.iter().map(|number| number.value).collect::<Vec<f64>>();
        let plain_weights = plain(weights);
        let plain_values = plain(values);
        let mut sums: Vec<Self> = f64::slide(&plain_weights, &plain_values).into_iter().map(Self::from).collect();
        for i in 0..N {
            let slopes = |numbers: &[Self]| {
                Some(numbers.iter().map(|number| number.slopes[i]).collect::<Vec<f64>>())
                    .filter(|all| all.iter().any(|x| *x != 0.0))
            };
            let parts = [
                slopes(weights).map(|w| f64::slide(&w, &plain_values)),
                slopes(values).map(|v| f64::slide(&plain_weights, &v)),
            ];
            for part in parts.into_iter().flatten() {
                sums.iter_mut().zip(part).for_each(|(sum, part)| sum.slopes[i] += part);
            }
        }
        sums
    }
}

impl<const N: usize> From<f64> for Dual<N> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; N] }
    }
}

macro_rules! operator {
    ($name:ident::$method:ident($a:ident, $b:ident: $other:ty) = $value:expr, $i:ident => $slope:expr) => {
        impl<const N: usize> $name<$other> for Dual<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: $other) -> Self {
                let $a = self;
                let mut slopes = [0.0; N];
                for $i in 0..N {
                    slopes[$i] = $slope;
                }
                Self { value: $value, slopes }
            }
        }
    };
}

operator!(Add::add(a, b: Self) = a.value + b.value, i => a.slopes[i] + b.slopes[i]);
operator!(Sub::sub(a, b: Self) = a.value - b.value, i => a.slopes[i] - b.slopes[i]);
operator!(Mul::mul(a, b: Self) = a.value * b.value, i => a.slopes[i] * b.value + a.value * b.slopes[i]);
operator!(Div::div(a, b: Self) = a.value / b.value, i => (a.slopes[i] - a.value / b.value * b.slopes[i]) * (1.0 / b.value));
operator!(Add::add(a, b: f64) = a.value + b, i => a.slopes[i]);
operator!(Sub::sub(a, b: f64) = a.value - b, i => a.slopes[i]);
operator!(Mul::mul(a, b: f64) = a.value * b, i => a.slopes[i] * b);

impl<const N: usize> Neg for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<const N: usize> AddAssign for Dual<N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
