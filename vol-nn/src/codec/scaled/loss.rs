//! Heads, which turn a network's output into a value, and the losses on that value.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use statrs::function::gamma::{digamma, ln_gamma};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Head {
    Linear,
    /// A hidden layer of sigmoids, then linear.
    Sigmoid,
    Softplus,
    /// The return's standard deviation, by softplus.
    Gaussian,
    /// The same, and a second output for the degrees of freedom.
    StudentT,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Loss {
    Mse,
    Mae,
    Huber,
    MseLog,
    Qlike,
    Nll,
}

/// From ln(forecast / actual), a loss and its slope.
#[derive(Clone)]
pub(crate) struct CustomLoss(pub Arc<dyn Fn(f64) -> (f64, f64) + Send + Sync>);

impl std::fmt::Debug for CustomLoss {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("CustomLoss")
    }
}

/// Keeps a softplus head away from 0.
pub(super) const MIN_VALUE: f64 = 1e-3;
/// A t needs more than 2 degrees of freedom to have a variance.
pub(super) const MIN_DEGREES: f64 = 2.1;
pub(super) const DEGREES_SCALE: f64 = 4.0;

fn softplus(x: f64) -> (f64, f64) {
    let tail = (-x.abs()).exp();
    (x.max(0.0) + tail.ln_1p(), if x > 0.0 { 1.0 } else { tail } / (1.0 + tail))
}

impl Head {
    pub fn is_likelihood(self) -> bool {
        matches!(self, Self::Gaussian | Self::StudentT)
    }

    pub fn is_softplus(self) -> bool {
        !matches!(self, Self::Linear | Self::Sigmoid)
    }

    pub fn outputs(self) -> usize {
        if self == Self::StudentT { 2 } else { 1 }
    }

    /// The value and its slope.
    pub fn value(self, output: f32) -> (f64, f64) {
        if !self.is_softplus() {
            return (output.into(), 1.0);
        }
        let (value, slope) = softplus(output.into());
        (value + MIN_VALUE, slope)
    }

    /// The degrees of freedom and their slope.
    pub fn degrees(output: f32) -> (f64, f64) {
        let (value, slope) = softplus(f64::from(output).min(1e3));
        (MIN_DEGREES + DEGREES_SCALE * value, DEGREES_SCALE * slope)
    }
}

impl Loss {
    /// Whether it is a function of ln(forecast / actual), and not of their difference.
    pub fn is_relative(self) -> bool {
        matches!(self, Self::MseLog | Self::Qlike)
    }

    /// The loss and its slope at a forecast's `error`: the difference, or the log of the ratio.
    pub fn at(self, error: f64) -> (f64, f64) {
        match self {
            Self::Mse | Self::MseLog => (error * error, 2.0 * error),
            Self::Huber if error.abs() <= 1.0 => (0.5 * error * error, error),
            Self::Huber => (error.abs() - 0.5, error.signum()),
            Self::Mae => (error.abs(), error.signum()),
            Self::Qlike | Self::Nll => ((-error).exp() + error - 1.0, 1.0 - (-error).exp()),
        }
    }
}

/// The negative log-likelihood of a return, with its slopes in the deviation and the degrees of freedom.
pub(super) fn likelihood(ret: f64, deviation: f64, degrees: Option<f64>) -> [f64; 3] {
    let square = (ret / deviation).powi(2);
    let Some(nu) = degrees else {
        return [deviation.ln() + 0.5 * (square + std::f64::consts::TAU.ln()), (1.0 - square) / deviation, 0.0];
    };
    let half = 0.5 * (nu + 1.0);
    let spread = (square / (nu - 2.0)).ln_1p();
    let weight = half * square / (nu - 2.0 + square);
    let constant = ln_gamma(0.5 * nu) - ln_gamma(half) + 0.5 * (std::f64::consts::PI * (nu - 2.0)).ln();
    [
        constant + deviation.ln() + half * spread,
        (1.0 - 2.0 * weight) / deviation,
        0.5 * (digamma(0.5 * nu) - digamma(half) + spread) + (0.5 - weight) / (nu - 2.0),
    ]
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use statrs::distribution::{Continuous, StudentsT};

    use super::*;

    fn slope(function: impl Fn(f64) -> f64, at: f64) -> f64 {
        (function(at + 1e-6) - function(at - 1e-6)) / 2e-6
    }

    #[test]
    fn slopes_match_finite_differences() {
        for at in [-1.7, -0.3, 0.4, 2.5] {
            for loss in [Loss::Mse, Loss::Mae, Loss::Huber, Loss::MseLog, Loss::Qlike] {
                assert_relative_eq!(loss.at(at).1, slope(|x| loss.at(x).0, at), max_relative = 1e-6);
            }
            assert_relative_eq!(softplus(at).1, slope(|x| softplus(x).0, at), max_relative = 1e-6);
            for degrees in [None, Some(5.0)] {
                assert_relative_eq!(
                    likelihood(at, 1.3, degrees)[1],
                    slope(|x| likelihood(at, x, degrees)[0], 1.3),
                    max_relative = 1e-6
                );
            }
            assert_relative_eq!(
                likelihood(at, 1.3, Some(5.0))[2],
                slope(|x| likelihood(at, 1.3, Some(x))[0], 5.0),
                max_relative = 1e-5
            );
        }
    }

    #[test]
    fn the_t_likelihood_is_that_of_a_t_with_this_deviation() {
        let t = StudentsT::new(0.0, 1.3 * (3.0_f64 / 5.0).sqrt(), 5.0).unwrap();
        assert_relative_eq!(likelihood(0.7, 1.3, Some(5.0))[0], -t.ln_pdf(0.7), max_relative = 1e-12);
    }
}
