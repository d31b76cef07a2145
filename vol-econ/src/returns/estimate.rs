//! The likelihood of a model of returns, and the search for its maximum.

use std::sync::Arc;

use vol_data::{Error, Parameter, Result, Summary, Target, facts};

use super::filter::Filter;
use super::first_order::FirstOrder;
use super::invertible::Penalised;
use super::model::{Parts, ReturnModel};
use super::recursion::{Presample, Recursion, backcast};
use crate::Regression;
use crate::linalg::{dot, long_dot};
use crate::method::{Dynamics, Estimate, Makes, Method, Sample, require_variation};
use crate::mle::real::sum;
use crate::mle::{self, Likelihood, Objective, Real, Search};
use crate::settings::{Dist, Init, Order};

/// Weights on news and persistences to start from: those of most markets.
const USUAL_STARTS: [(f64, f64); 4] = [(0.05, 0.985), (0.1, 0.97), (0.15, 0.93), (0.2, 0.8)];
/// One start in each region where a weak or outlier-ridden likelihood tends to have a peak of its own.
const SCATTERED_STARTS: [(f64, f64); 7] =
    [(0.01, 0.997), (0.04, 0.97), (0.1, 0.85), (0.3, 0.9), (0.05, 0.5), (0.3, 0.35), (0.0, 0.0)];

/// A model and its standardised data.
pub(super) struct Problem<'a, R> {
    model: &'a ReturnModel<R>,
    scale: f64,
    column_scales: Vec<f64>,
    returns: Vec<f64>,
    regressors: Vec<Vec<f64>>,
    /// The least-squares mean and its residuals.
    plain_mean: Vec<f64>,
    plain_residuals: Vec<f64>,
}

impl<'a, R: Recursion> Problem<'a, R> {
    /// Standardises by the scales of `estimate`, or else by those of the sample.
    pub fn new(model: &'a ReturnModel<R>, sample: &Sample, estimate: Option<&Estimate>) -> Result<Self> {
        let (n, lags) = (sample.len(), model.lags);
        let size = |values: &[f64]| (long_dot(values, values) / n as f64).sqrt();
        let scale = estimate.map_or_else(|| size(sample.returns), |estimate| estimate.scale);
        let own_scales = || sample.columns.iter().map(|column| size(column).max(f64::MIN_POSITIVE)).collect();
        let column_scales: Vec<f64> = estimate.map_or_else(own_scales, |estimate| estimate.column_scales.clone());
        let divide =
            |values: &[f64], scale: f64| values.iter().map(|value| value * scale.recip()).collect::<Vec<f64>>();
        let returns = divide(sample.returns, scale);
        let regressors: Vec<Vec<f64>> =
            sample.columns.iter().zip(&column_scales).map(|(column, scale)| divide(column, *scale)).collect();
        if !regressors.is_empty() {
            Regression::fit(&returns, &[&[vec![1.0; n]], regressors.as_slice()].concat())?;
        }
        let plain_mean = if lags == 0 {
            model.has_constant.then(|| facts::mean(&returns)).into_iter().collect()
        } else {
            let mut columns = vec![vec![1.0; n - lags]; usize::from(model.has_constant)];
            columns.extend((1..=lags).map(|lag| returns[lags - lag..n - lag].to_vec()));
            Regression::fit(&returns[lags..], &columns)?.coefficients().to_vec()
        };
        let plain_residuals = model.residuals(&plain_mean, &returns);
        Ok(Self { model, scale, column_scales, returns, regressors, plain_mean, plain_residuals })
    }

    pub fn start(&self, (news, persistence): (f64, f64)) -> Vec<f64> {
        let model = self.model;
        [
            &self.plain_mean,
            &model.equation.start(news, persistence),
            &vec![0.0; self.regressors.len()],
            model.dist.start(),
        ]
        .concat()
    }

    pub fn first_order(&self) -> Option<FirstOrder> {
        let model = self.model;
        let plain = model.lags == 0 && model.regressors.is_empty() && model.init == Init::Backcast;
        let asymmetric =
            model.equation.first_order().filter(|_| plain && matches!(model.dist, Dist::Normal | Dist::StudentT))?;
        Some(FirstOrder::new(
            &self.returns,
            backcast(&self.plain_residuals, 2.0),
            [model.has_constant, asymmetric, model.dist == Dist::StudentT],
        ))
    }

