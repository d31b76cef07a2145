//! A fitted model of returns, running. Its memory is a count of rows, the lagged returns, then the equation's own.

use vol_data::{Result, Shock};

use super::model::ReturnModel;
use super::recursion::{Presample, Recursion, advance};
use crate::linalg::dot;
use crate::method::{Dynamics, Estimate, FirstOrderPaths, Input, Outlook, Sample, push_lag};
use crate::settings::Init;

pub(super) struct Filter<R> {
    model: ReturnModel<R>,
    scale: f64,
    mean: Vec<f64>,
    coefficients: Vec<f64>,
    /// For regressors in the units of the data.
    slopes: Vec<f64>,
    shock: Shock,
    downside: f64,
}

impl<R: Recursion> Filter<R> {
    pub fn new(model: ReturnModel<R>, estimate: &Estimate) -> Result<Self> {
        let parts = model.parts(&estimate.values);
        Ok(Self {
            scale: estimate.scale,
            mean: parts.mean.to_vec(),
            coefficients: model.equation.coefficients(parts.equation),
            slopes: parts.regressors.iter().zip(&estimate.column_scales).map(|(slope, scale)| slope / scale).collect(),
            shock: model.dist.shock(parts.shape)?,
            downside: model.dist.density(parts.shape).downside(),
            model,
        })
    }
}

impl<R: Recursion> Dynamics for Filter<R> {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        let model = &self.model;
        let needed = if model.init == Init::Sample { usize::MAX } else { 75 + model.lags };
        let returns: Vec<f64> = sample.returns.iter().take(needed).map(|ret| ret / self.scale).collect();
        let residuals = model.residuals(&self.mean, &returns);
        let start = Presample { init: model.init, scale: self.scale, residuals: &residuals, fixed: &residuals };
        [vec![0.0; 1 + model.lags], model.equation.presample(&self.coefficients, &start)].concat()
    }

    #[inline]
    fn update(&self, memory: &mut [f64], input: &Input) {
        let model = &self.model;
        let (head, own) = memory.split_at_mut(1 + model.lags);
        let ret = input.ret * self.scale.recip();
        if head[0] >= model.lags as f64 {
            let residual = ret - model.expected(&self.mean, |lag| head[1 + lag]);
            model.equation.step(&self.coefficients, own, residual, dot(&self.slopes, input.columns));
        } else {
            head[0] += 1.0;
        }
        push_lag(&mut head[1..], ret);
    }

    #[inline]
    fn next(&self, memory: &[f64]) -> Outlook {
        let variance = self.model.equation.variance(&self.coefficients, &memory[1 + self.model.lags..]);
        Outlook {
            mean: self.scale * self.model.expected(&self.mean, |lag| memory[1 + lag]),
            ..Outlook::of(variance * self.scale * self.scale)
        }
    }

    fn ahead(&self, memory: &[f64], horizon: usize, columns: &[f64]) -> Result<Option<Outlook>> {
        let (equation, mut own) = (&self.model.equation, memory[1 + self.model.lags..].to_vec());
        let mut variances = Vec::with_capacity(horizon);
        for _ in 0..horizon {
            variances.push(equation.variance(&self.coefficients, &own) * self.scale * self.scale);
            if !equation.step_expected(&self.coefficients, &mut own, dot(&self.slopes, columns), self.downside) {
                return Ok(None);
            }
        }
        let (mean, weights) = self.return_path(memory, horizon);
        Ok(Some(Outlook { mean, variance: dot(&weights, &variances), rv: variances.iter().sum(), log_rv: None }))
    }

    fn return_path(&self, memory: &[f64], horizon: usize) -> (f64, Vec<f64>) {
        let model = &self.model;
        let slopes = &self.mean[usize::from(model.has_constant)..];
        let (mut returns, mut responses) = (memory[1..1 + model.lags].to_vec(), vec![0.0; model.lags]);
        let (mut mean, mut response, mut summed_response) = (0.0, 1.0, 0.0);
        let mut weights = vec![0.0; horizon];
        // An early shock has had longer to feed through the AR terms into the summed return.
        for weight in weights.iter_mut().rev() {
            let ret = model.expected(&self.mean, |lag| returns[lag]);
            push_lag(&mut returns, ret);
            (mean, summed_response) = (mean + ret, summed_response + response);
            *weight = summed_response * summed_response;
            push_lag(&mut responses, response);
            response = dot(slopes, &responses);
        }
        (mean * self.scale, weights)
    }

    fn shock(&self) -> Option<Shock> {
        Some(self.shock)
    }

    fn reads_rv(&self) -> bool {
        false
    }

    fn first_order(&self, memory: &[f64], columns: &[f64]) -> Option<FirstOrderPaths> {
        let [omega, rise, fall, beta] = self.model.equation.first_order_weights(&self.coefficients)?;
        let omega = (omega + dot(&self.slopes, columns)) * self.scale * self.scale;
        let Outlook { mean, variance, .. } = self.next(memory);
        (self.model.lags == 0 && omega >= 0.0).then_some(FirstOrderPaths { mean, variance, omega, rise, fall, beta })
    }

    /// A walk-forward run filters its window anew at every refit, so the commonest models get a tight loop.
    fn run(&self, sample: &Sample, trace: Option<&mut Vec<Outlook>>) -> Vec<f64> {
        let plain = self.model.lags == 0 && self.slopes.is_empty();
        let Some(asymmetric) = self.model.equation.first_order().filter(|_| plain) else {
            return crate::method::run_rows(self, sample, trace);
        };
        // The operations and their order are those of `update`, so that both give the same bits.
        let (c, scale, mean) = (&self.coefficients, self.scale, *self.mean.first().unwrap_or(&0.0));
        let (omega, beta, news) = (c[0], c[c.len() - 1], [c[1], if asymmetric { c[1] + c[2] } else { c[1] }]);
        let mut own = [self.presample(sample)[1]];
        let mut step = |ret: &f64| {
            let (before, residual) = (own[0], ret * scale.recip() - mean);
            advance(&mut own, omega, &[beta], before, |_| news[usize::from(residual < 0.0)] * (residual * residual));
            Outlook { mean: scale * mean, ..Outlook::of(before * scale * scale) }
        };
        match trace {
            Some(trace) => trace.extend(sample.returns.iter().map(step)),
            None => sample.returns.iter().for_each(|ret| _ = step(ret)),
        }
        vec![0.0, own[0]]
    }
}
