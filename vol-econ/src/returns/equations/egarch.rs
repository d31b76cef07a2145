//! EGARCH (Nelson 1991): ln σ² = ω + Σ αᵢ (|z| − √(2/π)) + Σ γᵢ z + Σ βⱼ ln σ².
//!
//! Before the sample, ln σ² is the log of the starting variance and the news terms are 0. z is clipped at ±15.

use std::sync::Arc;

use vol_data::Result;

use crate::mle::real::sum;
use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{
    ForecastInputs, LARGEST_SHOCK, LOG_VARIANCE_LIMIT, Orders, Presample, Recursion, advance, at, split, spread,
    steady_state,
};
use crate::settings::{Build, Init, model};
use crate::univariate::method::{Method, lag_name};

const NORMAL_MEAN_SIZE: f64 = 0.797_884_560_802_865_4;

model! {
    /// exponential GARCH: the log of the variance, with asymmetry
    Egarch "egarch" with [p q o mean x target params] {}
}

impl Build for Egarch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let equation = LogVariance([self.p, self.o, self.q]);
        shared!(self).with_order(self.order).with_regressors(&self.x).with_target(self.target).build(equation)
    }
}

#[derive(Clone)]
pub(crate) struct LogVariance(pub Orders);

impl Recursion for LogVariance {
    const MAY_DIVERGE: bool = true;
    const COLLAPSES_ON_ZEROS: bool = true;

    fn orders(&self) -> Orders {
        self.0
    }

    fn with_orders(&self, orders: Orders) -> Self {
        Self(orders)
    }

    fn declare(&self, space: &mut Space) {
        let [p, o, q] = self.0;
        space.add("omega", -10.0, 10.0);
        for (stem, count) in [("alpha", p), ("gamma", o)] {
            (0..count).for_each(|lag| _ = space.add(lag_name(stem, lag), -5.0, 5.0));
        }
        let betas: Vec<_> = (0..q).map(|lag| (space.add(lag_name("beta", lag), 0.0, 1.5), 1.0)).collect();
        if q > 0 {
            space.require("persistence", &betas, 1.0);
        }
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        let [p, o, q] = self.0;
        std::iter::once(0.0)
            .chain(spread(1.5 * news, p))
            .chain(spread(-0.5 * news, o))
            .chain(spread(persistence, q))
            .collect()
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        let persistence = sum(split(x, self.0).3.iter().copied());
        x[0] += (-persistence + 1.0) * (2.0 * scale.ln());
        T::from(1.0)
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        let (omega, _, _, betas) = split(c, self.0);
        let level = if start.init == Init::Unconditional {
            omega / (-sum(betas.iter().copied()) + 1.0)
        } else {
            start.level(2.0).ln()
        };
        steady_state(self.0, omega, betas, level, |_| T::from(0.0))
    }

    #[inline(always)]
    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        memory[0].exp()
    }

    #[inline(always)]
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, _: &Density<T>) {
        let (omega, alphas, gammas, betas) = split(c, self.0);
        let z = (residual * (memory[0] * -0.5).exp()).within(LARGEST_SHOCK);
        advance(memory, omega + exogenous, betas, memory[0], |lag| {
            at(alphas, lag) * (z.abs() - NORMAL_MEAN_SIZE) + at(gammas, lag) * z
        });
        memory[0] = memory[0].within(LOG_VARIANCE_LIMIT);
    }

    fn expected_variances(&self, _: &[f64], _: &mut [f64], _: &ForecastInputs) -> Option<Vec<f64>> {
        None
    }

    fn intercept_for(&self, x: &[f64], variance: f64, density: &Density<f64>) -> f64 {
        let (_, alphas, _, betas) = split(x, self.0);
        let news = alphas.iter().sum::<f64>() * (density.expect(f64::abs) - NORMAL_MEAN_SIZE);
        (1.0 - betas.iter().sum::<f64>()) * variance.ln() - news
    }

    /// The long-run figure is the exponential of the mean log variance: a t gives the variance itself no mean.
    fn long_run(&self, x: &[f64], exogenous: f64, density: &Density<f64>) -> (Option<f64>, Option<f64>) {
        let (omega, alphas, _, betas) = split(x, self.0);
        let persistence: f64 = betas.iter().sum();
        let drift = omega + exogenous + alphas.iter().sum::<f64>() * (density.expect(f64::abs) - NORMAL_MEAN_SIZE);
        (Some(persistence), Some((drift / (1.0 - persistence)).exp()))
    }

    /// Exact for one lag. Further lags count as if they were the first.
    fn error_growth<T: Real>(&self, c: &[T], z: T) -> T {
        let (_, alphas, gammas, betas) = split(c, self.0);
        let total = |terms: &[T]| sum(terms.iter().copied());
        if z.value().abs() > LARGEST_SHOCK {
            return total(betas);
        }
        total(betas) - (total(alphas) * z.abs() + total(gammas) * z) * 0.5
    }

    fn is_kinked(&self) -> bool {
        true
    }
}
