//! A mean, a variance equation and a distribution, and where each stands among the parameters.

use vol_data::Result;

use super::recursion::{self, Orders, Recursion};
use crate::method::{Estimate, lag_name};
use crate::mle::{Real, Space};
use crate::settings::{Dist, Init, Order};

#[derive(Clone)]
pub(super) struct ReturnModel<R> {
    pub name: &'static str,
    pub equation: R,
    pub has_constant: bool,
    pub lags: usize,
    pub dist: Dist,
    pub init: Init,
    pub regressors: Vec<String>,
    pub order: Order,
    pub given: Option<Estimate>,
}

/// A parameter vector by its parts.
pub(super) struct Parts<'a, T> {
    pub mean: &'a [T],
    pub equation: &'a [T],
    pub regressors: &'a [T],
    pub shape: &'a [T],
}

impl<R: Recursion> ReturnModel<R> {
    pub fn space(&self) -> Space {
        let mut space = Space::default();
        if self.has_constant {
            space.add("mu", -1e3, 1e3);
        }
        for lag in 0..self.lags {
            space.add(lag_name("ar", lag), -10.0, 10.0);
        }
        self.equation.declare(&mut space);
        for name in &self.regressors {
            space.add(format!("x_{name}"), -1e3, 1e3);
        }
        self.dist.declare(&mut space);
        space
    }

    pub fn with_orders(&self, orders: Orders) -> Self {
        Self { equation: self.equation.with_orders(orders), order: Order::Given, ..self.clone() }
    }

    /// The model with the orders that `estimate` settled on.
    pub fn shaped(&self, estimate: &Estimate) -> Result<Self> {
        let orders = Orders::try_from(estimate.shape.as_slice()).unwrap_or([usize::MAX; 3]);
        Estimate::require(orders == self.equation.orders() || self.candidate_orders().contains(&orders))?;
        let model = self.with_orders(orders);
        Estimate::require(
            estimate.values.len() == model.space().len() && estimate.column_scales.len() == self.regressors.len(),
        )?;
        Ok(model)
    }

    pub fn candidate_orders(&self) -> Vec<Orders> {
        if self.order == Order::Given {
            return Vec::new();
        }
        let [p, o, q] = self.equation.orders().map(|order| if order == 0 { 0 } else { order.max(2) });
        let all = (1..=p).flat_map(|p| (0..=o).flat_map(move |o| (0..=q).map(move |q| [p, o, q])));
        all.filter(|orders| self.equation.with_orders(*orders).orders() == *orders).collect()
    }

    pub fn mean_len(&self) -> usize {
        usize::from(self.has_constant) + self.lags
    }

    #[inline]
    pub fn parts<'a, T>(&self, x: &'a [T]) -> Parts<'a, T> {
        let (mean, rest) = x.split_at(self.mean_len());
        let (rest, shape) = rest.split_at(rest.len() - self.dist.start().len());
        let (equation, regressors) = rest.split_at(rest.len() - self.regressors.len());
        Parts { mean, equation, regressors, shape }
    }

    /// The parameters as they are reported, from those for standardised data.
    pub fn in_data_units<T: Real>(&self, x: &[T], scale: f64, column_scales: &[f64]) -> Vec<T> {
        let Parts { mean, equation, regressors, shape } = self.parts(x);
        let (mut mean, mut equation, mut shape) = (mean.to_vec(), equation.to_vec(), shape.to_vec());
        if self.has_constant {
            mean[0] = mean[0] * scale;
        }
        let factor = self.equation.rescale(&mut equation, scale);
        let regressors =
            regressors.iter().zip(column_scales).map(|(slope, scale)| *slope * factor * scale.recip()).collect();
        self.dist.swap_form(&mut shape);
        [mean, equation, regressors, shape].concat()
    }

    /// The conditional mean, given a function from a lag to its return.
    #[inline(always)]
    pub fn expected<T: Real>(&self, mean: &[T], lagged: impl Fn(usize) -> f64) -> T {
        let (constant, slopes) = mean.split_at(usize::from(self.has_constant));
        slopes.iter().enumerate().fold(recursion::at(constant, 0), |sum, (lag, slope)| sum + *slope * lagged(lag))
    }

    /// The residuals of all but the first `lags` returns.
    pub fn residuals<T: Real>(&self, mean: &[T], returns: &[f64]) -> Vec<T> {
        (self.lags..returns.len())
            .map(|row| -self.expected(mean, |lag| returns[row - 1 - lag]) + returns[row])
            .collect()
    }
}
