//! ARCH, GARCH, IGARCH, GJR, TARCH and APARCH: recursions in a power δ of the volatility.
//!
//! σ^δ = ω + Σ (αᵢ + γᵢ 1[e < 0]) |e|^δ + Σ βⱼ σ^δ, with δ = 2 (Engle 1982; Bollerslev 1986; Glosten,
//! Jagannathan and Runkle 1993) or δ = 1 (Zakoïan 1994). APARCH (Ding, Granger and Engle 1993) estimates δ,
//! and its news term is αᵢ (|e| − γᵢ e)^δ. Before the sample, σ^δ and |e|^δ are the starting level, and half
//! of that counts as a fall. With `init=sample` each news term is its sample mean.
//! IGARCH (Engle and Bollerslev 1986) is GARCH whose last β makes the α and β sum to 1.

use std::f64::consts::{LN_2, PI};
use std::sync::Arc;

use vol_data::{Error, Result};

use crate::mle::real::sum;
use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{
    ForecastInputs, News, OMEGA, Orders, Presample, Recursion, advance, at, split, spread, steady_state,
};
use crate::settings::{Build, Init, model};
use crate::univariate::method::{Method, lag_name};

/// E|z|, about as it is for the normal and for a heavy-tailed t.
const MEAN_ABSOLUTE_SHOCK: f64 = 0.8;
const LEAST_MEAN_ABSOLUTE_SHOCK: f64 = 0.7;
/// The bounds of APARCH's γ and δ, which are those of Sheppard's `arch`.
pub(super) const MOST_ASYMMETRY: f64 = 0.9997;
pub(super) const DELTA: (f64, f64) = (0.05, 4.0);

model! {
    /// ARCH: variance from past squared returns
    Arch "arch" with [p mean x target params] {}
}

model! {
    /// GARCH: variance from past squared returns and its own past
    Garch "garch" with [p q mean x target params] {}
}

model! {
    /// integrated GARCH: alpha and beta sum to 1
    Igarch "igarch" with [p q mean x params] {}
}

model! {
    /// GJR-GARCH: falls raise variance more than rises
    Gjr "gjr" with [p q o mean x target params] {}
}

model! {
    /// threshold GARCH: GJR on volatility and absolute returns
    Tarch "tarch" with [p q o mean x target params] {}
}

model! {
    /// asymmetric power ARCH: the power is estimated
    Aparch "aparch" with [p q o mean x target params] {}
}

impl Build for Arch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let equation = Power { orders: [self.p, 0, 0], form: Form::Squares };
        shared!(self).with_order(self.order).with_regressors(&self.x).with_target(self.target).build(equation)
    }
}

impl Build for Garch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let equation = Power { orders: [self.p, 0, self.q], form: Form::Squares };
        shared!(self).with_order(self.order).with_regressors(&self.x).with_target(self.target).build(equation)
    }
}

impl Build for Igarch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        if self.q == 0 {
            return Err(Error::Setting("q must be at least 1".into()));
        }
        let equation = Power { orders: [self.p, 0, self.q], form: Form::Squares };
        shared!(self).with_order(self.order).with_regressors(&self.x).integrated().without_long_run()?.build(equation)
    }
}

impl Build for Gjr {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let equation = Power { orders: [self.p, self.o, self.q], form: Form::Squares };
        shared!(self).with_order(self.order).with_regressors(&self.x).with_target(self.target).build(equation)
    }
}

impl Build for Tarch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let equation = Power { orders: [self.p, self.o, self.q], form: Form::Absolutes };
        shared!(self).with_order(self.order).with_regressors(&self.x).with_target(self.target).build(equation)
    }
}

impl Build for Aparch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        if self.o > self.p {
            return Err(Error::Setting("o cannot exceed p".into()));
        }
        let equation = Power { orders: [self.p, self.o, self.q], form: Form::Estimated };
        shared!(self).with_order(self.order).with_regressors(&self.x).with_target(self.target).build(equation)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Squares,
    Absolutes,
    Estimated,
}