    fn maximize(&self, warm: Option<Estimate>) -> Result<Estimate> {
        let (space, first_order) = (self.model.space(), self.first_order());
        space.check_size()?;
        let objective: &dyn Objective = first_order.as_ref().map_or(self, |fast| fast);
        let penalised = self.model.equation.may_diverge().then_some(Penalised { objective, excess: Growth(self) });
        let objective = penalised.as_ref().map_or(objective, |penalised| penalised);
        let mut search = Search::new(objective, &space);
        if let Some(warm) = warm {
            search.climb(warm.values);
        }
        if search.maximum().is_none() {
            search.climb_from_likeliest(USUAL_STARTS.map(|start| self.start(start)));
        }
        if search.maximum().is_none_or(|(x, loglik)| self.is_doubtful(objective, x, loglik)) {
            let mut starts = SCATTERED_STARTS.map(|start| self.start(start)).to_vec();
            starts.dedup();
            starts.into_iter().for_each(|start| search.climb(start));
        }
        let n = self.plain_residuals.len();
        let mut estimate = search.finish(n, -(n as f64) * self.scale.ln())?;
        if let Some(penalty) =
            penalised.map(|penalised| penalised.penalty(&estimate.values)).filter(|penalty| *penalty > 0.0)
        {
            estimate.loglik = estimate.loglik.map(|loglik| loglik + penalty);
            if let Some(end) = &mut estimate.convergence {
                end.active_bounds.push("invertibility".into());
            }
        }
        Ok(Estimate {
            shape: self.model.equation.orders().to_vec(),
            scale: self.scale,
            column_scales: self.column_scales.clone(),
            ..estimate
        })
    }

    /// Whether a higher peak is likely elsewhere: the variance barely moves, or one return dominates.
    fn is_doubtful(&self, objective: &dyn Objective, x: &[f64], loglik: f64) -> bool {
        let mut constant = self.start((0.0, 0.0));
        let shape = x.len() - self.model.dist.start().len();
        constant[shape..].copy_from_slice(&x[shape..]);
        let n = self.returns.len() as f64;
        let largest =
            self.returns.iter().fold(0.0, |largest, ret| if ret * ret > largest { ret * ret } else { largest });
        !(loglik - objective.loglik(&constant) > 20.0 + 0.04 * n)
            || (self.model.dist == Dist::Normal && largest > 100.0 + 0.02 * n)
    }
}

impl<R: Recursion> Problem<'_, R> {
    /// Each residual with its variance.
    fn filtered<T: Real>(&self, x: &[T]) -> impl Iterator<Item = (T, T)> + use<T, R> {
        let model = self.model;
        let Parts { mean, equation, regressors, .. } = model.parts(x);
        let residuals = model.residuals(mean, &self.returns);
        let start =
            Presample { init: model.init, scale: self.scale, residuals: &residuals, fixed: &self.plain_residuals };
        let outside = |row: usize| {
            sum(regressors.iter().zip(&self.regressors).map(|(slope, column)| *slope * column[row + model.lags]))
        };
        let variances = model.equation.variances(&model.equation.coefficients(equation), &start, outside);
        residuals.into_iter().zip(variances)
    }
}

/// The log of the factor by which the whole sample magnifies an error in the starting variance.
struct Growth<'a, R>(&'a Problem<'a, R>);

impl<R: Recursion> Likelihood for Growth<'_, R> {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let (equation, own) = (&self.0.model.equation, self.0.model.parts(x).equation);
        let factors = self.0.filtered(x).map(|(residual, variance)| equation.growth(own, residual / variance.sqrt()));
        term(sum(factors.map(|factor| factor.abs().positive().ln())));
    }
}

impl<R: Recursion> Likelihood for Problem<'_, R> {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let density = self.model.dist.density(self.model.parts(x).shape);
        self.filtered(x).for_each(|(residual, variance)| term(density.ln_pdf(residual, variance)));
    }

    fn in_data_units<T: Real>(&self, x: &[T]) -> Vec<T> {
        self.model.in_data_units(x, self.scale, &self.column_scales)
    }

    fn kinked(&self) -> usize {
        if self.model.equation.is_kinked() || self.model.dist == Dist::Ged { self.model.mean_len() } else { 0 }
    }
}

impl<R: Recursion> Method for ReturnModel<R> {
    fn makes(&self, _: Target) -> Makes {
        Makes::Variance
    }

    fn needs_returns(&self) -> bool {
        true
    }

    fn columns(&self) -> &[String] {
        &self.regressors
    }

    fn estimate(&self, sample: &Sample, _: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        let free = if self.given.is_some() { 0 } else { self.equation.start(0.1, 0.9).len() + self.regressors.len() };
        let needed = if free == 0 { 2 } else { 20 + 2 * free };
        Error::require_length(self.name, needed + 3 * self.lags, sample.len())?;
        require_variation(sample.returns)?;
        if let Some(given) = &self.given {
            return mle::evaluate(&Problem::new(self, sample, Some(given))?, given);
        }
        match (self.order, warm) {
            (Order::Given, warm) => Problem::new(self, sample, None)?.maximize(warm),
            (_, Some(warm)) => Problem::new(&self.shaped(&warm)?, sample, None)?.maximize(Some(warm)),
            (criterion, None) => {
                let fit = |orders| Problem::new(&self.with_orders(orders), sample, None)?.maximize(None);
                mle::choose(criterion, sample.len(), self.candidate_orders().into_iter().map(fit))
            }
        }
    }

