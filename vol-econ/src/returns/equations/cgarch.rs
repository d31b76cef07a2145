//! Component GARCH (Engle and Lee 1999): a permanent component q and a transitory one.
//!
//! q' = ω + ρ q + φ (e² − σ²) and σ²' = q' + α (e² − q) + β (σ² − q). Both start at the starting variance.

use std::sync::Arc;

use vol_data::Result;

use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{OMEGA, Presample, Recursion};
use crate::settings::{Build, Init, model};
use crate::univariate::method::Method;

model! {
    /// component GARCH: a permanent and a transitory component
    Cgarch "cgarch" with [mean x target params] {}
}

impl Build for Cgarch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        shared!(self).with_regressors(&self.x).with_target(self.target).build(Components)
    }
}

#[derive(Clone)]
pub(crate) struct Components;

impl Recursion for Components {
    fn declare(&self, space: &mut Space) {
        space.add("omega", OMEGA.0, OMEGA.1);
        let [alpha, beta, rho, phi] = ["alpha", "beta", "rho", "phi"].map(|name| space.add(name, 0.0, 1.0));
        space.require("alpha + beta <= rho", &[(alpha, 1.0), (beta, 1.0), (rho, -1.0)], 0.0);
        space.require("phi <= beta", &[(phi, 1.0), (beta, -1.0)], 0.0);
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        let rho = 1.0 - (1.0 - persistence).powi(2).max(0.004);
        vec![1.0 - rho, 0.7 * news, (0.95 * persistence - 0.7 * news).max(0.3 * news), rho, 0.3 * news]
    }

    fn is_linear_in_squares(&self) -> bool {
        true
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        x[0] = x[0] * (scale * scale);
        T::from(scale * scale)
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        vec![if start.init == Init::Unconditional { c[0] / (-c[3] + 1.0).positive() } else { start.level(2.0) }; 2]
    }

    #[inline(always)]
    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        memory[0]
    }

    #[inline(always)]
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, _: &Density<T>) {
        let variance = memory[0];
        let level = memory[1];
        let square = residual.square();
        memory[1] = c[0] + exogenous + c[3] * level + c[4] * (square - variance);
        memory[0] = memory[1] + c[1] * (square - level) + c[2] * (variance - level);
    }

    fn long_run(&self, x: &[f64], exogenous: f64, _: &Density<f64>) -> (Option<f64>, Option<f64>) {
        (Some(x[3]), Some((x[0] + exogenous) / (1.0 - x[3])))
    }
}
