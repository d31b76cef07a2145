//! What a pass adds up: in each lane, and over the whole sample.

use std::f64::consts::PI;

use pulp::Simd;
use statrs::function::gamma::{digamma, ln_gamma};

use crate::mle::{HALF_LN_TAU, LogSum};
use crate::returns::lanes::Lanes;

/// The places of the six parameters.
pub(super) const MU: usize = 0;
pub(super) const OMEGA: usize = 1;
pub(super) const ALPHA: usize = 2;
pub(super) const GAMMA: usize = 3;
pub(super) const BETA: usize = 4;
pub(super) const NU: usize = 5;

#[derive(Default)]
pub(super) struct Sums {
    pub loglik: f64,
    /// Σ ln h, and for a t, Σ ln A with A = (ν − 2) h + e².
    pub ln_variances: LogSum,
    pub ln_spreads: LogSum,
    pub gradient: [f64; 6],
    /// The lower triangle.
    pub hessian: [[f64; 6]; 6],
}

impl Sums {
    /// Adds the terms that need no pass over the data, and goes from ν to 1/ν.
    pub fn finish(&mut self, n: f64, nu: Option<f64>) {
        let ln_variances = self.ln_variances.total();
        let Some(nu) = nu else {
            self.loglik -= n * HALF_LN_TAU + 0.5 * ln_variances;
            return;
        };
        let k = (nu + 1.0) / 2.0;
        let m = nu - 2.0;
        let ln_spreads = self.ln_spreads.total();
        self.loglik = n * (ln_gamma(k) - ln_gamma(nu / 2.0) - 0.5 * PI.ln() + 0.5 * nu * m.ln())
            + 0.5 * nu * ln_variances
            - k * ln_spreads;
        let slope = self.gradient[NU]
            + 0.5 * (n * (digamma(k) - digamma(nu / 2.0) + m.ln() + nu / m) + ln_variances - ln_spreads);
        let bend =
            self.hessian[NU][NU] + n * (0.25 * (trigamma(k) - trigamma(nu / 2.0)) + 1.0 / m - 0.5 * nu / (m * m));
        self.hessian[NU].iter_mut().for_each(|entry| *entry *= -nu * nu);
        self.hessian[NU][NU] = bend * nu.powi(4) + 2.0 * slope * nu.powi(3);
        self.gradient[NU] = -slope * nu * nu;
    }
}

fn trigamma(x: f64) -> f64 {
    if x < 12.0 {
        return trigamma(x + 1.0) + 1.0 / (x * x);
    }
    let s = 1.0 / (x * x);
    1.0 / x + s / 2.0 + s / x * (1.0 / 6.0 - s * (1.0 / 30.0 - s * (1.0 / 42.0 - s / 30.0)))
}

#[derive(Clone, Copy)]
pub(super) struct Constants<S: Simd> {
    pub zero: Lanes<S>,
    pub half: Lanes<S>,
    pub one: Lanes<S>,
    pub half_nu: Lanes<S>,
    /// (ν + 1) / 2.
    pub k: Lanes<S>,
    /// ν − 2.
    pub m: Lanes<S>,
}

impl<S: Simd> Constants<S> {
    #[inline(always)]
    pub fn new(simd: S, nu: f64) -> Self {
        let [zero, half, one, half_nu, k, m] =
            [0.0, 0.5, 1.0, nu / 2.0, (nu + 1.0) / 2.0, nu - 2.0].map(|value| Lanes::splat(simd, value));
        Self { zero, half, one, half_nu, k, m }
    }
}

/// The derivatives of one row's log-likelihood ℓ: `by_h` is ∂ℓ/∂h, `by_h_mu` is ∂²ℓ/∂h∂μ at a fixed h, and so on.
#[derive(Clone, Copy)]
pub(super) struct Slopes<S: Simd> {
    pub by_h: Lanes<S>,
    pub by_h_h: Lanes<S>,
    pub by_h_mu: Lanes<S>,
    pub by_h_nu: Lanes<S>,
}

impl<S: Simd> Slopes<S> {
    #[inline(always)]
    pub fn zero(zero: Lanes<S>) -> Self {
        Self { by_h: zero, by_h_h: zero, by_h_mu: zero, by_h_nu: zero }
    }
}

/// What each lane has gathered so far.
pub(super) struct Totals<S: Simd> {
    /// The products of h and of A over the present block.
    pub variances: Lanes<S>,
    pub spreads: Lanes<S>,
    /// Σ e²/h.
    pub squares: Lanes<S>,
    /// Σ ∂ℓ/∂μ and Σ ∂²ℓ/∂μ² at a fixed h, which the two below leave out.
    pub by_mu: Lanes<S>,
    pub by_mu_mu: Lanes<S>,
    pub gradient: [Lanes<S>; 6],
    pub hessian: [[Lanes<S>; 6]; 6],
}

impl<S: Simd> Totals<S> {
    #[inline(always)]
    pub fn new(zero: Lanes<S>) -> Self {
        Self {
            variances: zero,
            spreads: zero,
            squares: zero,
            by_mu: zero,
            by_mu_mu: zero,
            gradient: [zero; 6],
            hessian: [[zero; 6]; 6],
        }
    }

    #[inline(always)]
    pub fn add_derivatives_to(&self, sums: &mut Sums) {
        sums.gradient[MU] += self.by_mu.sum();
        sums.hessian[MU][MU] += self.by_mu_mu.sum();
        for i in 0..6 {
            sums.gradient[i] += self.gradient[i].sum();
            for j in 0..=i {
                sums.hessian[i][j] += self.hessian[i][j].sum();
            }
        }
    }
}