    fn given(&self) -> Option<Estimate> {
        self.given.clone()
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
        Error::require_length(self.name, model.lags + 1, sample.len())?;
        let problem = Problem::new(&model, sample, Some(estimate))?;
        summary.n = problem.plain_residuals.len();
        summary.parameters = mle::parameters(&problem, &model.space(), estimate);
        let parts = model.parts(&estimate.values);
        let outside =
            dot(parts.regressors, &problem.regressors.iter().map(|column| facts::mean(column)).collect::<Vec<_>>());
        let (persistence, variance) =
            model.equation.long_run(parts.equation, outside, &model.dist.density(parts.shape));
        summary.statistics.extend(persistence.map(|value| ("persistence".into(), value)));
        let variance =
            variance.filter(|variance| *variance > 0.0 && persistence.is_none_or(|value| value < 1.0 - 1e-6));
        summary.statistics.extend(variance.map(|value| ("long_run_variance".into(), value * estimate.scale.powi(2))));
        if self.order != Order::Given {
            let [p, o, q] = model.equation.orders();
            summary.notes.push(format!("orders chosen: p={p}, o={o}, q={q}"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use vol_data::{Series, Shock};

    use super::super::{cgarch, egarch, figarch, moving, power};
    use super::*;

    fn model<R: Recursion>(equation: R, has_constant: bool, lags: usize, dist: Dist, init: Init) -> ReturnModel<R> {
        ReturnModel {
            name: "test",
            equation,
            has_constant,
            lags,
            dist,
            init,
            regressors: Vec::new(),
            order: Order::Given,
            given: None,
        }
    }

    fn series() -> Series {
        let draws = Shock::student_t(6.0).unwrap().draws(3);
        let returns: Vec<f64> = draws.zip(0..403).map(|(z, t)| z * (1.2 + (f64::from(t) / 30.0).sin())).collect();
        let regressor: Vec<f64> = (0..403).map(|t| f64::from(t % 7)).collect();
        Series::from_returns("A", &returns).unwrap().with_column("x", &regressor).unwrap()
    }

    fn check_gradients<R: Recursion>(equation: R) {
        let series = series();
        for (dist, init) in [
            (Dist::Normal, Init::Sample),
            (Dist::StudentT, Init::Unconditional),
            (Dist::SkewT, Init::Backcast),
            (Dist::Ged, Init::Given(2.0)),
        ] {
            let model = ReturnModel { regressors: vec!["x".into()], ..model(equation.clone(), true, 2, dist, init) };
            let problem = Problem::new(&model, &Sample::new(&model, &series.view()).unwrap(), None).unwrap();
            mle::assert_gradient(&problem, &problem.start((0.1, 0.9)).iter().map(|x| x + 0.003).collect::<Vec<_>>());
        }
    }

    #[test]
    fn gradients_match_finite_differences() {
        for form in [power::Form::Squares, power::Form::Absolutes, power::Form::Estimated] {
            check_gradients(power::Power { orders: [2, 1, 2], form });
        }
        check_gradients(egarch::LogVariance([2, 1, 1]));
        check_gradients(figarch::Fractional { has_phi: true, has_beta: true, lags: 60 });
        check_gradients(cgarch::Components);
        check_gradients(moving::Exponential(None));
    }

    #[test]
    fn the_first_order_pass_matches_the_general_recursion() {
        let series = series();
        for choice in 0..8 {
            let equation = power::Power { orders: [1, choice & 1, 1], form: power::Form::Squares };
            let model = model(
                equation,
                choice & 2 > 0,
                0,
                if choice & 4 > 0 { Dist::StudentT } else { Dist::Normal },
                Init::Backcast,
            );
            let problem = Problem::new(&model, &Sample::new(&model, &series.view()).unwrap(), None).unwrap();
            let (fast, x) = (problem.first_order().unwrap(), problem.start((0.06, 0.985)));
            let (found, general) = (fast.expand(&x, true), problem.expand(&x, false));
            assert_relative_eq!(found.loglik, general.loglik, max_relative = 1e-12);
            assert_relative_eq!(fast.loglik(&x), general.loglik, max_relative = 1e-12);
            for i in 0..x.len() {
                assert_relative_eq!(found.gradient[i], general.gradient[i], epsilon = 1e-8, max_relative = 1e-9);
                let [below, above] = [-1e-6, 1e-6].map(|step| {
                    let mut x = x.clone();
                    x[i] += step;
                    problem.expand(&x, false).gradient
                });
                for j in 0..x.len() {
                    assert_relative_eq!(
                        found.curvature[(i, j)],
                        (below[j] - above[j]) / 2e-6,
                        epsilon = 1e-3,
                        max_relative = 1e-5
                    );
                }
            }
        }
    }
}
