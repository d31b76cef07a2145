//! Weighted sums over a sliding window: by FFT if it is long, and else many windows at once across the vector lanes.

use std::cell::RefCell;
use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};
use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::linalg::long_dot;

/// Enough independent sums to hide the latency of a multiply-add.
const REGISTERS: usize = 8;
/// With fewer weights or fewer sums, the transforms take longer than the products.
const FEWEST_FOR_FFT: usize = 200;
/// A transform's rounding error follows the size of all its values. A sum below this share of a typical one is made directly.
pub(crate) const LEAST_SHARE: f64 = 1e-6;

thread_local! {
    /// It keeps the tables for each length.
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

/// For each run of `weights.len()` values in turn, its dot product with `weights`.
pub(super) fn slide(weights: &[f64], values: &[f64]) -> Vec<f64> {
    if weights.len() >= FEWEST_FOR_FFT
        && values.len() >= weights.len() + FEWEST_FOR_FFT
        && let Some(mut sums) = by_transforms(weights, values)
    {
        let least = LEAST_SHARE * (long_dot(weights, weights) * long_dot(values, values) / sums.len() as f64).sqrt();
        for (sum, window) in sums.iter_mut().zip(values.windows(weights.len())) {
            if !(sum.abs() >= least) {
                *sum = long_dot(weights, window);
            }
        }
        return sums;
    }
    Arch::new().dispatch(Slide { weights, values })
}

fn by_transforms(weights: &[f64], values: &[f64]) -> Option<Vec<f64>> {
    let mut transform = Transform::new(values.len());
    let of_weights = transform.forward(weights.iter().copied())?;
    let of_values = transform.forward(values.iter().copied())?;
    transform.slide(&of_weights, &of_values, values.len() + 1 - weights.len())
}

pub(crate) type Spectrum = Vec<Complex<f64>>;

/// Fourier transforms of one length.
pub(crate) struct Transform {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    padded: Vec<f64>,
    product: Spectrum,
    scratch: Spectrum,
}

impl Transform {
    /// For series of up to `length` values.
    pub fn new(length: usize) -> Self {
        // A power of two, or three quarters of one, is the quickest.
        let power = length.next_power_of_two().max(8);
        let size = if power / 4 * 3 >= length { power / 4 * 3 } else { power };
        let (forward, inverse) =
            PLANNER.with_borrow_mut(|planner| (planner.plan_fft_forward(size), planner.plan_fft_inverse(size)));
        let scratch = vec![Complex::default(); forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self { padded: forward.make_input_vec(), product: forward.make_output_vec(), scratch, forward, inverse }
    }

    pub fn forward(&mut self, values: impl IntoIterator<Item = f64>) -> Option<Spectrum> {
        let size = self.forward.len();
        self.padded.clear();
        self.padded.extend(values);
        self.padded.resize(size, 0.0);
        let mut spectrum = self.forward.make_output_vec();
        self.forward.process_with_scratch(&mut self.padded, &mut spectrum, &mut self.scratch).ok()?;
        Some(spectrum)
    }

    /// The first `count` sums of [`slide`], from the spectra of its arguments.
    pub fn slide(&mut self, weights: &Spectrum, values: &Spectrum, count: usize) -> Option<Vec<f64>> {
        let scale = (self.padded.len() as f64).recip();
        for ((product, weight), value) in self.product.iter_mut().zip(weights).zip(values) {
            *product = weight.conj() * value * scale;
        }
        self.inverse.process_with_scratch(&mut self.product, &mut self.padded, &mut self.scratch).ok()?;
        Some(self.padded[..count].to_vec())
    }

    /// The dot product of those sums with `factors`. By Parseval's theorem, it needs no inverse transform.
    pub fn total(&self, weights: &Spectrum, values: &Spectrum, factors: &Spectrum) -> f64 {
        let term = |((weight, value), factor): ((&Complex<f64>, &Complex<f64>), &Complex<f64>)| {
            ((weight * factor).conj() * value).re
        };
        let mut terms = weights.iter().zip(values).zip(factors).map(term);
        // Every frequency but the two at the ends stands for its mirror image too.
        let ends = terms.next().unwrap_or(0.0) + terms.next_back().unwrap_or(0.0);
        (ends + 2.0 * terms.sum::<f64>()) / self.padded.len() as f64
    }
}

/// One such sum. A long one is worth the wider vectors.
pub(super) fn dot(weights: &[f64], values: &[f64]) -> f64 {
    let length = weights.len().min(values.len());
    if length < FEWEST_FOR_FFT {
        return long_dot(weights, values);
    }
    Arch::new().dispatch(Dot(&weights[..length], &values[..length]))
}

struct Dot<'a>(&'a [f64], &'a [f64]);

impl WithSimd for Dot<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let whole = self.0.len() - self.0.len() % (REGISTERS * S::F64_LANES);
        let (left, right) = (S::as_simd_f64s(&self.0[..whole]).0, S::as_simd_f64s(&self.1[..whole]).0);
        let mut totals = [simd.splat_f64s(0.0); REGISTERS];
        for (left, right) in left.as_chunks::<REGISTERS>().0.iter().zip(right.as_chunks::<REGISTERS>().0) {
            for register in 0..REGISTERS {
                totals[register] = simd.mul_add_e_f64s(left[register], right[register], totals[register]);
            }
        }
        let mut total = totals[0];
        for other in &totals[1..] {
            total = simd.add_f64s(total, *other);
        }
        simd.reduce_sum_f64s(total) + long_dot(&self.0[whole..], &self.1[whole..])
    }
}

