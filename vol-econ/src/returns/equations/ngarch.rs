//! NGARCH (Engle and Ng 1993), also called NAGARCH: σ² = ω + Σ αᵢ (e − θᵢ σ)² + Σ βⱼ σ².
//!
//! Before the sample, σ² is the starting variance and each news term is its expectation, αᵢ (1 + θᵢ²) σ².
//! As in arch, the α and β sum to at most 1, and the persistence itself is not limited.

use std::sync::Arc;

use vol_data::{Error, Result};

use super::power::{Form, Power};
use crate::mle::real::sum;
use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{
    ForecastInputs, NestedFitter, News, OMEGA, Orders, Presample, Recursion, Starts, advance, at, split, spread,
    steady_state,
};
use crate::settings::{Build, Init, model};
use crate::univariate::method::{Method, lag_name};

model! {
    /// nonlinear asymmetric GARCH: the news impact curve is shifted
    Ngarch "ngarch" with [p q o mean x target params] {}
}

impl Build for Ngarch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        if self.o > self.p {
            return Err(Error::Setting("o cannot exceed p".into()));
        }
        let equation = Shifted([self.p, self.o, self.q]);
        shared!(self).with_order(self.order).with_regressors(&self.x).with_target(self.target).build(equation)
    }
}

#[derive(Clone)]
pub(crate) struct Shifted(pub Orders);

impl Shifted {
    /// The expected news at a lag, for each unit of variance.
    fn weight<T: Real>(&self, x: &[T], lag: usize) -> T {
        let (_, alphas, thetas, _) = split(x, self.0);
        at(alphas, lag) * (at(thetas, lag).square() + 1.0)
    }

    fn persistence<T: Real>(&self, x: &[T]) -> T {
        sum((0..self.0[0]).map(|lag| self.weight(x, lag))) + sum(split(x, self.0).3.iter().copied())
    }
}

impl Recursion for Shifted {
    fn orders(&self) -> Orders {
        self.0
    }

    fn with_orders(&self, [p, o, q]: Orders) -> Self {
        Self([p, o.min(p), q])
    }

    fn declare(&self, space: &mut Space) {
        let [p, o, q] = self.0;
        space.add("omega", OMEGA.0, OMEGA.1);
        let mut weights: Vec<_> = (0..p).map(|lag| (space.add(lag_name("alpha", lag), 0.0, 1.0), 1.0)).collect();
        (0..o).for_each(|lag| _ = space.add(lag_name("theta", lag), -5.0, 5.0));
        weights.extend((0..q).map(|lag| (space.add(lag_name("beta", lag), 0.0, 1.5), 1.0)));
        space.require("alpha + beta", &weights, 1.0);
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        let [p, o, q] = self.0;
        let theta = if o > 0 { 0.5 } else { 0.0 };
        let beta = if q > 0 { persistence - news } else { 0.0 };
        let alphas = spread(news / (1.0 + theta * theta), p);
        std::iter::once(1.0 - news - beta).chain(alphas).chain(vec![theta; o]).chain(spread(beta, q)).collect()
    }

    fn starts_from(&self, nested_fitter: &mut impl NestedFitter) -> Option<Starts> {
        let [p, o, q] = self.0;
        let garch = nested_fitter.optimum(Power { orders: [p, 0, q], form: Form::Squares })?;
        let (before, betas) = garch.split_at(1 + p);
        let nested = [before, &vec![0.0; o], betas].concat();
        // With a θ of 0.7, two thirds of α keep the persistence.
        let alphas: Vec<f64> = before[1..].iter().map(|alpha| alpha * 2.0 / 3.0).collect();
        let shifted = [&before[..1], &alphas, &vec![0.7; o], betas].concat();
        // With hardly any α, θ would have no slope to follow.
        let start = if alphas[0] > 0.01 { shifted } else { self.start(0.07, 0.97) };
        Some(Starts { nested, others: vec![start] })
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        x[0] = x[0] * (scale * scale);
        T::from(scale * scale)
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        let (omega, _, _, betas) = split(c, self.0);
        let level = match start.init {
            Init::Unconditional => omega / (-self.persistence(c) + 1.0).positive(),
            _ => start.level(2.0),
        };
        steady_state(self.0, omega, betas, level, |lag| self.weight(c, lag) * level)
    }

    #[inline(always)]
    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        memory[0]
    }

    #[inline(always)]
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, _: &Density<T>) {
        let (omega, alphas, thetas, betas) = split(c, self.0);
        let volatility = memory[0].sqrt();
        let news = |lag| at(alphas, lag) * (residual - at(thetas, lag) * volatility).square();
        advance(memory, omega + exogenous, betas, memory[0], news);
    }

    fn expected_variances(&self, c: &[f64], memory: &mut [f64], inputs: &ForecastInputs) -> Option<Vec<f64>> {
        let (omega, _, _, betas) = split(c, self.0);
        inputs.each(|exogenous| {
            let variance = memory[0];
            advance(memory, omega + exogenous, betas, variance, |lag| self.weight(c, lag) * variance);
            variance
        })
    }

    fn long_run(&self, x: &[f64], exogenous: f64, _: &Density<f64>) -> (Option<f64>, Option<f64>) {
        (Some(self.persistence(x)), Some((x[0] + exogenous) / (1.0 - self.persistence(x))))
    }

    fn single_lag(&self) -> Option<News> {
        (self.0 == [1, 1, 1]).then_some(News::Shifted)
    }
}
