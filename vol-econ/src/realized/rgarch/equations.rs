//! The variance and measurement equations, and where their parameters stand.

use crate::mle::real::sum;
use crate::mle::{Real, Space};
use crate::univariate::method::{lag_name, push_lag};

/// The parameters are ω, the β, the γ, ξ, φ, τ₁, τ₂, σᵤ² and perhaps the start.
/// The lags are those of h from the next period's, then those of v.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub log: bool,
    pub p: usize,
    pub q: usize,
    pub skip: usize,
    pub estimates_start: bool,
}

impl Shape {
    pub fn space(self) -> Space {
        let mut space = Space::default();
        let free = if self.log { -20.0 } else { 0.0 };
        space.add("omega", if self.log { -20.0 } else { 1e-8 }, 1e3);
        let betas: Vec<_> = (0..self.p).map(|lag| (space.add(lag_name("beta", lag), free, 2.0), 1.0)).collect();
        space.require("sum of beta", &betas, 0.9999);
        (0..self.q).for_each(|lag| _ = space.add(lag_name("gamma", lag), free, 1e3));
        for name in ["xi", "phi", "tau1", "tau2"] {
            space.add(name, -100.0, 100.0);
        }
        space.add("sigma2_u", 1e-8, 1e4);
        if self.estimates_start {
            space.add("start", if self.log { -40.0 } else { 1e-8 }, 1e3);
        }
        space
    }

    /// Where ξ stands.
    pub fn measurement(self) -> usize {
        1 + self.p + self.q
    }

    pub fn link(self, variance: f64) -> f64 {
        if self.log { variance.ln() } else { variance }
    }

    #[inline(always)]
    pub fn unlink<T: Real>(self, level: T) -> T {
        if self.log { level.exp() } else { level }
    }

    pub fn presample<T: Real>(self, x: &[T], mean_square: f64) -> Vec<T> {
        vec![if self.estimates_start { x[x.len() - 1] } else { T::from(self.link(mean_square)) }; self.p + self.q]
    }

    /// Takes in the linked measure of the row numbered `row`.
    #[inline(always)]
    pub fn step<T: Real>(self, x: &[T], lags: &mut [T], measure: f64, row: usize) {
        push_lag(&mut lags[self.p..], T::from(measure));
        if row >= self.skip {
            let level = x[0] + sum(x[1..].iter().zip(&*lags).map(|(weight, lag)| *weight * *lag));
            push_lag(&mut lags[..self.p], level);
        }
    }

    /// The linked measure, less its error u.
    #[inline(always)]
    pub fn measure<T: Real>(self, x: &[T], level: T, z: T) -> T {
        let m = &x[self.measurement()..];
        m[0] + m[1] * level + m[2] * z + m[3] * (z.square() - 1.0)
    }

    pub fn sums<T: Real>(self, x: &[T]) -> (T, T) {
        (sum(x[1..=self.p].iter().copied()), sum(x[1 + self.p..self.measurement()].iter().copied()))
    }
}
