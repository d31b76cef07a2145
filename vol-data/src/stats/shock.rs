//! Distributions of a return divided by its volatility: mean 0, variance 1.

use std::f64::consts::{PI, SQRT_2};

use rand::{Rng, SeedableRng};
use rand_distr::{Distribution, Gamma, StandardNormal};
use serde::{Deserialize, Serialize};
use statrs::function::beta::{beta_reg, inv_beta_reg};
use statrs::function::erf::{erfc, erfc_inv};
use statrs::function::gamma::{gamma_ur, ln_gamma};

use crate::error::{Error, Result};
use crate::model::risk::Risk;

/// The shape of a standardised return.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Shape")]
pub struct Shock(Shape);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Shape {
    Normal,
    SkewT { nu: f64, lambda: f64 },
    Ged { nu: f64 },
    JohnsonSu { nu: f64, lambda: f64 },
}

impl TryFrom<Shape> for Shock {
    type Error = Error;

    fn try_from(shape: Shape) -> Result<Self> {
        match shape {
            Shape::SkewT { nu, lambda } if !(nu > 2.0 && nu <= 1e4 && lambda.abs() < 1.0) => Err(Error::Setting(
                format!("a t distribution needs 2 < nu <= 10000 and |lambda| < 1, not {nu} and {lambda}"),
            )),
            Shape::Ged { nu } if !(0.2..=1e3).contains(&nu) => {
                Err(Error::Setting(format!("a GED needs nu from 0.2 to 1000, not {nu}")))
            }
            Shape::JohnsonSu { nu, lambda } if !((0.4..=1e3).contains(&nu) && lambda.abs() <= 50.0) => {
                Err(Error::Setting(format!(
                    "Johnson's SU needs nu from 0.4 to 1000 and |lambda| <= 50, not {nu} and {lambda}"
                )))
            }
            _ => Ok(Self(shape)),
        }
    }
}

impl Shock {
    /// The standard normal.
    pub const NORMAL: Self = Self(Shape::Normal);

    /// Student's t with `nu` degrees of freedom, scaled to variance 1.
    pub fn student_t(nu: f64) -> Result<Self> {
        Self::skewed_t(nu, 0.0)
    }

    /// Hansen's (1994) skewed t. A negative `lambda` lengthens the left tail.
    pub fn skewed_t(nu: f64, lambda: f64) -> Result<Self> {
        Shape::SkewT { nu, lambda }.try_into()
    }

    /// The generalised error distribution: Laplace at `nu` 1, normal at 2.
    pub fn ged(nu: f64) -> Result<Self> {
        Shape::Ged { nu }.try_into()
    }

    /// Johnson's SU: sinh((N + `lambda`) / `nu`) for a normal N, standardised. A small `nu` gives heavy tails, and a
    /// negative `lambda` lengthens the left one.
    pub fn johnson_su(nu: f64, lambda: f64) -> Result<Self> {
        Shape::JohnsonSu { nu, lambda }.try_into()
    }

    /// The probability of a shock at or below `value`.
    pub fn probability_below(&self, value: f64) -> f64 {
        if value.is_nan() {
            return value;
        }
        match self.0 {
            Shape::Normal => normal_below(value),
            Shape::SkewT { nu, lambda } => {
                let (a, b) = skew_shift_and_scale(nu, lambda);
                let y = a + b * value;
                let side = if y < 0.0 { 1.0 - lambda } else { 1.0 + lambda };
                let beyond = 0.5 * side * beta_reg(nu / 2.0, 0.5, (nu - 2.0) / (nu - 2.0 + (y / side).powi(2)));
                if y < 0.0 { beyond } else { 1.0 - beyond }
            }
            Shape::Ged { nu } => {
                let beyond = 0.5 * gamma_ur(1.0 / nu, (value.abs() / ged_scale(nu)).powf(nu).clamp(1e-300, 1e300));
                if value < 0.0 { beyond } else { 1.0 - beyond }
            }
            Shape::JohnsonSu { nu, lambda } => {
                let (mean, deviation) = johnson_moments(nu, lambda);
                normal_below(nu * (mean + deviation * value).asinh() - lambda)
            }
        }
    }

