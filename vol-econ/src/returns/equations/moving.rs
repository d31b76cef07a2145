//! Moving averages of squared residuals: exponential (RiskMetrics 1996) and over a window.
//!
//! EWMA is σ²' = λ σ² + (1 − λ) e². Both start from the starting variance, and forecast a flat path.

use std::sync::Arc;

use vol_data::Result;

use crate::mle::real::sum;
use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{ForecastInputs, OMEGA, Presample, Recursion};
use crate::settings::{Build, model};
use crate::univariate::method::{Method, push_lag};

model! {
    /// exponentially weighted average of squared returns
    Ewma "ewma" with [zero_mean params] {
        /// the decay factor, or auto to estimate it
        lambda: Option<f64> = Some(0.94), in 0.001 => 1.0; with_lambda(Option<f64>)
    }
}

model! {
    /// variance of the latest returns
    Hist "hist" with [zero_mean params] {
        /// the length of the rolling window
        window: usize = 22, in 1 => 10_000; with_window(usize)
    }
}

impl Build for Ewma {
    fn build(&self) -> Result<Arc<dyn Method>> {
        shared!(self).without_long_run()?.build(Exponential(self.lambda))
    }
}

impl Build for Hist {
    fn build(&self) -> Result<Arc<dyn Method>> {
        shared!(self).without_long_run()?.build(Window(self.window))
    }
}

/// λ, unless it is estimated.
#[derive(Clone)]
pub(crate) struct Exponential(pub Option<f64>);

impl Recursion for Exponential {
    fn declare(&self, space: &mut Space) {
        if self.0.is_none() {
            space.add("lambda", 0.001, 1.0);
        }
    }

    fn start(&self, news: f64, _: f64) -> Vec<f64> {
        self.0.is_none().then_some(1.0 - news).into_iter().collect()
    }

    fn is_linear_in_squares(&self) -> bool {
        true
    }

    fn rescale<T: Real>(&self, _: &mut [T], _: f64) -> T {
        T::from(1.0)
    }

    fn coefficients<T: Real>(&self, x: &[T]) -> Vec<T> {
        vec![self.0.map_or_else(|| x[0], T::from)]
    }

    fn presample<T: Real>(&self, _: &[T], start: &Presample<T>) -> Vec<T> {
        vec![start.level(2.0)]
    }

    #[inline(always)]
    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        above_zero(memory[0])
    }

    #[inline(always)]
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, _: T, _: &Density<T>) {
        memory[0] = c[0] * memory[0] + (-c[0] + 1.0) * residual.square();
    }

    fn first_order_weights(&self, c: &[f64], _: &[f64]) -> Option<[f64; 4]> {
        Some([0.0, 1.0 - c[0], 1.0 - c[0], c[0]])
    }
}

/// A run of zero returns must not take an average to a variance of zero.
#[inline(always)]
fn above_zero<T: Real>(variance: T) -> T {
    if variance.value() < OMEGA.0 { T::from(OMEGA.0) } else { variance }
}

#[derive(Clone)]
struct Window(usize);

impl Recursion for Window {
    fn declare(&self, _: &mut Space) {}

    fn start(&self, _: f64, _: f64) -> Vec<f64> {
        Vec::new()
    }

    fn is_linear_in_squares(&self) -> bool {
        true
    }

    fn rescale<T: Real>(&self, _: &mut [T], _: f64) -> T {
        T::from(1.0)
    }

    fn presample<T: Real>(&self, _: &[T], start: &Presample<T>) -> Vec<T> {
        vec![start.level(2.0); self.0]
    }

    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        above_zero(sum(memory.iter().copied()) * (1.0 / self.0 as f64))
    }

    fn step<T: Real>(&self, _: &[T], memory: &mut [T], residual: T, _: T, _: &Density<T>) {
        push_lag(memory, residual.square());
    }

    fn expected_variances(&self, c: &[f64], memory: &mut [f64], inputs: &ForecastInputs) -> Option<Vec<f64>> {
        Some(vec![self.variance(c, memory); inputs.horizon])
    }
}
