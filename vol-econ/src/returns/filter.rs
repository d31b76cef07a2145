//! A fitted model of returns, running.
//!
//! Its memory is a count of rows, the lagged returns, the lagged residuals, the regressors' part of the mean if it has
//! any, and then the equation's own.

use std::ops::Range;
use std::sync::Mutex;

use pulp::bytemuck::cast_slice;
use rand_chacha::ChaCha8Rng;
use vol_data::{Result, Shock};

use super::density::Density;
use super::mean::MeanParts;
use super::model::ReturnModel;
use super::recursion::{BACKCAST_ROWS, ForecastInputs, News, Presample, Recursion, advance};
use crate::linalg::dot;
use crate::settings::Init;
use crate::univariate::method::{Dynamics, Estimate, FirstOrderPaths, Moments, push_lag, run_rows, trace};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::{Input, Sample};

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
    /// A refit calibrates on its window and then starts from the end of it, so one run serves both.
    latest_run: Mutex<Option<Run>>,
}

/// The memory that these returns led to.
struct Run {
    returns: Vec<f64>,
    memory: Vec<f64>,
}

impl<R: Recursion> Filter<R> {
    pub fn new(model: ReturnModel<R>, estimate: &Estimate) -> Result<Self> {
        let settings = &model.settings;
        let parts = settings.parts(&estimate.values);
        let mut mean = parts.mean.to_vec();
        let density = settings.dist.density(parts.shape);
        settings.mean.rescale(&mut mean, 1.0, &estimate.column_scales[settings.regressors()..]);
        let returns = 1..1 + settings.mean.ar;
        let residuals = 1 + settings.mean.ar..1 + settings.mean.ar + settings.mean.ma;
        Ok(Self {
            scale: estimate.scale,
            mean,
            coefficients: model.equation.coefficients(parts.equation),
            slopes: parts.regressors.iter().zip(&estimate.column_scales).map(|(slope, scale)| slope / scale).collect(),
            shock: settings.dist.shock(parts.shape)?,
            downside: density.downside(),
            density,
            own: residuals.end + usize::from(!settings.mean.regressors.is_empty()),
            returns,
            residuals,
            model,
            latest_run: Mutex::new(None),
        })
    }

    #[inline(always)]
    fn mean(&self) -> MeanParts<'_, f64> {
        self.model.settings.mean.parts(&self.mean)
    }

    /// The next mean of the standardised return. Only a premium needs its `variance`.
    #[inline(always)]
    fn expected(&self, memory: &[f64], variance: impl FnOnce() -> f64) -> f64 {
        let mean = self.mean();
        let known =
            memory[self.residuals.end..self.own].iter().fold(mean.of_returns(|lag| memory[1 + lag]), |a, b| a + b);
        let variance = if self.model.settings.mean.has_premium() { variance() } else { 0.0 };
        mean.with_feedback(known, &memory[self.residuals.clone()], variance)
    }

    #[inline(always)]
    fn variance(&self, memory: &[f64]) -> f64 {
        self.model.equation.variance(&self.coefficients, &memory[self.own..])
    }

    /// A walk-forward run filters its window anew at every refit, so a flat mean and a memory of one value get a tight
    /// loop. `visit` hears each row and the variance that was expected of it.
    fn run_quickly(&self, sample: &Sample, mut visit: impl FnMut(usize, f64)) -> Option<Vec<f64>> {
        let is_plain = self.model.settings.mean.is_flat() && self.slopes.is_empty();
        let [_, first] = is_plain.then(|| self.presample(sample))?[..] else { return None };
        let equation = &self.model.equation;
        let c = &self.coefficients[..];
        let scale = self.scale;
        let mean = self.mean().constant;
        // The operations and their order are those of `update`, so that both give the same bits.
        let residuals = sample.returns.iter().map(|ret| ret * scale.recip() - mean).enumerate();
        let news = match equation.single_lag() {
            Some(News::Symmetric) => Some([c[1], c[1]]),
            Some(News::Threshold) => Some([c[1], c[1] + c[2]]),
            _ => None,
        };
        let mut own = [first];
        if let Some(news) = news {
            let omega = c[0];
            let beta = c[c.len() - 1];
            for (row, residual) in residuals {
                let variance = own[0];
                visit(row, variance * scale * scale);
                advance(&mut own, omega, &[beta], variance, |_| {
                    news[usize::from(residual < 0.0)] * (residual * residual)
                });
            }
        } else {
            for (row, residual) in residuals {
                visit(row, equation.variance(c, &own) * scale * scale);
                equation.step(c, &mut own, residual, 0.0, &self.density);
            }
        }
        Some(vec![0.0, own[0]])
    }
}

