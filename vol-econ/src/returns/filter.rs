//! A fitted model of returns, running.
//!
//! Its memory is a count of rows, the lagged returns, the lagged residuals, the regressors' part of the mean if it has
//! any, and then the equation's own.

use std::ops::Range;

use rand_chacha::ChaCha8Rng;
use vol_data::{Result, Shock};

use super::density::Density;
use super::mean::MeanParts;
use super::model::ReturnModel;
use super::recursion::{Future, News, Presample, Recursion, advance};
use crate::linalg::dot;
use crate::method::{Dynamics, Estimate, FirstOrderPaths, Outlook, push_lag};
use crate::sample::{Input, Sample};
use crate::settings::Init;

pub(super) struct Filter<R> {
    model: ReturnModel<R>,
    scale: f64,
    /// The slopes here and in `slopes` are for regressors in the units of the data.
    mean: Vec<f64>,
    coefficients: Vec<f64>,
    slopes: Vec<f64>,
    density: Density<f64>,
    shock: Shock,
    downside: f64,
    /// Where the parts of the memory are.
    returns: Range<usize>,
    residuals: Range<usize>,
    own: usize,
}

impl<R: Recursion> Filter<R> {
    pub fn new(model: ReturnModel<R>, estimate: &Estimate) -> Result<Self> {
        let frame = &model.frame;
        let parts = frame.parts(&estimate.values);
        let (mut mean, density) = (parts.mean.to_vec(), frame.dist.density(parts.shape));
        frame.mean.rescale(&mut mean, 1.0, &estimate.column_scales[frame.regressors()..]);
        let (returns, residuals) = (1..1 + frame.mean.ar, 1 + frame.mean.ar..1 + frame.mean.ar + frame.mean.ma);
        Ok(Self {
            scale: estimate.scale,
            mean,
            coefficients: model.equation.coefficients(parts.equation),
            slopes: parts.regressors.iter().zip(&estimate.column_scales).map(|(slope, scale)| slope / scale).collect(),
            shock: frame.dist.shock(parts.shape)?,
            downside: density.downside(),
            density,
            own: residuals.end + usize::from(!frame.mean.regressors.is_empty()),
            returns,
            residuals,
            model,
        })
    }

    #[inline(always)]
    fn mean(&self) -> MeanParts<'_, f64> {
        self.model.frame.mean.parts(&self.mean)
    }

    /// The next mean of the standardised return. Only a premium needs its `variance`.
    #[inline(always)]
    fn expected(&self, memory: &[f64], variance: impl FnOnce() -> f64) -> f64 {
        let mean = self.mean();
        let known =
            memory[self.residuals.end..self.own].iter().fold(mean.of_returns(|lag| memory[1 + lag]), |a, b| a + b);
        let variance = if self.model.frame.mean.has_premium() { variance() } else { 0.0 };
        mean.with_feedback(known, &memory[self.residuals.clone()], variance)
    }

    #[inline(always)]
    fn variance(&self, memory: &[f64]) -> f64 {
        self.model.equation.variance(&self.coefficients, &memory[self.own..])
    }
}