#[derive(Clone)]
pub(crate) struct Power {
    pub orders: Orders,
    pub form: Form,
}

impl Power {
    pub const GARCH: Self = Self { orders: [1, 0, 1], form: Form::Squares };
    pub const GJR: Self = Self { orders: [1, 1, 1], form: Form::Squares };

    #[inline(always)]
    fn delta<T: Real>(&self, x: &[T]) -> T {
        match self.form {
            Form::Squares => T::from(2.0),
            Form::Absolutes => T::from(1.0),
            Form::Estimated => x[x.len() - 1],
        }
    }

    /// What a residual adds to σ^δ, `lag` + 1 periods later.
    #[inline(always)]
    fn news<T: Real>(&self, x: &[T], lag: usize, residual: T) -> T {
        let (_, alphas, gammas, _) = split(x, self.orders);
        let alpha = at(alphas, lag);
        let gamma = at(gammas, lag);
        let weight = if residual.value() < 0.0 { alpha + gamma } else { alpha };
        match self.form {
            Form::Squares => weight * residual.square(),
            Form::Absolutes => weight * residual.abs(),
            Form::Estimated => alpha * (residual.abs() - gamma * residual).pow(self.delta(x)),
        }
    }

    /// The news of a residual of size 1 and either sign, averaged.
    fn unit_news<T: Real>(&self, x: &[T], lag: usize) -> T {
        (self.news(x, lag, T::from(1.0)) + self.news(x, lag, T::from(-1.0))) * 0.5
    }

    fn lags(&self) -> std::ops::Range<usize> {
        0..self.orders[0].max(self.orders[1])
    }
}

impl Recursion for Power {
    fn orders(&self) -> Orders {
        self.orders
    }

    fn with_orders(&self, [p, o, q]: Orders) -> Self {
        Self { orders: [p, if self.form == Form::Estimated { o.min(p) } else { o }, q], ..*self }
    }

    fn declare(&self, space: &mut Space) {
        let [p, o, q] = self.orders;
        let first = space.add("omega", OMEGA.0, OMEGA.1) + 1;
        let mut persistence: Vec<_> = (0..p).map(|lag| (space.add(lag_name("alpha", lag), 0.0, 1.0), 1.0)).collect();
        for lag in 0..o {
            if self.form == Form::Estimated {
                space.add(lag_name("gamma", lag), -MOST_ASYMMETRY, MOST_ASYMMETRY);
                continue;
            }
            let gamma = space.add(lag_name("gamma", lag), if lag < p { -1.5 } else { 0.0 }, 2.5);
            persistence.push((gamma, 0.5));
            if lag < p {
                space.require("alpha + gamma", &[(first + lag, -1.0), (gamma, -1.0)], 0.0);
            }
        }
        persistence.extend((0..q).map(|lag| (space.add(lag_name("beta", lag), 0.0, 1.5), 1.0)));
        if self.form == Form::Absolutes {
            // E|z| is at most 1 and about 0.8, so a stationary model's coefficients can sum to more than 1.
            persistence.iter_mut().take(p + o).for_each(|term| term.1 *= LEAST_MEAN_ABSOLUTE_SHOCK);
        }
        space.require("persistence", &persistence, 1.0);
        if self.form == Form::Estimated {
            space.add("delta", DELTA.0, DELTA.1);
        }
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        let [p, o, q] = self.orders;
        let (news, beta) = if q == 0 { (persistence.min(4.0 * news), 0.0) } else { (news, persistence - news) };
        let (alpha, gamma) = match self.form {
            Form::Estimated => (news, 0.3 * o as f64),
            _ if o > 0 => (0.4 * news, 1.2 * news),
            _ => (news, 0.0),
        };
        let mean_size = if self.form == Form::Squares { 1.0 } else { MEAN_ABSOLUTE_SHOCK };
        let omega = std::iter::once(1.0 - mean_size * news - beta);
        omega
            .chain(spread(alpha, p))
            .chain(spread(gamma, o))
            .chain(spread(beta, q))
            .chain((self.form == Form::Estimated).then_some(1.4))
            .collect()
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        let factor = T::from(scale).pow(self.delta(x));
        x[0] = x[0] * factor;
        factor
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        let (omega, _, _, betas) = split(c, self.orders);
        let delta = self.delta(c);
        if start.init == Init::Unconditional {
            let normal_moment = (delta * (0.5 * LN_2) + ((delta + 1.0) * 0.5).ln_gamma() - 0.5 * PI.ln()).exp();
            let persistence =
                sum(self.lags().map(|lag| self.unit_news(c, lag))) * normal_moment + sum(betas.iter().copied());
            let level = omega / (-persistence + 1.0).positive();
            return steady_state(self.orders, omega, betas, level, |lag| {
                self.unit_news(c, lag) * normal_moment * level
            });
        }
        let level =
            if self.form == Form::Estimated { start.level(2.0).pow(delta * 0.5) } else { start.level(delta.value()) };
        steady_state(self.orders, omega, betas, level, |lag| match (start.init, self.form) {
            (Init::Sample, _) => start.mean(|residual| self.news(c, lag, residual)),
            (_, Form::Estimated) => at(split(c, self.orders).1, lag) * level,
            _ => self.unit_news(c, lag) * level,
        })
    }

