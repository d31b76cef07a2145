//! The mean of a return: μ + Σ φᵢ r[t−i] + Σ θⱼ e[t−j] + Σ bₖ xₖ[t−1] + κ g(σ²[t]).
//!
//! g is the volatility, the variance or its log (Engle, Lilien and Robins 1987). Residuals before the sample are 0.
//! The rows that only supply lags are not fitted.

use super::recursion::at;
use crate::mle::{Real, Space};
use crate::settings::InMean;
use crate::univariate::method::lag_name;

#[derive(Clone, PartialEq)]
pub(super) struct MeanEquation {
    pub has_constant: bool,
    pub ar: usize,
    pub ma: usize,
    pub regressors: Vec<String>,
    pub premium: InMean,
}

/// The mean's parameters by their parts.
#[derive(Clone, Copy)]
pub(super) struct MeanParts<'a, T> {
    pub constant: T,
    pub ar: &'a [T],
    pub ma: &'a [T],
    pub slopes: &'a [T],
    kappa: T,
    premium: InMean,
}

impl MeanEquation {
    pub fn len(&self) -> usize {
        usize::from(self.has_constant) + self.ar + self.ma + self.regressors.len() + usize::from(self.has_premium())
    }

    /// How many of the first rows only supply lags.
    pub fn skipped(&self) -> usize {
        self.ar.max(usize::from(!self.regressors.is_empty()))
    }

    pub fn has_premium(&self) -> bool {
        self.premium != InMean::None
    }

    /// Whether it is a constant, or zero.
    pub fn is_flat(&self) -> bool {
        self.len() == usize::from(self.has_constant)
    }

    /// Itself with only the constant and the lagged returns, whose parameters come first.
    pub fn autoregression(&self) -> Self {
        Self { ma: 0, regressors: Vec::new(), premium: InMean::None, ..*self }
    }

    pub fn declare(&self, space: &mut Space) {
        // Where roots may cancel, a single lag is kept stationary or invertible by its bounds.
        let limit = |lags: usize| if lags == 1 && self.ma > 0 { 0.999 } else { 10.0 };
        if self.has_constant {
            space.add("mu", -1e3, 1e3);
        }
        for (stem, lags) in [("ar", self.ar), ("ma", self.ma)] {
            (0..lags).for_each(|lag| _ = space.add(lag_name(stem, lag), -limit(lags), limit(lags)));
        }
        for name in &self.regressors {
            space.add(format!("mean_{name}"), -1e3, 1e3);
        }
        if self.has_premium() {
            space.add("kappa", -1e3, 1e3);
        }
    }

    #[inline(always)]
    pub fn parts<'a, T: Real>(&self, x: &'a [T]) -> MeanParts<'a, T> {
        let (constant, rest) = x.split_at(usize::from(self.has_constant));
        let (ar, rest) = rest.split_at(self.ar);
        let (ma, rest) = rest.split_at(self.ma);
        let (slopes, kappa) = rest.split_at(self.regressors.len());
        MeanParts { constant: at(constant, 0), ar, ma, slopes, kappa: at(kappa, 0), premium: self.premium }
    }

    /// Takes the parameters to returns `scale` times as large, and regressors `column_scales` times.
    pub fn rescale<T: Real>(&self, x: &mut [T], scale: f64, column_scales: &[f64]) {
        let first_slope = usize::from(self.has_constant) + self.ar + self.ma;
        x[first_slope..].iter_mut().zip(column_scales).for_each(|(slope, size)| *slope = *slope * (scale / size));
        let kappa = first_slope + self.regressors.len();
        match self.premium {
            InMean::None | InMean::Volatility => {}
            InMean::Variance => x[kappa] = x[kappa] * scale.recip(),
            InMean::Log => (x[0], x[kappa]) = (x[0] - x[kappa] * (2.0 * scale.ln()), x[kappa] * scale),
        }
        if self.has_constant {
            x[0] = x[0] * scale;
        }
    }
}

impl InMean {
    /// g of a variance, and its slope there.
    #[inline(always)]
    pub(super) fn of(self, variance: f64) -> (f64, f64) {
        match self {
            Self::None => (0.0, 0.0),
            Self::Volatility => (variance.sqrt(), 0.5 / variance.sqrt()),
            Self::Variance => (variance, 1.0),
            Self::Log => (variance.ln(), variance.recip()),
        }
    }
}

impl<T: Real> MeanParts<'_, T> {
    /// The constant and the lagged returns' part, given a function from a lag to its return.
    #[inline(always)]
    pub fn of_returns(&self, lagged: impl Fn(usize) -> f64) -> T {
        self.ar.iter().enumerate().fold(self.constant, |sum, (lag, slope)| sum + *slope * lagged(lag))
    }

    /// `known` plus the parts from the lagged residuals, newest first, and from the variance.
    #[inline(always)]
    pub fn with_feedback(&self, known: T, residuals: &[T], variance: T) -> T {
        let mean = self.ma.iter().zip(residuals).fold(known, |sum, (slope, residual)| sum + *slope * *residual);
        if self.premium == InMean::None {
            return mean;
        }
        let (value, slope) = self.premium.of(variance.value());
        mean + self.kappa * variance.chain(value, || slope)
    }

    /// The part of a row's mean that the data alone give. `regressors` has a column for each slope.
    #[inline(always)]
    pub fn known(&self, returns: &[f64], regressors: &[impl AsRef<[f64]>], row: usize) -> T {
        let own = self.of_returns(|lag| returns[row - 1 - lag]);
        self.slopes.iter().zip(regressors).fold(own, |sum, (slope, column)| sum + *slope * column.as_ref()[row - 1])
    }
}