struct Slide<'a> {
    weights: &'a [f64],
    values: &'a [f64],
}

impl WithSimd for Slide<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let Self { weights, values } = self;
        let count = (values.len() + 1).saturating_sub(weights.len());
        let block = REGISTERS * S::F64_LANES;
        let mut sums = Vec::with_capacity(count);
        while sums.len() + block <= count {
            let mut totals = [simd.splat_f64s(0.0); REGISTERS];
            for (weight, window) in weights.iter().zip(values[sums.len()..].windows(block)) {
                let weight = simd.splat_f64s(*weight);
                let window = S::as_simd_f64s(window).0;
                for register in 0..REGISTERS {
                    totals[register] = simd.mul_add_e_f64s(weight, window[register], totals[register]);
                }
            }
            sums.extend_from_slice(pulp::bytemuck::cast_slice(&totals));
        }
        sums.extend(values[sums.len()..].windows(weights.len()).map(|window| long_dot(weights, window)));
        sums
    }
}

#[test]
fn the_blocks_match_plain_dot_products() {
    let values: Vec<f64> = (0..300).map(|i| f64::from(i).sin()).collect();
    let plain: Vec<f64> = values.windows(37).map(|window| crate::linalg::dot(&values[..37], window)).collect();
    approx::assert_relative_eq!(slide(&values[..37], &values)[..], plain[..], epsilon = 1e-12);
}

#[test]
fn the_transforms_match_plain_dot_products_even_far_below_the_largest() {
    let squares = vol_data::Shock::NORMAL.draws(1).map(|draw| draw * draw);
    let mut values: Vec<f64> = squares.take(3_000).collect();
    let weights: Vec<f64> = (1..=300).rev().map(|lag| f64::from(lag).powf(-1.4)).collect();
    let plain =
        |values: &[f64]| -> Vec<f64> { values.windows(300).map(|run| crate::linalg::dot(&weights, run)).collect() };
    approx::assert_relative_eq!(
        by_transforms(&weights, &values).unwrap()[..],
        plain(&values)[..],
        max_relative = 1e-12
    );
    approx::assert_relative_eq!(dot(&weights, &values), plain(&values)[0], max_relative = 1e-12);
    // A peg, and then its break.
    values[1_000..1_600].iter_mut().for_each(|value| *value *= 1e-14);
    values[1_600] = 1e4;
    approx::assert_relative_eq!(slide(&weights, &values)[..], plain(&values)[..], epsilon = 0.0, max_relative = 1e-8);
}