    #[inline(always)]
    fn variance<T: Real>(&self, c: &[T], memory: &[T]) -> T {
        match self.form {
            Form::Squares => memory[0],
            Form::Absolutes => memory[0].positive().square(),
            Form::Estimated => memory[0].pow(self.delta(c).recip() * 2.0),
        }
    }

    #[inline(always)]
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, _: &Density<T>) {
        let (omega, _, _, betas) = split(c, self.orders);
        advance(memory, omega + exogenous, betas, memory[0], |lag| self.news(c, lag, residual));
    }

    fn expected_variances(&self, c: &[f64], memory: &mut [f64], inputs: &ForecastInputs) -> Option<Vec<f64>> {
        if self.form != Form::Squares {
            return None;
        }
        let (omega, alphas, gammas, betas) = split(c, self.orders);
        inputs.each(|exogenous| {
            let variance = memory[0];
            let news = |lag| (at(alphas, lag) + inputs.downside * at(gammas, lag)) * variance;
            advance(memory, omega + exogenous, betas, variance, news);
            variance
        })
    }

    fn intercept_for(&self, x: &[f64], variance: f64, density: &Density<f64>) -> f64 {
        variance.powf(0.5 * self.delta(x)) * (1.0 - self.long_run(x, 0.0, density).0.unwrap_or(f64::NAN))
    }

    fn long_run(&self, x: &[f64], exogenous: f64, density: &Density<f64>) -> (Option<f64>, Option<f64>) {
        let (omega, alphas, gammas, betas) = split(x, self.orders);
        let news = match self.form {
            Form::Squares => alphas.iter().sum::<f64>() + density.downside() * gammas.iter().sum::<f64>(),
            _ => density.expect(|z| self.lags().map(|lag| self.news(x, lag, z)).sum()),
        };
        let persistence = news + betas.iter().sum::<f64>();
        (Some(persistence), Some(((omega + exogenous) / (1.0 - persistence)).powf(2.0 / self.delta(x))))
    }

    fn is_linear_in_squares(&self) -> bool {
        self.form == Form::Squares
    }

    fn is_kinked(&self) -> bool {
        self.form != Form::Squares
    }

    fn single_lag(&self) -> Option<News> {
        match (self.form, self.orders) {
            (Form::Squares, [1, 0, 1]) => Some(News::Symmetric),
            (Form::Squares, [1, 1, 1]) => Some(News::Threshold),
            _ => None,
        }
    }
}
