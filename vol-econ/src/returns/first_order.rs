//! The likelihood of GARCH(1,1) and GJR(1,1), with its exact gradient and Hessian, in one SIMD pass.
//!
//! The variance and its derivatives follow linear recursions, so the sample is cut into one stretch per lane.
//! A cheap first sweep finds what each stretch adds, which gives every lane its true starting values.
//! Logarithms are taken of running products.

use std::f64::consts::PI;

use pulp::{Arch, Scalar, Simd, WithSimd};
use statrs::function::gamma::{digamma, ln_gamma};

use super::lanes::Lanes;
use crate::linalg::square;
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
            curvature: square(places.len(), |i, j| -sums.hessian[places[i.max(j)]][places[i.min(j)]]),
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
        for row in &rows[rows.len().saturating_sub(reach(theta[BETA]))..] {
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

/// The steps after which a row's part in the variance and its derivatives is below the rounding error.
fn reach(beta: f64) -> usize {
    if beta.abs() < 1.0 { (-50.0 / beta.abs().ln()) as usize + 3 } else { usize::MAX }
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

    /// Adds the rows' terms to `sums`, from the variance and derivatives that `jet` holds before the first row.
    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, rows: &[S::f64s], mut jet: Jet<Lanes<S>>, sums: &mut Sums) {
        let theta = self.1.map(|value| Lanes::splat(simd, value));
        let constants = Constants::new(simd, self.1[NU]);
        let mut totals = Totals::new(constants.zero);
        for block in rows.chunks(PRODUCT_LENGTH) {
            (totals.variances, totals.spreads) = (constants.one, constants.one);
            for row in block {
                let (e, h) = (Lanes(simd, *row) - theta[MU], jet[0]);
                totals.variances = totals.variances * h;
                let slopes = if STUDENT {
                    Self::student_term(&constants, e, h, &mut totals)
                } else {
                    Self::normal_term(&constants, e, h, &mut totals)
                };
                if DERIVE {
                    Self::chain_rule(&slopes, &jet, &mut totals);
                }
                Self::advance(&mut jet, &theta, e);
            }
            sums.ln_variances += totals.variances.sum_of_logs();
            if STUDENT {
                sums.ln_spreads += totals.spreads.sum_of_logs();
            }
        }
        sums.loglik -= 0.5 * totals.squares.sum();
        if DERIVE {
            totals.add_derivatives_to(sums);
        }
    }

    /// ℓ = −½ (ln h + e²/h), up to a constant.
    #[inline(always)]
    fn normal_term<S: Simd>(constants: &Constants<S>, e: Lanes<S>, h: Lanes<S>, totals: &mut Totals<S>) -> Slopes<S> {
        let Constants { zero, half, one, .. } = *constants;
        let over_h = one / h;
        let by_mu = e * over_h;
        let square = e * by_mu;
        totals.squares = totals.squares + square;
        let by_mu_mu = zero - over_h;
        Slopes {
            by_h: half * (square - one) * over_h,
            by_h_h: (half - square) * over_h * over_h,
            by_mu,
            by_mu_mu,
            by_h_mu: by_mu * by_mu_mu,
            by_h_nu: zero,
        }
    }

    /// ℓ = ν/2 ln h − k ln A, up to terms in ν alone, with A = m h + e². A name such as `m_a` is m / A.
    #[inline(always)]
    fn student_term<S: Simd>(constants: &Constants<S>, e: Lanes<S>, h: Lanes<S>, totals: &mut Totals<S>) -> Slopes<S> {
        let Constants { zero, half, one, half_nu, k, m } = *constants;
        let spread = m.mul_add(h, e * e);
        totals.spreads = totals.spreads * spread;
        // One division gives both reciprocals.
        let both = one / (h * spread);
        let (over_h, over_a) = (both * spread, both * h);
        let (m_a, h_a, e_a, k_a) = (m * over_a, h * over_a, e * over_a, k * over_a);
        let by_mu = (k + k) * e_a;
        if DERIVE {
            // The derivatives by ν that do not go through h.
            totals.gradient[NU] = totals.gradient[NU] - k * h_a;
            totals.hessian[NU][NU] = (k * h_a - one).mul_add(h_a, totals.hessian[NU][NU]);
            totals.hessian[NU][MU] = totals.hessian[NU][MU] + e_a - by_mu * h_a;
        }
        Slopes {
            by_h: half_nu * over_h - k * m_a,
            by_h_h: k * m_a * m_a - half_nu * over_h * over_h,
            by_mu,
            by_mu_mu: (by_mu + by_mu) * e_a - (k_a + k_a),
            by_h_mu: zero - by_mu * m_a,
            by_h_nu: half * (over_h - m_a) + k * m_a * h_a - k_a,
        }
    }

    /// Adds ∂ℓ/∂θᵢ = ℓ_h h_i and ∂²ℓ/∂θᵢ∂θⱼ = ℓ_hh h_i h_j + ℓ_h h_ij, and the terms in which μ or ν enters directly.
    #[inline(always)]
    fn chain_rule<S: Simd>(slopes: &Slopes<S>, jet: &Jet<Lanes<S>>, totals: &mut Totals<S>) {
        let Totals { gradient, hessian, .. } = totals;
        each_parameter!(i => {
            let h_i = jet[FIRST + i];
            gradient[i] = slopes.by_h.mul_add(h_i, gradient[i]);
            let weighted = slopes.by_h_h * h_i;
            each_parameter!(j => {
                if j <= i {
                    hessian[i][j] = weighted.mul_add(jet[FIRST + j], hessian[i][j]);
                }
            });
            hessian[BETA][i] = slopes.by_h.mul_add(jet[BY_BETA + i], hessian[BETA][i]);
            if MEAN {
                hessian[i][MU] = slopes.by_h_mu.mul_add(h_i, hessian[i][MU]);
                if i != OMEGA && i != BETA {
                    hessian[i][MU] = slopes.by_h.mul_add(jet[BY_MU + i], hessian[i][MU]);
                }
            }
            if STUDENT {
                hessian[NU][i] = slopes.by_h_nu.mul_add(h_i, hessian[NU][i]);
            }
        });
        if MEAN {
            gradient[MU] = gradient[MU] + slopes.by_mu;
            hessian[MU][MU] = slopes.by_h_mu.mul_add(jet[FIRST + MU], hessian[MU][MU] + slopes.by_mu_mu);
        }
    }
}

