//! The likelihood of GARCH, GJR and NGARCH of order (1,1) with a mean of up to four terms, and its exact gradient.
//!
//! Here the residual or the news feeds back, so rows cannot run side by side as in [`super::first_order`].
//! The vector lanes hold the derivatives instead: by ω, α, the asymmetry and β, and then by the mean's parameters.

use pulp::{Arch, Simd, WithSimd};
use statrs::function::gamma::{digamma, ln_gamma};

use super::mean::MeanEquation;
use super::problem::Data;
use super::recursion::News;
use crate::linalg::square;
use crate::mle::{Expansion, HALF_LN_TAU, Objective};
use crate::settings::InMean;

/// Derivatives by the variance's four parameters, then by the mean's four.
type Slopes = [f64; 8];
const MEAN: usize = 4;
/// The place of ν, after those of [`Slopes`].
const NU: usize = 8;
/// Variances of standardised returns lie within 1e±9, so a product of this many stays in range.
const PRODUCT_LENGTH: usize = 32;

pub(super) struct SingleLag {
    /// Each fitted return, and the residual's derivatives by the constant, the AR terms and the regressors.
    rows: Vec<(f64, Slopes)>,
    /// 1 in the place of the MA term, and of the premium.
    ma: Slopes,
    kappa: Slopes,
    premium: InMean,
    news: News,
    is_student: bool,
    backcast: f64,
    /// Where each of the model's parameters stands among the nine.
    places: Vec<usize>,
}

#[derive(Default)]
struct Sums {
    loglik: f64,
    gradient: Slopes,
    by_nu: f64,
    /// A row for each of the nine, and the entry of ν with itself.
    curvature: [Slopes; 9],
    by_nu_nu: f64,
}

/// `base` plus each of `terms` times its factor.
#[inline(always)]
fn plus<S: Simd, const N: usize>(simd: S, mut base: Slopes, terms: [(f64, &Slopes); N]) -> Slopes {
    for (factor, term) in terms {
        for (sum, part) in S::as_mut_simd_f64s(&mut base).0.iter_mut().zip(S::as_simd_f64s(term).0) {
            *sum = simd.mul_add_e_f64s(simd.splat_f64s(factor), *part, *sum);
        }
    }
    base
}

/// The derivatives of the parameter in `place` itself.
const fn unit(place: usize) -> Slopes {
    let mut slopes = [0.0; 8];
    slopes[place] = 1.0;
    slopes
}

#[inline(always)]
fn dot(mean: [f64; 4], slopes: &Slopes) -> f64 {
    (mean[0] * slopes[MEAN] + mean[1] * slopes[MEAN + 1]) + (mean[2] * slopes[MEAN + 2] + mean[3] * slopes[MEAN + 3])
}

impl SingleLag {
    /// `None` if the mean is too long.
    pub fn new(mean: &MeanEquation, news: News, is_student: bool, data: &Data, backcast: f64) -> Option<Self> {
        if mean.len() > 4 || mean.ma > 1 {
            return None;
        }
        let first_ar = MEAN + usize::from(mean.has_constant);
        let first_ma = first_ar + mean.ar;
        let first_slope = first_ar + mean.ar + mean.ma;
        let row = |row: usize| {
            let mut slopes = [0.0, 0.0, 0.0, 0.0, -f64::from(mean.has_constant), 0.0, 0.0, 0.0];
            (0..mean.ar).for_each(|lag| slopes[first_ar + lag] = -data.returns[row - 1 - lag]);
            slopes[first_slope..].iter_mut().zip(&data.columns).for_each(|(slope, column)| *slope = -column[row - 1]);
            (data.returns[row], slopes)
        };
        let of_variance = (0..MEAN).filter(|place| *place != 2 || news != News::Symmetric);
        Some(Self {
            rows: (mean.skipped()..data.returns.len()).map(row).collect(),
            ma: if mean.ma == 1 { unit(first_ma) } else { [0.0; 8] },
            kappa: if mean.has_premium() { unit(MEAN + mean.len() - 1) } else { [0.0; 8] },
            premium: mean.premium,
            news,
            is_student,
            backcast,
            places: (MEAN..MEAN + mean.len()).chain(of_variance).chain(is_student.then_some(NU)).collect(),
        })
    }