    /// The quantile and the mean below it. Both are NaN unless `level` is between 0 and 1.
    pub fn risk(&self, level: f64) -> Risk {
        if !(level > 0.0 && level < 1.0) {
            return Risk::new(level, f64::NAN, f64::NAN);
        }
        let (var, partial_mean) = match self.0 {
            Shape::Normal => {
                let var = -SQRT_2 * erfc_inv(2.0 * level);
                (var, -(-0.5 * var * var).exp() / (2.0 * PI).sqrt())
            }
            Shape::SkewT { nu, lambda } => {
                let (a, b) = skew_shift_and_scale(nu, lambda);
                let left = 1.0 - lambda;
                let right = 1.0 + lambda;
                let (y, partial) = if level < left / 2.0 {
                    let x = t_quantile(nu, level / left);
                    (left * x, left * left * t_partial_mean(nu, x))
                } else {
                    let x = t_quantile(nu, 0.5 + (level - left / 2.0) / right);
                    let half = t_partial_mean(nu, 0.0);
                    (right * x, left * left * half + right * right * (t_partial_mean(nu, x) - half))
                };
                ((y - a) / b, (partial - a * level) / b)
            }
            Shape::Ged { nu } => {
                let scale = ged_scale(nu);
                let tail = 2.0 * level.min(1.0 - level);
                let beyond = |size: f64, shape: f64| gamma_ur(shape / nu, (size / scale).powf(nu).clamp(1e-300, 1e300));
                let mut low = 0.0;
                let mut high = 200.0;
                for _ in 0..56 {
                    let middle = 0.5 * (low + high);
                    *(if beyond(middle, 1.0) > tail { &mut low } else { &mut high }) = middle;
                }
                let half_mean = 0.5 * scale * (ln_gamma(2.0 / nu) - ln_gamma(1.0 / nu)).exp();
                (low.copysign(level - 0.5), -half_mean * beyond(low, 2.0))
            }
            Shape::JohnsonSu { nu, lambda } => {
                let (mean, deviation) = johnson_moments(nu, lambda);
                let normal = -SQRT_2 * erfc_inv(2.0 * level);
                // The mean of exp(±(N + λ) / ν) below the normal's quantile.
                let part = |sign: f64| (0.5 / (nu * nu) + sign * lambda / nu).exp() * normal_below(normal - sign / nu);
                let partial = 0.5 * (part(1.0) - part(-1.0));
                ((((normal + lambda) / nu).sinh() - mean) / deviation, (partial - mean * level) / deviation)
            }
        };
        Risk::new(level, var, partial_mean / level)
    }

    /// An endless stream of draws, the same for the same seed.
    pub fn draws(&self, seed: u64) -> impl Iterator<Item = f64> + use<> {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let shape = self.0;
        let (gamma, shift, scale) = match shape {
            Shape::Normal => (None, 0.0, 1.0),
            Shape::SkewT { nu, lambda } => {
                let (a, b) = skew_shift_and_scale(nu, lambda);
                (Gamma::new(nu / 2.0, 2.0 / (nu - 2.0)).ok(), a, 1.0 / b)
            }
            Shape::Ged { nu } => (Gamma::new(1.0 / nu, 1.0).ok(), 0.0, ged_scale(nu)),
            Shape::JohnsonSu { nu, lambda } => {
                let (mean, deviation) = johnson_moments(nu, lambda);
                (None, mean, 1.0 / deviation)
            }
        };
        std::iter::repeat_with(move || {
            let normal: f64 = StandardNormal.sample(&mut rng);
            let mixing = gamma.map_or(1.0, |gamma| gamma.sample(&mut rng));
            match shape {
                Shape::Normal => normal,
                Shape::SkewT { lambda, .. } => {
                    let side = if rng.random::<f64>() < (1.0 - lambda) / 2.0 { lambda - 1.0 } else { 1.0 + lambda };
                    (side * normal.abs() / mixing.sqrt() - shift) * scale
                }
                Shape::Ged { nu } => (scale * mixing.powf(1.0 / nu)).copysign(normal),
                Shape::JohnsonSu { nu, lambda } => (((normal + lambda) / nu).sinh() - shift) * scale,
            }
        })
    }
}

fn normal_below(value: f64) -> f64 {
    0.5 * erfc(-value / SQRT_2)
}

/// The mean and the deviation of sinh((N + λ) / ν).
fn johnson_moments(nu: f64, lambda: f64) -> (f64, f64) {
    let w = (1.0 / (nu * nu)).exp();
    (w.sqrt() * (lambda / nu).sinh(), (0.5 * (w - 1.0) * (w * (2.0 * lambda / nu).cosh() + 1.0)).sqrt())
}

/// The density of the unit-variance t at 0.
fn t_peak(nu: f64) -> f64 {
    (ln_gamma((nu + 1.0) / 2.0) - ln_gamma(nu / 2.0)).exp() / (PI * (nu - 2.0)).sqrt()
}

fn t_quantile(nu: f64, level: f64) -> f64 {
    let x = inv_beta_reg(nu / 2.0, 0.5, (2.0 * level.min(1.0 - level)).clamp(0.0, 1.0));
    ((nu - 2.0) * (1.0 - x) / x).sqrt().copysign(level - 0.5)
}

/// The integral of z times the unit-variance t density, up to `x`.
fn t_partial_mean(nu: f64, x: f64) -> f64 {
    -t_peak(nu) * (nu - 2.0) / (nu - 1.0) * (1.0 + x * x / (nu - 2.0)).powf((1.0 - nu) / 2.0)
}

/// Hansen's a and b.
fn skew_shift_and_scale(nu: f64, lambda: f64) -> (f64, f64) {
    let a = 4.0 * lambda * t_peak(nu) * (nu - 2.0) / (nu - 1.0);
    (a, (1.0 + 3.0 * lambda * lambda - a * a).sqrt())
}

/// The s for which a density proportional to exp(-|z/s|^nu) has variance 1.
fn ged_scale(nu: f64) -> f64 {
    (0.5 * (ln_gamma(1.0 / nu) - ln_gamma(3.0 / nu))).exp()
}