#[derive(Clone, Copy)]
struct Constants<S: Simd> {
    zero: Lanes<S>,
    half: Lanes<S>,
    one: Lanes<S>,
    half_nu: Lanes<S>,
    /// (ν + 1) / 2.
    k: Lanes<S>,
    /// ν − 2.
    m: Lanes<S>,
}

impl<S: Simd> Constants<S> {
    #[inline(always)]
    fn new(simd: S, nu: f64) -> Self {
        let [zero, half, one, half_nu, k, m] =
            [0.0, 0.5, 1.0, nu / 2.0, (nu + 1.0) / 2.0, nu - 2.0].map(|value| Lanes::splat(simd, value));
        Self { zero, half, one, half_nu, k, m }
    }
}

/// The derivatives of one row's log-likelihood ℓ: `by_h` is ∂ℓ/∂h, `by_h_mu` is ∂²ℓ/∂h∂μ at a fixed h, and so on.
struct Slopes<S: Simd> {
    by_h: Lanes<S>,
    by_h_h: Lanes<S>,
    by_mu: Lanes<S>,
    by_mu_mu: Lanes<S>,
    by_h_mu: Lanes<S>,
    by_h_nu: Lanes<S>,
}

/// What each lane has gathered so far.
struct Totals<S: Simd> {
    /// The products of h and of A over the present block.
    variances: Lanes<S>,
    spreads: Lanes<S>,
    /// Σ e²/h.
    squares: Lanes<S>,
    gradient: [Lanes<S>; 6],
    hessian: [[Lanes<S>; 6]; 6],
}

impl<S: Simd> Totals<S> {
    #[inline(always)]
    fn new(zero: Lanes<S>) -> Self {
        Self { variances: zero, spreads: zero, squares: zero, gradient: [zero; 6], hessian: [[zero; 6]; 6] }
    }

    #[inline(always)]
    fn add_derivatives_to(&self, sums: &mut Sums) {
        for i in 0..6 {
            sums.gradient[i] += self.gradient[i].sum();
            for j in 0..=i {
                sums.hessian[i][j] += self.hessian[i][j].sum();
            }
        }
    }
}
