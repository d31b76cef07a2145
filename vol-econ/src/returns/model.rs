//! A mean, a variance equation and a distribution, and where each stands among the parameters.

use vol_data::Result;

use super::mean::MeanEquation;
use super::recursion::{Orders, Recursion, backcast};
use crate::mle::{Real, Space};
use crate::settings::{Dist, Fixed, Init, Order};
use crate::univariate::method::{Estimate, push_lag};

#[derive(Clone)]
pub(super) struct ReturnModel<R> {
    pub equation: R,
    pub settings: ModelSettings,
}

/// All of a model but its variance equation.
#[derive(Clone)]
pub(super) struct ModelSettings {
    pub name: &'static str,
    pub mean: MeanEquation,
    pub dist: Dist,
    pub init: Init,
    /// The regressors of the variance, then those of the mean.
    pub columns: Vec<String>,
    pub order: Order,
    pub fixed: Fixed,
    pub implied: Option<Implied>,
    pub given: Option<Estimate>,
}

/// A parameter of the variance equation that the others imply.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Implied {
    /// Variance targeting: ω gives the sample's variance in the long run.
    Target,
    /// The last β makes the α and β sum to 1.
    Integrated,
}

/// A parameter vector by its parts.
pub(super) struct Parts<'a, T> {
    pub mean: &'a [T],
    pub equation: &'a [T],
    pub regressors: &'a [T],
    pub shape: &'a [T],
}

impl ModelSettings {
    /// How many of the columns enter the variance.
    pub fn regressors(&self) -> usize {
        self.columns.len() - self.mean.regressors.len()
    }

    #[inline]
    pub fn parts<'a, T>(&self, x: &'a [T]) -> Parts<'a, T> {
        let (mean, rest) = x.split_at(self.mean.len());
        let (rest, shape) = rest.split_at(rest.len() - self.dist.start().len());
        let (equation, regressors) = rest.split_at(rest.len() - self.regressors());
        Parts { mean, equation, regressors, shape }
    }

    /// Where the parameter that the others imply stands among `count`.
    pub fn implied_position(&self, count: usize) -> Option<usize> {
        Some(match self.implied? {
            Implied::Target => self.mean.len(),
            Implied::Integrated => count - self.dist.start().len() - self.regressors() - 1,
        })
    }

    /// The residuals of the fitted rows. A premium is taken at the starting variance, which serves to start a filter.
    pub fn residuals<T: Real>(&self, mean: &[T], returns: &[f64], columns: &[Vec<f64>]) -> Vec<T> {
        let parts = self.mean.parts(mean);
        let regressors = &columns[self.regressors().min(columns.len())..];
        if self.mean.is_flat() {
            return returns.iter().map(|ret| -parts.constant + *ret).collect();
        }
        let variance = T::from(backcast(returns, 2.0));
        let mut lagged = vec![T::from(0.0); self.mean.ma];
        let residual = |row: usize| {
            let residual =
                -parts.with_feedback(parts.known(returns, regressors, row), &lagged, variance) + returns[row];
            push_lag(&mut lagged, residual);
            residual
        };
        (self.mean.skipped()..returns.len()).map(residual).collect()
    }
}

impl<R: Recursion> ReturnModel<R> {
    pub fn space(&self) -> Space {
        let mut space = Space::default();
        self.settings.mean.declare(&mut space);
        self.equation.declare(&mut space);
        for name in &self.settings.columns[..self.settings.regressors()] {
            space.add(format!("x_{name}"), -1e3, 1e3);
        }
        self.settings.dist.declare(&mut space);
        space
    }

    pub fn with_orders(&self, orders: Orders) -> Self {
        Self {
            equation: self.equation.with_orders(orders),
            settings: ModelSettings { order: Order::Given, ..self.settings.clone() },
        }
    }

    /// The model with the orders that `estimate` settled on.
    pub fn shaped(&self, estimate: &Estimate) -> Result<Self> {
        let orders = Orders::try_from(estimate.shape.as_slice()).unwrap_or([usize::MAX; 3]);
        Estimate::require(orders == self.equation.orders() || self.candidate_orders().contains(&orders))?;
        let model = self.with_orders(orders);
        Estimate::require(
            estimate.values.len() == model.space().len() && estimate.column_scales.len() == self.settings.columns.len(),
        )?;
        Ok(model)
    }

    pub fn candidate_orders(&self) -> Vec<Orders> {
        if self.settings.order == Order::Given {
            return Vec::new();
        }
        let [p, o, q] = self.equation.orders().map(|order| if order == 0 { 0 } else { order.max(2) });
        let fewest = usize::from(self.settings.implied == Some(Implied::Integrated));
        let all = (1..=p).flat_map(|p| (0..=o).flat_map(move |o| (fewest..=q).map(move |q| [p, o, q])));
        all.filter(|orders| self.equation.with_orders(*orders).orders() == *orders).collect()
    }

    /// The parameters as they are reported, from those for standardised data.
    pub fn in_data_units<T: Real>(&self, x: &[T], scale: f64, column_scales: &[f64]) -> Vec<T> {
        let Parts { mean, equation, regressors, shape } = self.settings.parts(x);
        let mut mean = mean.to_vec();
        let mut equation = equation.to_vec();
        let mut shape = shape.to_vec();
        self.settings.mean.rescale(&mut mean, scale, &column_scales[regressors.len()..]);
        let factor = self.equation.rescale(&mut equation, scale);
        let regressors =
            regressors.iter().zip(column_scales).map(|(slope, scale)| *slope * factor * scale.recip()).collect();
        self.settings.dist.swap_form(&mut shape);
        [mean, equation, regressors, shape].concat()
    }
}
