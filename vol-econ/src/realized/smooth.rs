//! Exponential smoothing of the realized measure (Brown 1959): level' = λ level + (1 − λ) value.
//!
//! The level starts at the first value. λ minimises the one-step errors, on the scale that is smoothed.

use std::sync::Arc;

use argmin::core::{CostFunction, Executor};
use argmin::solver::brent::BrentOpt;
use vol_data::{Error, Parameter, Result, Summary, Target};

use crate::settings::{Build, On, choice, model};
use crate::univariate::method::{Dynamics, Estimate, Method, Moments, Predicts};
use crate::univariate::sample::{Input, Sample};

choice! {
    /// How [`Smooth`] measures an error when it tunes its weight.
    ErrorSize {
        /// By its square.
        Squared = "mse",
        /// By its absolute value.
        Absolute = "mae",
    }
}

model! {
    /// exponential smoothing of the realized measure
    Smooth "smooth" with [] {
        /// the decay factor, or auto to tune it
        lambda: Option<f64> = None, in 0.0 => 1.0; with_lambda(Option<f64>)
        /// what tuning minimises: mse or mae
        loss: ErrorSize = ErrorSize::Squared; with_loss(ErrorSize)
        /// what is smoothed: variance, volatility or log
        on: On = On::Variance; with_on(On)
    }
}

impl Build for Smooth {
    fn build(&self) -> Result<Arc<dyn Method>> {
        Ok(Arc::new(self.clone()))
    }
}

#[derive(Clone, Copy)]
struct Errors<'a> {
    values: &'a [f64],
    squared: bool,
}

impl Errors<'_> {
    fn total(&self, lambda: f64) -> f64 {
        let step = |(level, total): (f64, f64), value: &f64| {
            let error = value - level;
            (level + (1.0 - lambda) * error, total + if self.squared { error * error } else { error.abs() })
        };
        self.values.iter().fold((self.values[0], 0.0), step).1
    }

    /// A grid brackets the minimum, and Brent's method refines it.
    fn best_lambda(self) -> f64 {
        let grid = (0..20).map(|step| f64::from(step) / 20.0 + 0.025).map(|lambda| (self.total(lambda), lambda));
        let coarse = grid.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.5, |best| best.1);
        let solver = BrentOpt::new((coarse - 0.05).max(0.0), (coarse + 0.05).min(1.0)).set_tolerance(1e-8, 1e-8);
        let result = Executor::new(self, solver).configure(|state| state.max_iters(100)).ctrlc(false).run();
        result.ok().and_then(|result| result.state.best_param).unwrap_or(coarse)
    }
}

impl CostFunction for Errors<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, lambda: &f64) -> std::result::Result<f64, argmin::core::Error> {
        Ok(self.total(*lambda))
    }
}

impl Method for Smooth {
    fn predicts(&self, _: Target) -> Predicts {
        if self.on == On::Log { Predicts::UnscaledRv } else { Predicts::Rv }
    }

    fn estimate(&self, sample: &Sample, _: &[usize], _: Option<Estimate>) -> Result<Estimate> {
        Error::require_length("smooth", if self.lambda.is_some() { 2 } else { 10 }, sample.len())?;
        let floor = sample.floor()?;
        let lambda = self.lambda.unwrap_or_else(|| {
            let values: Vec<f64> = sample.rv.iter().map(|rv| self.on.apply(*rv, floor)).collect();
            Errors { values: &values, squared: self.loss == ErrorSize::Squared }.best_lambda()
        });
        Ok(Estimate { floor, ..Estimate::new(vec![lambda]) })
    }

    fn given(&self) -> Option<Estimate> {
        self.lambda.map(|lambda| Estimate { floor: f64::MIN_POSITIVE, ..Estimate::new(vec![lambda]) })
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        let [lambda] = estimate.exactly()?;
        Ok(Arc::new(Smoother { form: self.on, lambda, floor: estimate.floor }))
    }

    fn describe(&self, estimate: &Estimate, _: &Sample, summary: &mut Summary) -> Result<()> {
        summary.parameters.push(Parameter::new("lambda", estimate.values[0]));
        Ok(())
    }
}

struct Smoother {
    form: On,
    lambda: f64,
    floor: f64,
}

impl Dynamics for Smoother {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        vec![self.form.apply(sample.rv.first().copied().unwrap_or(1.0), self.floor)]
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        memory[0] += (1.0 - self.lambda) * (self.form.apply(input.rv, self.floor) - memory[0]);
    }

    fn next(&self, memory: &[f64]) -> Moments {
        Moments::of(self.form.expect(memory[0], 0.0).max(self.floor))
    }
}
