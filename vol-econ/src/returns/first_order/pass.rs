//! One pass over the returns, with a segment of them in each vector lane.

use pulp::{Scalar, Simd, WithSimd};

use super::sums::{ALPHA, BETA, Constants, GAMMA, MU, NU, OMEGA, Slopes, Sums, Totals};
use crate::returns::lanes::Lanes;

/// Variances of standardised returns lie within 1e±9, so a product of this many stays in range.
const PRODUCT_LENGTH: usize = 32;

pub(super) struct Interleaved {
    /// Row by row, the next return of each lane's segment; then the returns left over.
    pub returns: Vec<f64>,
    pub backcast: f64,
}

/// A variance h, then ∂h/∂θ, then ∂²h/∂β∂θ, then ∂²h/∂μ∂θ. No other second derivative is nonzero.
type Jet<T> = [T; 15];
const FIRST: usize = 1;
const BY_BETA: usize = 6;
const BY_MU: usize = 11;

pub(super) struct Pass<'a, const DERIVE: bool, const MEAN: bool, const ASYMMETRIC: bool, const STUDENT: bool>(
    pub &'a Interleaved,
    pub [f64; 6],
);

impl<const DERIVE: bool, const MEAN: bool, const ASYMMETRIC: bool, const STUDENT: bool> WithSimd
    for Pass<'_, DERIVE, MEAN, ASYMMETRIC, STUDENT>
{
    type Output = Sums;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Sums {
        let Self(data, theta) = &self;
        let mut sums = Sums::default();
        let (rows, rest) = S::as_simd_f64s(&data.returns);
        let zero = Lanes::splat(simd, 0.0);
        let splat = theta.map(|value| Lanes::splat(simd, value));
        let mut added = [zero; 15];
        for row in &rows[rows.len().saturating_sub(effective_lags(theta[BETA]))..] {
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
        if !rest.is_empty() {
            self.sweep(Scalar, rest, jet.map(|value| Lanes(Scalar, value)), &mut sums);
        }
        sums
    }
}

/// The steps after which a row's part in the variance and its derivatives is below the rounding error.
fn effective_lags(beta: f64) -> usize {
    if beta.abs() < 1.0 { (-50.0 / beta.abs().ln()) as usize + 3 } else { usize::MAX }
}

/// β^L and its first two derivatives: what is left of a starting value after L steps.
struct Decay([f64; 3]);

impl Decay {
    fn new(beta: f64, steps: usize) -> Self {
        let length = steps as f64;
        let least = steps.saturating_sub(2);
        let lowest = beta.powi(least as i32);
        let power = |less: usize| (least..steps.saturating_sub(less)).fold(lowest, |power, _| power * beta);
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
    /// 1 for a fall and 0 for a rise, and the weight of its square in the next variance.
    #[inline(always)]
    fn news<S: Simd>(theta: &[Lanes<S>; 6], e: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        let simd = e.0;
        let [zero, one] = [simd.splat_f64s(0.0), simd.splat_f64s(1.0)];
        let fell = Lanes(simd, simd.select_f64s(simd.less_than_f64s(e.1, zero), one, zero));
        (fell, if ASYMMETRIC { fell.mul_add(theta[GAMMA], theta[ALPHA]) } else { theta[ALPHA] })
    }

    #[inline(always)]
    fn next_variance<S: Simd>(h: Lanes<S>, theta: &[Lanes<S>; 6], e: Lanes<S>) -> Lanes<S> {
        h.mul_add(theta[BETA], Self::news(theta, e).1.mul_add(e * e, theta[OMEGA]))
    }

    #[inline(always)]
    fn advance<S: Simd>(jet: &mut Jet<Lanes<S>>, theta: &[Lanes<S>; 6], e: Lanes<S>) {
        let simd = e.0;
        let beta = theta[BETA];
        let one = Lanes::splat(simd, 1.0);
        let minus_two = Lanes::splat(simd, -2.0);
        let (fell, news) = Self::news(theta, e);
        let square = e * e;
        let slope = minus_two * e;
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
        jet[0] = Self::next_variance(jet[0], theta, e);
    }

    /// Adds the rows' terms to `sums`, from the variance and derivatives that `jet` holds before the first row.
    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, rows: &[S::f64s], mut jet: Jet<Lanes<S>>, sums: &mut Sums) {
        let theta = self.1.map(|value| Lanes::splat(simd, value));
        let constants = Constants::new(simd, self.1[NU]);
        let mut totals = Totals::new(constants.zero);
        let mut slopes = [Slopes::zero(constants.zero); PRODUCT_LENGTH];
        let mut h = jet[0];
        // A row's slopes wait long on its division. In a loop of their own, those of many rows are under way at once.
        for block in rows.chunks(PRODUCT_LENGTH) {
            totals.variances = constants.one;
            totals.spreads = constants.one;
            for (row, slopes) in block.iter().zip(&mut slopes) {
                let e = Lanes(simd, *row) - theta[MU];
                totals.variances = totals.variances * h;
                let own = if STUDENT {
                    Self::student_term(&constants, e, h, &mut totals)
                } else {
                    Self::normal_term(&constants, e, h, &mut totals)
                };
                if DERIVE {
                    *slopes = own;
                }
                h = Self::next_variance(h, &theta, e);
            }
            if DERIVE {
                for (row, slopes) in block.iter().zip(&slopes) {
                    Self::chain_rule(slopes, &jet, &mut totals);
                    Self::advance(&mut jet, &theta, Lanes(simd, *row) - theta[MU]);
                }
            }
            totals.variances.add_logs_to(&mut sums.ln_variances);
            if STUDENT {
                totals.spreads.add_logs_to(&mut sums.ln_spreads);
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
        Self::add_mean_terms(by_mu, by_mu_mu, totals);
        Slopes {
            by_h: half * (square - one) * over_h,
            by_h_h: (half - square) * over_h * over_h,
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
        let over_h = both * spread;
        let over_a = both * h;
        let m_a = m * over_a;
        let h_a = h * over_a;
        let e_a = e * over_a;
        let k_a = k * over_a;
        let by_mu = (k + k) * e_a;
        Self::add_mean_terms(by_mu, (by_mu + by_mu) * e_a - (k_a + k_a), totals);
        if DERIVE {
            // The derivatives by ν that do not go through h.
            totals.gradient[NU] = totals.gradient[NU] - k * h_a;
            totals.hessian[NU][NU] = (k * h_a - one).mul_add(h_a, totals.hessian[NU][NU]);
            totals.hessian[NU][MU] = totals.hessian[NU][MU] + e_a - by_mu * h_a;
        }
        Slopes {
            by_h: half_nu * over_h - k * m_a,
            by_h_h: k * m_a * m_a - half_nu * over_h * over_h,
            by_h_mu: zero - by_mu * m_a,
            by_h_nu: half * (over_h - m_a) + k * m_a * h_a - k_a,
        }
    }

    /// Adds the first and the second derivative by μ at a fixed h.
    #[inline(always)]
    fn add_mean_terms<S: Simd>(by_mu: Lanes<S>, by_mu_mu: Lanes<S>, totals: &mut Totals<S>) {
        if DERIVE && MEAN {
            totals.by_mu = totals.by_mu + by_mu;
            totals.by_mu_mu = totals.by_mu_mu + by_mu_mu;
        }
    }

    /// Adds ∂ℓ/∂θᵢ = ℓ_h h_i and ∂²ℓ/∂θᵢ∂θⱼ = ℓ_hh h_i h_j + ℓ_h h_ij, and the terms in which μ or ν enters directly.
    #[inline(always)]
    fn chain_rule<S: Simd>(slopes: &Slopes<S>, jet: &Jet<Lanes<S>>, totals: &mut Totals<S>) {
        let Totals { gradient, hessian, .. } = totals;
        each_parameter!(i => {
            let h_i = jet[FIRST + i];
            gradient[i] = slopes.by_h.mul_add(h_i, gradient[i]);
            // How ℓ_h moves with θᵢ.
            let weighted = if i == MU { slopes.by_h_h.mul_add(h_i, slopes.by_h_mu) } else { slopes.by_h_h * h_i };
            each_parameter!(j => {
                if j >= i {
                    hessian[j][i] = weighted.mul_add(jet[FIRST + j], hessian[j][i]);
                }
            });
            hessian[BETA][i] = slopes.by_h.mul_add(jet[BY_BETA + i], hessian[BETA][i]);
            if MEAN && i != OMEGA && i != BETA {
                hessian[i][MU] = slopes.by_h.mul_add(jet[BY_MU + i], hessian[i][MU]);
            }
            if STUDENT {
                hessian[NU][i] = slopes.by_h_nu.mul_add(h_i, hessian[NU][i]);
            }
        });
        if MEAN {
            hessian[MU][MU] = slopes.by_h_mu.mul_add(jet[FIRST + MU], hessian[MU][MU]);
        }
    }
}
