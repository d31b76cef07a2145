//! The likelihood of GARCH(1,1) and GJR(1,1), with its exact gradient and Hessian, in one SIMD pass.
//!
//! The variance and its derivatives follow linear recursions, so the sample is cut into one stretch per lane.
//! A cheap first sweep finds what each stretch adds, which gives every lane its true starting values.
//! Logarithms are taken of running products.

use std::f64::consts::PI;
use std::ops::{Add, Div, Mul, Sub};

use pulp::{Arch, Scalar, Simd, WithSimd};
use statrs::function::gamma::{digamma, ln_gamma};

use crate::linalg::Square;
use crate::mle::{Expansion, HALF_LN_TAU, Objective};

const MU: usize = 0;
const OMEGA: usize = 1;
const ALPHA: usize = 2;
const GAMMA: usize = 3;
const BETA: usize = 4;
const NU: usize = 5;
/// Variances of standardised returns lie within 1e±9, so a product of this many stays in range.
const PRODUCT_LENGTH: usize = 32;

pub(super) struct FirstOrder {
    arch: Arch,
    /// Row by row, the next return of each lane's stretch; then the returns left over.
    returns: Vec<f64>,
    backcast: f64,
    /// Whether there is a mean, an asymmetric term, and a t distribution.
    parts: [bool; 3],
}

impl FirstOrder {
    pub fn new(returns: &[f64], backcast: f64, parts: [bool; 3]) -> Self {
        struct LaneCount;
        impl WithSimd for LaneCount {
            type Output = usize;
            fn with_simd<S: Simd>(self, _: S) -> usize {
                S::F64_LANES
            }
        }
        let arch = Arch::new();
        let lanes = arch.dispatch(LaneCount);
        let (length, mut dealt) = (returns.len() / lanes, returns.to_vec());
        for (row, values) in dealt.chunks_exact_mut(lanes).enumerate() {
            values.iter_mut().enumerate().for_each(|(lane, value)| *value = returns[lane * length + row]);
        }
        Self { arch, returns: dealt, backcast, parts }
    }

    /// The places of the model's parameters among all six.
    fn places(&self) -> impl Iterator<Item = usize> + use<> {
        let [mean, asymmetric, student] = self.parts;
        [mean, true, true, asymmetric, true, student]
            .into_iter()
            .enumerate()
            .filter(|(_, used)| *used)
            .map(|(place, _)| place)
    }

    fn sums<const DERIVE: bool>(&self, x: &[f64]) -> Sums {
        let mut theta = [0.0; 6];
        self.places().zip(x).for_each(|(place, value)| theta[place] = *value);
        theta[NU] = theta[NU].recip();
        macro_rules! dispatch {
            ($($mean:literal $asymmetric:literal $student:literal),*) => {
                match self.parts {
                    $([$mean, $asymmetric, $student] => self.arch.dispatch(Pass::<DERIVE, $mean, $asymmetric, $student>(self, theta)),)*
                }
            };
        }
        let mut sums = dispatch!(
            false false false, false false true, false true false, false true true,
            true false false, true false true, true true false, true true true
        );
        sums.finish(self.returns.len() as f64, self.parts[2].then_some(theta[NU]));
        sums
    }
}

impl Objective for FirstOrder {
    fn loglik(&self, x: &[f64]) -> f64 {
        self.sums::<false>(x).loglik
    }

    fn expand(&self, x: &[f64], _: bool) -> Expansion {
        let (sums, places) = (self.sums::<true>(x), self.places().collect::<Vec<_>>());
        Expansion {
            loglik: sums.loglik,
            gradient: places.iter().map(|place| sums.gradient[*place]).collect(),
            curvature: Square::from_fn(places.len(), |i, j| -sums.hessian[places[i.max(j)]][places[i.min(j)]]),
        }
    }

    fn has_hessian(&self) -> bool {
        true
    }
}

#[derive(Default)]
struct Sums {
    loglik: f64,
    /// Σ ln h, and for a t, Σ ln A with A = (ν − 2) h + e².
    ln_variances: f64,
    ln_spreads: f64,
    gradient: [f64; 6],
    /// The lower triangle.
    hessian: [[f64; 6]; 6],
}

impl Sums {
    /// Adds the terms that need no pass over the data, and goes from ν to 1/ν.
    fn finish(&mut self, n: f64, nu: Option<f64>) {
        let Some(nu) = nu else {
            self.loglik -= n * HALF_LN_TAU + 0.5 * self.ln_variances;
            return;
        };
        let (k, m) = ((nu + 1.0) / 2.0, nu - 2.0);
        self.loglik = n * (ln_gamma(k) - ln_gamma(nu / 2.0) - 0.5 * PI.ln() + 0.5 * nu * m.ln())
            + 0.5 * nu * self.ln_variances
            - k * self.ln_spreads;
        let slope = self.gradient[NU]
            + 0.5 * (n * (digamma(k) - digamma(nu / 2.0) + m.ln() + nu / m) + self.ln_variances - self.ln_spreads);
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

/// One value in each lane.
#[derive(Clone, Copy)]
struct Lanes<S: Simd>(S, S::f64s);

macro_rules! lane_operators {
    ($($name:ident $method:ident $simd:ident),*) => {$(
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$simd(self.1, other.1))
            }
        }
    )*};
}