    /// The first variance, and its derivatives.
    fn first(&self, [omega, alpha, gamma, beta]: [f64; 4]) -> (f64, Slopes) {
        let (news, by_alpha, by_gamma) = match self.news {
            News::Shifted => (alpha * (1.0 + gamma * gamma), 1.0 + gamma * gamma, 2.0 * alpha * gamma),
            _ => (alpha + 0.5 * gamma, 1.0, 0.5),
        };
        let level = self.backcast;
        (omega + (news + beta) * level, [1.0, by_alpha * level, by_gamma * level, level, 0.0, 0.0, 0.0, 0.0])
    }

    /// The variance after a residual `e` of variance `h`, and its derivatives.
    #[inline(always)]
    fn next<S: Simd>(&self, simd: S, own: [f64; 4], e: f64, de: Slopes, h: f64, dh: Slopes) -> (f64, Slopes) {
        let [omega, alpha, gamma, beta] = own;
        let (next, by_e, by_h, [by_alpha, by_gamma]) = if self.news == News::Shifted {
            let volatility = h.sqrt();
            let cross = 2.0 * alpha * gamma * e;
            // The next row waits for the root, so the square is multiplied out and little follows it.
            let next = (omega + alpha * e * e + (beta + alpha * gamma * gamma) * h) - cross * volatility;
            let shifted = e - gamma * volatility;
            let by_e = 2.0 * alpha * shifted;
            (next, by_e, beta - 0.5 * by_e * gamma * volatility * h.recip(), [shifted * shifted, -by_e * volatility])
        } else {
            let fall = e.min(0.0);
            let news = alpha * e * e + gamma * fall * fall;
            (omega + beta * h + news, 2.0 * (alpha * e + gamma * fall), beta, [e * e, fall * fall])
        };
        let direct = [1.0, by_alpha, by_gamma, h, 0.0, 0.0, 0.0, 0.0];
        (next, plus(simd, direct, [(by_h, &dh), (by_e, &de)]))
    }

    #[inline(always)]
    fn pass<S: Simd, const CURVATURE: bool>(&self, simd: S, own: [f64; 4], mean: [f64; 4], nu: f64) -> Sums {
        let theta = dot(mean, &self.ma);
        let kappa = dot(mean, &self.kappa);
        let mut sums = Sums::default();
        let has_ma = self.ma != [0.0; 8];
        let room = nu - 2.0;
        let power = 0.5 * (nu + 1.0);
        let nu_constant = if self.is_student { 0.5 * (digamma(power) - digamma(0.5 * nu) - 1.0 / room) } else { 0.0 };
        let (mut h, mut dh) = self.first(own);
        let mut e = 0.0;
        let mut de = [0.0; 8];
        let mut gradient = [0.0; 8];
        for block in self.rows.chunks(PRODUCT_LENGTH) {
            let mut variances = 1.0;
            let mut spreads = 1.0;
            for (ret, slopes) in block {
                let known = ret + dot(mean, slopes);
                // Each feedback lengthens the chain from one row to the next, so one that is absent is left out.
                (e, de) = if has_ma {
                    (known - theta * e, plus(simd, *slopes, [(-e, &self.ma), (-theta, &de)]))
                } else {
                    (known, *slopes)
                };
                if self.premium != InMean::None {
                    let (g, slope) = self.premium.of(h);
                    e -= kappa * g;
                    de = plus(simd, de, [(-g, &self.kappa), (-kappa * slope, &dh)]);
                }

                // A t weighs each residual down by its size; the normal gives all a weight of 1.
                let over_h = h.recip();
                let mut weight = 1.0;
                let mut by_nu = 0.0;
                let square = e * e * over_h;
                variances *= h;
                if self.is_student {
                    weight = 2.0 * power / (room + square);
                    spreads *= 1.0 + square / room;
                    by_nu = nu_constant + 0.5 * weight * square / room;
                } else {
                    sums.loglik -= 0.5 * square;
                }
                let score = [(-weight * e * over_h, &de), (0.5 * (weight * square - 1.0) * over_h, &dh)];
                gradient = plus(simd, gradient, score);
                sums.by_nu += by_nu;
                if CURVATURE && self.is_student {
                    sums.add_scores(simd, plus(simd, [0.0; 8], score), by_nu - 0.5 * (1.0 + square / room).ln());
                } else if CURVATURE {
                    sums.add_information(simd, over_h, de, dh);
                }
                (h, dh) = self.next(simd, own, e, de, h, dh);
            }
            sums.loglik -= 0.5 * f64::ln(variances);
            if self.is_student {
                sums.loglik -= power * f64::ln(spreads);
                sums.by_nu -= 0.5 * f64::ln(spreads);
            }
        }
        Sums { gradient, ..sums }
    }
}

