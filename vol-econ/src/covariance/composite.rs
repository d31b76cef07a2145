//! DCC's composite likelihood, with all pairs of neighbours at once across the vector lanes.
//!
//! A pair with correlation ρ has |R| = 1 − ρ² and the distance (x² + y² − 2 ρ x y) / |R|. The derivatives of Q by a, b
//! and g follow recursions of their own, and the logs of a row are taken of products.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2};
use pulp::{Arch, Simd, WithSimd};

use crate::linalg::long_dot;
use crate::mle::{HALF_LN_TAU, Real};

/// So many factors between 1e-18 and 1e18 have a finite product.
const FACTORS_IN_A_LOG: usize = 16;

/// The standardised returns, with the S and N of [DCC](super::dcc).
#[derive(Clone, Copy)]
pub(super) struct Shocks<'a> {
    pub rows: ArrayView2<'a, f64>,
    pub target: &'a Array2<f64>,
    pub falls: &'a Array2<f64>,
}

impl Shocks<'_> {
    /// Hands each row's log-likelihood to `term`. `weights` are a, b and g, and `nu` is that of a t distribution.
    pub fn composite_terms<T: Real>(self, weights: [T; 3], has_falls: bool, nu: Option<T>, term: &mut impl FnMut(T)) {
        let count = self.rows.ncols() - 1;
        let mut pairs = Pairs {
            weights: weights.map(T::value),
            nu: nu.map(T::value),
            variances: Diagonal::new(self, 0, has_falls),
            covariances: Diagonal::new(self, 1, has_falls),
            scales: vec![0.0; count + 1],
            determinants: vec![0.0; count],
            kernels: vec![0.0; count],
            by_log_rho: vec![0.0; count + 2],
            by_covariance: vec![0.0; count],
            by_variance: vec![0.0; count + 1],
        };
        let arch = Arch::new();
        for row in self.rows.as_standard_layout().rows() {
            let z = row.as_slice().expect("the layout is standard");
            let slopes = arch.dispatch(Step { pairs: &mut pairs, z });
            let mut total = T::from(-0.5 * ln_product(&pairs.determinants));
            for (weight, slope) in weights.into_iter().zip(slopes) {
                total += weight.chain(0.0, || slope);
            }
            term(match nu {
                None => total - (2.0 * HALF_LN_TAU * count as f64 + 0.5 * pairs.kernels.iter().sum::<f64>()),
                Some(nu) => {
                    let by_nu = || pairs.kernels.iter().map(|kernel| kernel.recip() - 1.0).sum::<f64>();
                    let logs = nu.chain(ln_product(&pairs.kernels), || by_nu() / (nu.value() - 2.0));
                    // In two dimensions, the ratio of the gamma functions is ν / 2.
                    total + (nu / ((nu - 2.0) * (2.0 * PI))).ln() * count as f64 - logs * (nu * 0.5 + 1.0)
                }
            });
        }
    }
}

fn ln_product(factors: &[f64]) -> f64 {
    factors.chunks(FACTORS_IN_A_LOG).map(|chunk| chunk.iter().product::<f64>().ln()).sum()
}

/// The diagonal of Q, or the one below it.
struct Diagonal {
    target: Vec<f64>,
    falls: Vec<f64>,
    /// Whether g is a parameter. If not, it is 0.
    has_falls: bool,
    q: Vec<f64>,
    /// The derivatives of `q` by a, b and g.
    slopes: [Vec<f64>; 3],
}

impl Diagonal {
    fn new(shocks: Shocks, offset: usize, has_falls: bool) -> Self {
        let length = shocks.rows.ncols() - offset;
        let of = |matrix: &Array2<f64>| (0..length).map(|i| matrix[(i + offset, i)]).collect();
        let slopes = std::array::from_fn(|_| vec![0.0; length]);
        Self { target: of(shocks.target), falls: of(shocks.falls), has_falls, q: of(shocks.target), slopes }
    }

