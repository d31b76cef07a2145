//! A model of returns as a way of estimating: its fit, its filter and its summary.

use std::sync::Arc;

use vol_data::{Error, Parameter, Result, Summary, Target};

use super::filter::Filter;
use super::held;
use super::maximum::maximize;
use super::model::{ReturnModel, Tie};
use super::problem::{Data, Problem};
use super::recursion::Recursion;
use crate::method::{Dynamics, Estimate, Makes, Method};
use crate::mle;
use crate::sample::{Sample, require_variation};
use crate::settings::Order;

impl<R: Recursion> Method for ReturnModel<R> {
    fn makes(&self, _: Target) -> Makes {
        Makes::Variance
    }

    fn needs_returns(&self) -> bool {
        true
    }

    fn columns(&self) -> &[String] {
        &self.frame.columns
    }

    fn estimate(&self, sample: &Sample, _: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        let frame = &self.frame;
        let in_mean = frame.mean.len() - frame.mean.autoregression().len();
        let free = self.equation.start(0.1, 0.9).len() + frame.regressors() + in_mean;
        let needed = if free == 0 || frame.given.is_some() { 2 } else { 20 + 2 * free };
        Error::require_length(frame.name, needed + 3 * frame.mean.skipped(), sample.len())?;
        require_variation(sample.returns)?;
        let data = &Data::new(frame, sample, frame.given.as_ref())?;
        if let Some(given) = &frame.given {
            return mle::evaluate(&Problem { model: self, data }, given);
        }
        match (frame.order, warm) {
            (Order::Given, warm) => maximize(&Problem { model: self, data }, warm),
            (_, Some(warm)) => maximize(&Problem { model: &self.shaped(&warm)?, data }, Some(warm)),
            (criterion, None) => {
                let fit = |orders| maximize(&Problem { model: &self.with_orders(orders), data }, None);
                mle::choose(criterion, sample.len(), self.candidate_orders().into_iter().map(fit))
            }
        }
    }

    fn given(&self) -> Option<Estimate> {
        self.frame.given.clone()
    }

    /// A targeted ω still counts as estimated, since the sample's variance is.
    fn held(&self) -> usize {
        self.frame.fixed.0.len() + usize::from(self.frame.tie == Some(Tie::Integrated))
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        Ok(Arc::new(Filter::new(self.shaped(estimate)?, estimate)?))
    }

    fn values(&self, estimate: &Estimate) -> Option<Vec<Parameter>> {
        let model = self.shaped(estimate).ok()?;
        let values = model.in_data_units(&estimate.values, estimate.scale, &estimate.column_scales);
        Some(
            model
                .space()
                .variables
                .iter()
                .zip(values)
                .map(|(variable, value)| Parameter::new(&variable.name, value))
                .collect(),
        )
    }

    fn describe(&self, estimate: &Estimate, sample: &Sample, summary: &mut Summary) -> Result<()> {
        let (model, frame) = (self.shaped(estimate)?, &self.frame);
        Error::require_length(frame.name, frame.mean.skipped() + 1, sample.len())?;
        let (data, space) = (Data::new(frame, sample, Some(estimate))?, model.space());
        let problem = Problem { model: &model, data: &data };
        summary.n = data.plain_residuals.len();
        summary.parameters =
            mle::restricted_parameters(&problem, &space, &held::restriction(&problem, &space), estimate);
        let parts = frame.parts(&estimate.values);
        let (persistence, variance) = model.equation.long_run(
            parts.equation,
            data.mean_outside(parts.regressors),
            &frame.dist.density(parts.shape),
        );
        summary.statistics.extend(persistence.map(|value| ("persistence".into(), value)));
        if persistence.is_some_and(|value| value > 1.0 + 1e-6) {
            summary.notes.push("the persistence is above 1, so the expected variance grows with the horizon".into());
        }
        let variance =
            variance.filter(|variance| *variance > 0.0 && persistence.is_none_or(|value| value < 1.0 - 1e-6));
        summary.statistics.extend(variance.map(|value| ("long_run_variance".into(), value * estimate.scale.powi(2))));
        if frame.order != Order::Given {
            let [p, o, q] = model.equation.orders();
            summary.notes.push(format!("orders chosen: p={p}, o={o}, q={q}"));
        }
        Ok(())
    }
}
