//! A model of returns as a way of estimating: its fit, its filter and its summary.

use std::sync::Arc;

use vol_data::{Error, Parameter, Result, Summary, Target};

use super::filter::Filter;
use super::model::{Implied, ReturnModel};
use super::outliers;
use super::problem::{Data, Problem};
use super::recursion::Recursion;
use super::restrictions;
use super::search::maximize;
use crate::mle;
use crate::settings::{Dist, Order};
use crate::univariate::method::{Dynamics, Estimate, Method, Predicts, STATIONARY_BELOW};
use crate::univariate::sample::{Sample, require_variation};

impl<R: Recursion> ReturnModel<R> {
    fn maximum_likelihood(&self, sample: &Sample, warm: Option<Estimate>) -> Result<Estimate> {
        let settings = &self.settings;
        let in_mean = settings.mean.len() - settings.mean.autoregression().len();
        let free = self.equation.start(0.1, 0.9).len() + settings.regressors() + in_mean;
        let needed = if free == 0 || settings.given.is_some() { 2 } else { 20 + 2 * free };
        Error::require_length(settings.name, needed + 3 * settings.mean.skipped(), sample.len())?;
        require_variation(sample.returns)?;
        let data = &Data::new(settings, sample, settings.given.as_ref())?;
        if let Some(given) = &settings.given {
            return mle::evaluate(&Problem { model: self, data }, given);
        }
        match (settings.order, warm) {
            (Order::Given, warm) => maximize(&Problem { model: self, data }, warm),
            (_, Some(warm)) => maximize(&Problem { model: &self.shaped(&warm)?, data }, Some(warm)),
            (criterion, None) => {
                let fit = |orders| maximize(&Problem { model: &self.with_orders(orders), data }, None);
                mle::choose(criterion, sample.len(), self.candidate_orders().into_iter().map(fit))
            }
        }
    }
}

impl<R: Recursion> Method for ReturnModel<R> {
    fn predicts(&self, _: Target) -> Predicts {
        Predicts::Variance
    }

    fn needs_returns(&self) -> bool {
        true
    }

    fn columns(&self) -> &[String] {
        &self.settings.columns
    }

    fn estimate(&self, sample: &Sample, _: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        let estimate = self.maximum_likelihood(sample, warm)?;
        let is_exposed = self.settings.given.is_none() && !self.equation.is_linear_in_squares();
        if !(is_exposed && outliers::is_unstable(&*self.bind(&estimate)?, sample)) {
            return Ok(estimate);
        }
        let returns = outliers::winsorised(sample.returns);
        if returns == sample.returns {
            return Ok(estimate);
        }
        let robust = self.maximum_likelihood(&outliers::with_returns(sample, &returns), None)?;
        // Heavy tails already discount an outlier, and the winsorised returns would hide from them that there is one.
        if self.settings.dist != Dist::Normal && outliers::is_unstable(&*self.bind(&robust)?, sample) {
            return Ok(estimate);
        }
        Ok(Estimate { is_winsorised: true, ..robust })
    }

    fn given(&self) -> Option<Estimate> {
        self.settings.given.clone()
    }

    /// A targeted ω still counts as estimated, since the sample's variance is.
    fn fixed_count(&self) -> usize {
        self.settings.fixed.0.len() + usize::from(self.settings.implied == Some(Implied::Integrated))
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
        let model = self.shaped(estimate)?;
        let settings = &self.settings;
        Error::require_length(settings.name, settings.mean.skipped() + 1, sample.len())?;
        let winsorised = estimate.is_winsorised.then(|| outliers::winsorised(sample.returns));
        if winsorised.is_some() {
            let note = "an extreme return made the first fit unstable, so these parameters and this likelihood are those of winsorised returns";
            summary.notes.push(note.into());
        }
        let sample = &outliers::with_returns(sample, winsorised.as_deref().unwrap_or(sample.returns));
        let data = Data::new(settings, sample, Some(estimate))?;
        let space = model.space();
        let problem = Problem { model: &model, data: &data };
        summary.n = data.ols_residuals.len();
        summary.parameters =
            mle::restricted_parameters(&problem, &space, &restrictions::restriction(&problem, &space), estimate);
        let parts = settings.parts(&estimate.values);
        let (persistence, variance) = model.equation.long_run(
            parts.equation,
            data.mean_exogenous(parts.regressors),
            &settings.dist.density(parts.shape),
        );
        summary.statistics.extend(persistence.map(|value| ("persistence".into(), value)));
        if persistence.is_some_and(|value| value > 1.0 + 1e-6) {
            summary.notes.push("the persistence is above 1, so the expected variance grows with the horizon".into());
        }
        let variance =
            variance.filter(|variance| *variance > 0.0 && persistence.is_none_or(|value| value < STATIONARY_BELOW));
        summary.statistics.extend(variance.map(|value| ("long_run_variance".into(), value * estimate.scale.powi(2))));
        if settings.order != Order::Given {
            let [p, o, q] = model.equation.orders();
            summary.notes.push(format!("orders chosen: p={p}, o={o}, q={q}"));
        }
        Ok(())
    }
}