    #[inline(always)]
    fn advance(&mut self, [a, b, g]: [f64; 3], x: &[f64], y: &[f64]) {
        let [by_a, by_b, by_g] = &mut self.slopes;
        for (((slope, target), x), y) in by_a.iter_mut().zip(&self.target).zip(x).zip(y) {
            *slope = x * y - target + b * *slope;
        }
        for ((slope, target), q) in by_b.iter_mut().zip(&self.target).zip(&self.q) {
            *slope = q - target + b * *slope;
        }
        if self.has_falls {
            for (((slope, falls), x), y) in by_g.iter_mut().zip(&self.falls).zip(x).zip(y) {
                *slope = x.min(0.0) * y.min(0.0) - falls + b * *slope;
            }
        }
        // Q − S is linear in a and g.
        for (((q, target), by_a), by_g) in self.q.iter_mut().zip(&self.target).zip(&*by_a).zip(&*by_g) {
            *q = target + a * by_a + g * by_g;
        }
    }
}

/// The recursions, and what the latest row made of them.
struct Pairs {
    weights: [f64; 3],
    nu: Option<f64>,
    variances: Diagonal,
    covariances: Diagonal,
    /// 1 / √q of each asset.
    scales: Vec<f64>,
    determinants: Vec<f64>,
    /// Each pair's distance, or for a t distribution 1 + distance / (ν − 2).
    kernels: Vec<f64>,
    /// The derivatives of the row's likelihood. Those by ln ρ have a 0 at each end, so every asset is in two pairs.
    by_log_rho: Vec<f64>,
    by_covariance: Vec<f64>,
    by_variance: Vec<f64>,
}

impl Pairs {
    /// `kernel` takes a distance to its kernel, and to the slope of minus the log density there.
    #[inline(always)]
    fn score(&mut self, z: &[f64], kernel: impl Fn(f64) -> (f64, f64)) {
        for (scale, q) in self.scales.iter_mut().zip(&self.variances.q) {
            *scale = q.sqrt().recip();
        }
        let count = self.kernels.len();
        let (z, scales, q) = (&z[..count + 1], &self.scales[..count + 1], &self.covariances.q[..count]);
        let (determinants, by_covariance) = (&mut self.determinants[..count], &mut self.by_covariance[..count]);
        let (kernels, by_log_rho) = (&mut self.kernels[..count], &mut self.by_log_rho[1..count + 1]);
        for i in 0..count {
            let scale = scales[i] * scales[i + 1];
            let rho = q[i] * scale;
            let cross = 2.0 * z[i] * z[i + 1];
            determinants[i] = (1.0 - rho * rho).positive();
            let inverse = determinants[i].recip();
            let distance = (z[i] * z[i] + z[i + 1] * z[i + 1] - rho * cross) * inverse;
            let (value, penalty) = kernel(distance);
            let by_rho = (rho - penalty * (2.0 * rho * distance - cross)) * inverse;
            kernels[i] = value;
            by_covariance[i] = by_rho * scale;
            by_log_rho[i] = by_rho * rho;
        }
        let sides = self.by_log_rho.iter().zip(&self.by_log_rho[1..]);
        for ((slope, scale), (left, right)) in self.by_variance.iter_mut().zip(scales).zip(sides) {
            *slope = -0.5 * scale * scale * (left + right);
        }
    }
}

/// Scores one row and takes it in. It gives the derivatives of that row's likelihood by a, b and g.
struct Step<'a> {
    pairs: &'a mut Pairs,
    z: &'a [f64],
}

impl WithSimd for Step<'_> {
    type Output = [f64; 3];

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> [f64; 3] {
        let Self { pairs, z } = self;
        match pairs.nu {
            None => pairs.score(z, |distance| (distance, 0.5)),
            Some(nu) => {
                let rate = (nu - 2.0).recip();
                pairs.score(z, |distance| (1.0 + distance * rate, (0.5 * nu + 1.0) / (nu - 2.0 + distance)));
            }
        }
        let mut slopes = [0.0; 3];
        for weight in 0..if pairs.variances.has_falls { 3 } else { 2 } {
            slopes[weight] = long_dot(&pairs.by_covariance, &pairs.covariances.slopes[weight])
                + long_dot(&pairs.by_variance, &pairs.variances.slopes[weight]);
        }
        pairs.variances.advance(pairs.weights, z, z);
        pairs.covariances.advance(pairs.weights, z, &z[1..]);
        slopes
    }
}