lane_operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat_f64s(value))
    }

    /// self · factor + term.
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f64s(self.1, factor.1, term.1))
    }

    #[inline(always)]
    fn values(&mut self) -> &mut [f64] {
        pulp::bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.1))
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    #[inline(always)]
    fn sum_of_logs(mut self) -> f64 {
        self.values().iter().map(|value| value.ln()).sum()
    }
}

/// A variance h, then ∂h/∂θ, then ∂²h/∂β∂θ, then ∂²h/∂μ∂θ. No other second derivative is nonzero.
type Jet<T> = [T; 15];
const FIRST: usize = 1;
const BY_BETA: usize = 6;
const BY_MU: usize = 11;

struct Pass<'a, const DERIVE: bool, const MEAN: bool, const ASYMMETRIC: bool, const STUDENT: bool>(
    &'a FirstOrder,
    [f64; 6],
);

impl<const DERIVE: bool, const MEAN: bool, const ASYMMETRIC: bool, const STUDENT: bool> WithSimd
    for Pass<'_, DERIVE, MEAN, ASYMMETRIC, STUDENT>
{
    type Output = Sums;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Sums {
        let (Self(data, theta), mut sums) = (&self, Sums::default());
        let (rows, rest) = S::as_simd_f64s(&data.returns);
        let (zero, splat) = (Lanes::splat(simd, 0.0), theta.map(|value| Lanes::splat(simd, value)));
        let mut added = [zero; 15];
        for row in rows {
            Self::advance(&mut added, &splat, Lanes(simd, *row) - splat[MU]);
        }

        let mut jet = [0.0; 15];
        jet[0] = theta[OMEGA] + (theta[ALPHA] + 0.5 * theta[GAMMA] + theta[BETA]) * data.backcast;
        jet[FIRST + OMEGA..BY_BETA].copy_from_slice(&[1.0, data.backcast, 0.5 * data.backcast, data.backcast]);
        let mut starts = [zero; 15];
        let decay = Decay::new(theta[BETA], rows.len());
        for lane in 0..S::F64_LANES {
            let carried = decay.carry(&jet);
            for i in 0..if DERIVE { 15 } else { 1 } {
                starts[i].values()[lane] = jet[i];
                jet[i] = carried[i] + added[i].values()[lane];
            }
        }
        self.sweep(simd, rows, starts, &mut sums);
        self.sweep(Scalar, rest, jet.map(|value| Lanes(Scalar, value)), &mut sums);
        sums
    }
}

/// β^L and its first two derivatives: what is left of a starting value after L steps.
struct Decay([f64; 3]);

impl Decay {
    fn new(beta: f64, steps: usize) -> Self {
        let (length, power) = (steps as f64, |less: usize| beta.powi(steps.saturating_sub(less) as i32));
        Self([power(0), length * power(1), length * (length - 1.0) * power(2)])
    }

    /// The product rule, applied to β^L h.
    #[inline(always)]
    fn carry(&self, jet: &Jet<f64>) -> Jet<f64> {
        let [value, slope, bend] = self.0;
        let mut carried = jet.map(|entry| value * entry);
        carried[FIRST + BETA] += slope * jet[0];
        for j in 0..5 {
            carried[BY_BETA + j] += slope * jet[FIRST + j];
        }
        carried[BY_BETA + BETA] += slope * jet[FIRST + BETA] + bend * jet[0];
        carried
    }
}

/// Repeats a block for each parameter of the variance that the model has, so that every index is a constant.
macro_rules! each_parameter {
    ($j:ident => $block:block) => { each_parameter!($j, $block, MU MEAN, OMEGA true, ALPHA true, GAMMA ASYMMETRIC, BETA true) };
    ($j:ident, $block:block, $($place:ident $used:tt),*) => {{$( if $used { let $j = $place; $block } )*}};
}