impl<R: Recursion> Dynamics for Filter<R> {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        let settings = &self.model.settings;
        let first = settings.mean.skipped();
        let rows = if settings.init == Init::Sample { sample.len() } else { sample.len().min(BACKCAST_ROWS + first) };
        let returns: Vec<f64> = sample.returns[..rows].iter().map(|ret| ret / self.scale).collect();
        let columns: Vec<Vec<f64>> = sample.columns.iter().map(|column| column[..rows].to_vec()).collect();
        let residuals = settings.residuals(&self.mean, &returns, &columns);
        let exogenous =
            dot(&self.slopes, &columns.iter().filter_map(|column| column.get(first).copied()).collect::<Vec<_>>());
        let start =
            Presample { init: settings.init, scale: self.scale, residuals: &residuals, fixed: &residuals, exogenous };
        [vec![0.0; self.own], self.model.equation.presample(&self.coefficients, &start)].concat()
    }

    #[inline]
    fn update(&self, memory: &mut [f64], input: &Input) {
        let ret = input.ret * self.scale.recip();
        if memory[0] >= self.model.settings.mean.skipped() as f64 {
            let residual = ret - self.expected(memory, || self.variance(memory));
            let exogenous = dot(&self.slopes, input.columns);
            self.model.equation.step(&self.coefficients, &mut memory[self.own..], residual, exogenous, &self.density);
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
    fn next(&self, memory: &[f64]) -> Moments {
        let variance = self.variance(memory);
        Moments {
            mean: self.scale * self.expected(memory, || variance),
            ..Moments::of(variance * self.scale * self.scale)
        }
    }

    fn ahead(&self, memory: &[f64], horizon: usize, regressors: Regressors) -> Result<Option<Moments>> {
        let inputs = ForecastInputs {
            horizon,
            exogenous: &|period| dot(&self.slopes, &regressors.expected(period)),
            density: &self.density,
            downside: self.downside,
        };
        let variances =
            self.model.equation.expected_variances(&self.coefficients, &mut memory[self.own..].to_vec(), &inputs);
        let (Some(variances), Some((mean, weights))) = (variances, self.return_path(memory, horizon, regressors))
        else {
            return Ok(None);
        };
        let variances: Vec<f64> = variances.iter().map(|variance| variance * self.scale * self.scale).collect();
        Ok(Some(Moments { mean, variance: dot(&weights, &variances), rv: variances.iter().sum(), log_rv: None }))
    }

    fn return_path(&self, memory: &[f64], horizon: usize, regressors: Regressors) -> Option<(f64, Vec<f64>)> {
        if self.model.settings.mean.has_premium() {
            return None;
        }
        let parts = self.mean();
        let mut memory = memory[..self.own].to_vec();
        let mut mean = 0.0;
        let mut response = 1.0;
        let mut summed_response = 0.0;
        let mut responses = vec![0.0; parts.ar.len()];
        let mut weights = vec![0.0; horizon];
        // An early shock has had longer to feed through the AR and MA terms into the summed return.
        for (lag, weight) in weights.iter_mut().rev().enumerate() {
            let ret = self.expected(&memory, || 0.0);
            push_lag(&mut memory[self.returns.clone()], ret);
            push_lag(&mut memory[self.residuals.clone()], 0.0);
            if self.own > self.residuals.end {
                memory[self.residuals.end] = dot(parts.slopes, &regressors.expected(lag)[self.slopes.len()..]);
            }
            mean += ret;
            summed_response += response;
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
        states
            .into_iter()
            .map(|(probability, variance)| (probability, (variance / self.variance(memory)).sqrt()))
            .collect()
    }

    fn draw_state(&self, memory: &mut [f64], rng: &mut ChaCha8Rng) {
        self.model.equation.draw_state(&mut memory[self.own..], rng);
    }

    fn start_forecast(&self, memory: &mut [f64]) {
        self.model.equation.start_forecast(&mut memory[self.own..]);
    }

    fn reads_rv(&self) -> bool {
        false
    }

    fn first_order(&self, memory: &[f64], columns: &[f64]) -> Option<FirstOrderPaths> {
        let [omega, rise, fall, beta] =
            self.model.equation.first_order_weights(&self.coefficients, &memory[self.own..])?;
        let omega = (omega + dot(&self.slopes, columns)) * self.scale * self.scale;
        let Moments { mean, variance, .. } = self.next(memory);
        let is_plain = self.model.settings.mean.is_flat() && omega >= 0.0;
        is_plain.then_some(FirstOrderPaths { mean, variance, omega, rise, fall, beta })
    }

    fn run(&self, sample: &Sample, mut trace: Option<&mut Vec<Moments>>) -> Vec<f64> {
        let mean = self.scale * self.mean().constant;
        let quickly = match &mut trace {
            Some(trace) => {
                self.run_quickly(sample, |_, variance| trace.push(Moments { mean, ..Moments::of(variance) }))
            }
            None => {
                let latest = self.latest_run.try_lock().ok().and_then(|mut latest| latest.take());
                let known =
                    latest.filter(|run| cast_slice::<f64, u64>(&run.returns) == cast_slice::<f64, u64>(sample.returns));
                known.map(|run| run.memory).or_else(|| self.run_quickly(sample, |_, _| ()))
            }
        };
        quickly.unwrap_or_else(|| run_rows(self, sample, trace))
    }

    fn rv_forecasts(&self, sample: &Sample) -> Vec<f64> {
        let mut variances = vec![0.0; sample.len()];
        let Some(memory) = self.run_quickly(sample, |row, variance| variances[row] = variance) else {
            return trace(self, sample).iter().map(|moments| moments.rv).collect();
        };
        if let Ok(mut latest) = self.latest_run.try_lock() {
            *latest = Some(Run { returns: sample.returns.to_vec(), memory });
        }
        variances
    }
}
