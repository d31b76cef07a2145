//! Moving averages of squared residuals: exponential (RiskMetrics 1996) and over a window.
//!
//! EWMA is σ²' = λ σ² + (1 − λ) e². Both start from the starting variance, and forecast a flat path.

use vol_data::Setting;

use super::MEAN;
use super::recursion::{OMEGA, Presample, Recursion};
use crate::method::{Entry, push_lag};
use crate::mle::real::sum;
use crate::mle::{PARAMS, Real, Space};

const ZERO_MEAN: &[Setting] = &[Setting::new("mean", "zero", "zero, constant, or ar")];

pub(crate) const EWMA: Entry = Entry {
    name: "ewma",
    about: "exponentially weighted average of squared returns",
    settings: &[
        &[Setting::new("lambda", "0.94", "the weight of the past, or auto to estimate it")],
        ZERO_MEAN,
        MEAN,
        PARAMS,
    ],
    build: |settings| {
        super::require_no_unconditional(settings)?;
        super::build(settings, Ewma(settings.number_or("lambda", "auto", 0.001..=1.0)?))
    },
};

pub(crate) const HIST: Entry = Entry {
    name: "hist",
    about: "variance of the latest returns",
    settings: &[&[Setting::new("window", "22", "how many returns")], ZERO_MEAN, MEAN, PARAMS],
    build: |settings| {
        super::require_no_unconditional(settings)?;
        super::build(settings, Window(settings.number("window", 1..=10_000)?))
    },
};

/// λ, unless it is estimated.
#[derive(Clone)]
pub(super) struct Ewma(pub Option<f64>);

impl Recursion for Ewma {
    fn declare(&self, space: &mut Space) {
        if self.0.is_none() {
            space.add("lambda", 0.001, 1.0);
        }
    }

    fn start(&self, news: f64, _: f64) -> Vec<f64> {
        self.0.is_none().then_some(1.0 - news).into_iter().collect()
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
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, _: T) {
        memory[0] = c[0] * memory[0] + (-c[0] + 1.0) * residual.square();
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

    fn rescale<T: Real>(&self, _: &mut [T], _: f64) -> T {
        T::from(1.0)
    }

    fn presample<T: Real>(&self, _: &[T], start: &Presample<T>) -> Vec<T> {
        vec![start.level(2.0); self.0]
    }

    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        above_zero(sum(memory.iter().copied()) * (1.0 / self.0 as f64))
    }

    fn step<T: Real>(&self, _: &[T], memory: &mut [T], residual: T, _: T) {
        push_lag(memory, residual.square());
    }

    fn step_expected(&self, _: &[f64], _: &mut [f64], _: f64, _: f64) -> bool {
        true
    }
}