impl<const DERIVE: bool, const MEAN: bool, const ASYMMETRIC: bool, const STUDENT: bool>
    Pass<'_, DERIVE, MEAN, ASYMMETRIC, STUDENT>
{
    #[inline(always)]
    fn advance<S: Simd>(jet: &mut Jet<Lanes<S>>, theta: &[Lanes<S>; 6], e: Lanes<S>) {
        let (simd, beta) = (e.0, theta[BETA]);
        let (zero, one, minus_two) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0), Lanes::splat(simd, -2.0));
        let fell = Lanes(simd, simd.select_f64s(simd.less_than_f64s(e.1, zero.1), one.1, zero.1));
        let news = if ASYMMETRIC { fell.mul_add(theta[GAMMA], theta[ALPHA]) } else { theta[ALPHA] };
        let (square, slope) = (e * e, minus_two * e);
        if DERIVE {
            let pushes = [news * slope, one, square, fell * square, jet[0]];
            each_parameter!(j => {
                let push = if j == BETA { jet[FIRST + j] + jet[FIRST + j] } else { jet[FIRST + j] };
                jet[BY_BETA + j] = jet[BY_BETA + j].mul_add(beta, push);
                jet[FIRST + j] = jet[FIRST + j].mul_add(beta, pushes[j]);
            });
            if MEAN {
                jet[BY_MU + MU] = jet[BY_MU + MU].mul_add(beta, news + news);
                jet[BY_MU + ALPHA] = jet[BY_MU + ALPHA].mul_add(beta, slope);
                jet[BY_MU + GAMMA] = jet[BY_MU + GAMMA].mul_add(beta, fell * slope);
            }
        }
        jet[0] = jet[0].mul_add(beta, news.mul_add(square, theta[OMEGA]));
    }

    /// Adds the rows' terms to `sums`. `by_h` is ∂ℓ/∂h, `by_h_mu` is ∂²ℓ/∂h∂μ at a fixed h, and so on.
    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, rows: &[S::f64s], mut jet: Jet<Lanes<S>>, sums: &mut Sums) {
        let (theta, nu) = (self.1.map(|value| Lanes::splat(simd, value)), self.1[NU]);
        let [zero, half, one, half_nu, k, m] =
            [0.0, 0.5, 1.0, nu / 2.0, (nu + 1.0) / 2.0, nu - 2.0].map(|value| Lanes::splat(simd, value));
        let (mut squares, mut gradient, mut hessian) = (zero, [zero; 6], [[zero; 6]; 6]);
        for block in rows.chunks(PRODUCT_LENGTH) {
            let (mut variances, mut spreads) = (one, one);
            for row in block {
                let (e, h) = (Lanes(simd, *row) - theta[MU], jet[0]);
                variances = variances * h;
                let (by_h, by_h_h, by_mu, by_mu_mu, by_h_mu, mut by_h_nu);
                by_h_nu = zero;
                if STUDENT {
                    let spread = m.mul_add(h, e * e);
                    spreads = spreads * spread;
                    let both = one / (h * spread);
                    let (over_h, over_a) = (both * spread, both * h);
                    let (m_a, h_a, e_a, k_a) = (m * over_a, h * over_a, e * over_a, k * over_a);
                    by_h = half_nu * over_h - k * m_a;
                    by_h_h = k * m_a * m_a - half_nu * over_h * over_h;
                    by_mu = (k + k) * e_a;
                    by_mu_mu = (by_mu + by_mu) * e_a - (k_a + k_a);
                    by_h_mu = zero - by_mu * m_a;
                    by_h_nu = half * (over_h - m_a) + k * m_a * h_a - k_a;
                    if DERIVE {
                        gradient[NU] = gradient[NU] - k * h_a;
                        hessian[NU][NU] = (k * h_a - one).mul_add(h_a, hessian[NU][NU]);
                        hessian[NU][MU] = hessian[NU][MU] + e_a - by_mu * h_a;
                    }
                } else {
                    let over_h = one / h;
                    by_mu = e * over_h;
                    let square = e * by_mu;
                    squares = squares + square;
                    by_h = half * (square - one) * over_h;
                    by_h_h = (half - square) * over_h * over_h;
                    by_mu_mu = zero - over_h;
                    by_h_mu = by_mu * by_mu_mu;
                }
                if DERIVE {
                    each_parameter!(i => {
                        let slope = jet[FIRST + i];
                        let weighted = by_h_h * slope;
                        gradient[i] = by_h.mul_add(slope, gradient[i]);
                        each_parameter!(j => {
                            if j <= i {
                                hessian[i][j] = weighted.mul_add(jet[FIRST + j], hessian[i][j]);
                            }
                        });
                        hessian[BETA][i] = by_h.mul_add(jet[BY_BETA + i], hessian[BETA][i]);
                        if MEAN {
                            hessian[i][MU] = by_h_mu.mul_add(slope, hessian[i][MU]);
                            if i != OMEGA && i != BETA {
                                hessian[i][MU] = by_h.mul_add(jet[BY_MU + i], hessian[i][MU]);
                            }
                        }
                        if STUDENT {
                            hessian[NU][i] = by_h_nu.mul_add(slope, hessian[NU][i]);
                        }
                    });
                    if MEAN {
                        gradient[MU] = gradient[MU] + by_mu;
                        hessian[MU][MU] = by_h_mu.mul_add(jet[FIRST + MU], hessian[MU][MU] + by_mu_mu);
                    }
                }
                Self::advance(&mut jet, &theta, e);
            }
            sums.ln_variances += variances.sum_of_logs();
            if STUDENT {
                sums.ln_spreads += spreads.sum_of_logs();
            }
        }
        sums.loglik -= 0.5 * squares.sum();
        for i in 0..if DERIVE { 6 } else { 0 } {
            sums.gradient[i] += gradient[i].sum();
            for j in 0..=i {
                sums.hessian[i][j] += hessian[i][j].sum();
            }
        }
    }
}