impl<R: Recursion> Dynamics for Filter<R> {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        let frame = &self.model.frame;
        let first = frame.mean.skipped();
        let rows = if frame.init == Init::Sample { sample.len() } else { sample.len().min(75 + first) };
        let returns: Vec<f64> = sample.returns[..rows].iter().map(|ret| ret / self.scale).collect();
        let columns: Vec<Vec<f64>> = sample.columns.iter().map(|column| column[..rows].to_vec()).collect();
        let residuals = frame.residuals(&self.mean, &returns, &columns);
        let outside =
            dot(&self.slopes, &columns.iter().filter_map(|column| column.get(first).copied()).collect::<Vec<_>>());
        let start =
            Presample { init: frame.init, scale: self.scale, residuals: &residuals, fixed: &residuals, outside };
        [vec![0.0; self.own], self.model.equation.presample(&self.coefficients, &start)].concat()
    }

    #[inline]
    fn update(&self, memory: &mut [f64], input: &Input) {
        let ret = input.ret * self.scale.recip();
        if memory[0] >= self.model.frame.mean.skipped() as f64 {
            let (residual, outside) =
                (ret - self.expected(memory, || self.variance(memory)), dot(&self.slopes, input.columns));
            self.model.equation.step(&self.coefficients, &mut memory[self.own..], residual, outside, &self.density);
            push_lag(&mut memory[self.residuals.clone()], residual);
        } else {
            memory[0] += 1.0;
        }
        push_lag(&mut memory[self.returns.clone()], ret);
        if self.own > self.residuals.end {
            memory[self.residuals.end] = dot(self.mean().slopes, &input.columns[self.slopes.len()..]);
        }
    }

    #[inline]
    fn next(&self, memory: &[f64]) -> Outlook {
        let variance = self.variance(memory);
        Outlook {
            mean: self.scale * self.expected(memory, || variance),
            ..Outlook::of(variance * self.scale * self.scale)
        }
    }

    fn ahead(&self, memory: &[f64], horizon: usize, columns: &[f64]) -> Result<Option<Outlook>> {
        let future =
            Future { horizon, outside: dot(&self.slopes, columns), density: &self.density, downside: self.downside };
        let variances =
            self.model.equation.expected_variances(&self.coefficients, &mut memory[self.own..].to_vec(), &future);
        let (Some(variances), Some((mean, weights))) = (variances, self.return_path(memory, horizon)) else {
            return Ok(None);
        };
        let variances: Vec<f64> = variances.iter().map(|variance| variance * self.scale * self.scale).collect();
        Ok(Some(Outlook { mean, variance: dot(&weights, &variances), rv: variances.iter().sum(), log_rv: None }))
    }

    fn return_path(&self, memory: &[f64], horizon: usize) -> Option<(f64, Vec<f64>)> {
        if self.model.frame.mean.has_premium() {
            return None;
        }
        let (parts, mut memory) = (self.mean(), memory[..self.own].to_vec());
        let (mut mean, mut response, mut summed_response) = (0.0, 1.0, 0.0);
        let (mut responses, mut weights) = (vec![0.0; parts.ar.len()], vec![0.0; horizon]);
        // An early shock has had longer to feed through the AR and MA terms into the summed return.
        for (lag, weight) in weights.iter_mut().rev().enumerate() {
            let ret = self.expected(&memory, || 0.0);
            push_lag(&mut memory[self.returns.clone()], ret);
            push_lag(&mut memory[self.residuals.clone()], 0.0);
            (mean, summed_response) = (mean + ret, summed_response + response);
            *weight = summed_response * summed_response;
            push_lag(&mut responses, response);
            response = dot(parts.ar, &responses) + parts.ma.get(lag).unwrap_or(&0.0);
        }
        Some((mean * self.scale, weights))
    }

    fn shock(&self) -> Option<Shock> {
        Some(self.shock)
    }

    fn mixture(&self, memory: &[f64]) -> Vec<(f64, f64)> {
        let states = self.model.equation.mixture(&self.coefficients, &memory[self.own..]);
        states.into_iter().map(|(chance, variance)| (chance, (variance / self.variance(memory)).sqrt())).collect()
    }

    fn reveal(&self, memory: &mut [f64], rng: &mut ChaCha8Rng) {
        self.model.equation.reveal(&mut memory[self.own..], rng);
    }

    fn reads_rv(&self) -> bool {
        false
    }

    fn first_order(&self, memory: &[f64], columns: &[f64]) -> Option<FirstOrderPaths> {
        let [omega, rise, fall, beta] = self.model.equation.first_order_weights(&self.coefficients)?;
        let omega = (omega + dot(&self.slopes, columns)) * self.scale * self.scale;
        let Outlook { mean, variance, .. } = self.next(memory);
        let is_plain = self.model.frame.mean.is_flat() && omega >= 0.0;
        is_plain.then_some(FirstOrderPaths { mean, variance, omega, rise, fall, beta })
    }

    /// A walk-forward run filters its window anew at every refit, so the commonest models get a tight loop.
    fn run(&self, sample: &Sample, trace: Option<&mut Vec<Outlook>>) -> Vec<f64> {
        let is_plain = self.model.frame.mean.is_flat() && self.slopes.is_empty();
        let (c, scale, mean) = (&self.coefficients, self.scale, self.mean().constant);
        let news = match self.model.equation.single_lag() {
            Some(News::Symmetric) if is_plain => [c[1], c[1]],
            Some(News::Threshold) if is_plain => [c[1], c[1] + c[2]],
            _ => return crate::method::run_rows(self, sample, trace),
        };
        // The operations and their order are those of `update`, so that both give the same bits.
        let (omega, beta) = (c[0], c[c.len() - 1]);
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