/// A pass that is compiled for each instruction set. A closure would not be.
struct Pass<'a> {
    model: &'a SingleLag,
    own: [f64; 4],
    mean: [f64; 4],
    nu: f64,
    with_curvature: bool,
}

impl WithSimd for Pass<'_> {
    type Output = Sums;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Sums {
        let Self { model, own, mean, nu, with_curvature } = self;
        if with_curvature {
            model.pass::<S, true>(simd, own, mean, nu)
        } else {
            model.pass::<S, false>(simd, own, mean, nu)
        }
    }
}

impl Sums {
    /// For a t: the outer product of the scores.
    #[inline(always)]
    fn add_scores<S: Simd>(&mut self, simd: S, score: Slopes, by_nu: f64) {
        for i in 0..NU {
            self.curvature[i] = plus(simd, self.curvature[i], [(score[i], &score)]);
        }
        self.curvature[NU] = plus(simd, self.curvature[NU], [(by_nu, &score)]);
        self.by_nu_nu += by_nu * by_nu;
    }

    /// For the normal: the expected Hessian, which unlike the scores' product stays right under heavy tails.
    #[inline(always)]
    fn add_information<S: Simd>(&mut self, simd: S, over_h: f64, de: Slopes, dh: Slopes) {
        for i in 0..NU {
            self.curvature[i] =
                plus(simd, self.curvature[i], [(over_h * de[i], &de), (0.5 * over_h * over_h * dh[i], &dh)]);
        }
    }
}

impl Objective for SingleLag {
    fn loglik(&self, x: &[f64]) -> f64 {
        self.expand(x, false).loglik
    }

    fn expand(&self, x: &[f64], with_curvature: bool) -> Expansion {
        let mut all = [0.0; 9];
        self.places.iter().zip(x).for_each(|(place, value)| all[*place] = *value);
        let own = std::array::from_fn(|i| all[i]);
        let mean = std::array::from_fn(|i| all[MEAN + i]);
        let nu = all[NU].recip();
        let sums = Arch::new().dispatch(Pass { model: self, own, mean, nu, with_curvature });
        let constant = match self.is_student {
            true => ln_gamma(0.5 * (nu + 1.0)) - ln_gamma(0.5 * nu) - 0.5 * (std::f64::consts::PI * (nu - 2.0)).ln(),
            false => -HALF_LN_TAU,
        };
        // The search is over 1/ν.
        let chain = |place: usize| if place == NU { -nu * nu } else { 1.0 };
        let slope = |&place: &usize| chain(place) * if place == NU { sums.by_nu } else { sums.gradient[place] };
        let bend = |a: usize, b: usize| if a.min(b) == NU { sums.by_nu_nu } else { sums.curvature[a.max(b)][a.min(b)] };
        let places = &self.places;
        Expansion {
            loglik: sums.loglik + constant * self.rows.len() as f64,
            gradient: places.iter().map(slope).collect(),
            curvature: square(places.len(), |i, j| chain(places[i]) * chain(places[j]) * bend(places[i], places[j])),
        }
    }
}
