//! The search for the maximum likelihood of a model of returns: which implementation to use, and from which starts.

use vol_data::{Convergence, Result, Stop};

use super::first_order::FirstOrder;
use super::invertible::Penalised;
use super::long_memory::LongMemory;
use super::model::{ModelSettings, Parts, ReturnModel};
use super::problem::{Data, LyapunovSum, Problem};
use super::profile::{self, Held};
use super::recursion::{NestedFitter, News, Recursion, Starts, backcast};
use super::restrictions;
use super::single_lag::SingleLag;
use crate::mle::{Likelihood, Objective, Restricted, Restriction, Search};
use crate::settings::{Dist, Fixed, Init};
use crate::univariate::method::Estimate;

/// One start in each region where a weak or outlier-ridden likelihood tends to have a local maximum.
const SCATTERED_STARTS: [(f64, f64); 7] =
    [(0.01, 0.997), (0.04, 0.97), (0.1, 0.85), (0.3, 0.9), (0.05, 0.5), (0.3, 0.35), (0.0, 0.0)];
/// Weights on news and persistences to start from: those of most markets.
const USUAL_STARTS: [(f64, f64); 4] = [(0.05, 0.985), (0.1, 0.97), (0.15, 0.93), (0.2, 0.8)];
/// A squared return that dominates a normal likelihood, and a clear gain in log-likelihood over a constant variance.
/// Each is a constant and a part for each row.
const OUTLIER_SQUARE: (f64, f64) = (100.0, 0.02);
const CLEAR_GAIN: (f64, f64) = (20.0, 0.04);

/// A faster implementation of the same likelihood, for the commonest models.
pub(super) fn fast_likelihood<'a>(
    settings: &'a ModelSettings,
    news: Option<News>,
    data: &'a Data,
) -> Option<Box<dyn Objective + 'a>> {
    let is_student = settings.dist == Dist::StudentT;
    let news = news.filter(|_| has_fast_likelihood(settings))?;
    let start = backcast(&data.ols_residuals, 2.0);
    if is_first_order(settings, news) {
        let parts = [settings.mean.has_constant, news == News::Threshold, is_student];
        return Some(Box::new(FirstOrder::new(&data.returns, start, parts)));
    }
    Some(Box::new(SingleLag::new(&settings.mean, news, is_student, data, start)?))
}

fn has_fast_likelihood(settings: &ModelSettings) -> bool {
    settings.regressors() == 0
        && settings.init == Init::Backcast
        && matches!(settings.dist, Dist::Normal | Dist::StudentT)
}

/// Whether it is GARCH(1,1) or GJR(1,1) with a constant mean.
fn is_first_order(settings: &ModelSettings, news: News) -> bool {
    has_fast_likelihood(settings) && settings.mean.is_flat() && news != News::Shifted
}

pub(super) fn maximize<R: Recursion>(problem: &Problem<R>, warm: Option<Estimate>) -> Result<Estimate> {
    let Problem { model, data } = *problem;
    let space = model.space();
    space.check_size()?;
    let fast_likelihood = fast_likelihood(&model.settings, model.equation.single_lag(), data);
    let fast_likelihood = fast_likelihood.or_else(|| LongMemory::of(problem));
    let objective = fast_likelihood.as_deref().unwrap_or(problem);
    let restriction = restrictions::restriction(problem, &space);
    let estimate = if space.len() == 0 {
        without_parameters(problem)
    } else if R::MAY_DIVERGE {
        let penalised = Penalised { objective, excess: LyapunovSum(problem) };
        penalised.unpenalised(search(problem, &penalised, &restriction, warm)?)
    } else {
        search(problem, objective, &restriction, warm)?
    };
    let shape = model.equation.orders().to_vec();
    Ok(Estimate { shape, scale: data.scale, column_scales: data.column_scales.clone(), ..estimate })
}

/// A moving average with no mean and normal shocks has only its likelihood to work out.
fn without_parameters<R: Recursion>(problem: &Problem<R>) -> Estimate {
    let mut convergence = Convergence::default();
    convergence.stop = Stop::Converged;
    let loglik = problem.normal_loglik(&[]) - problem.data.ols_residuals.len() as f64 * problem.data.scale.ln();
    Estimate { loglik: Some(loglik), convergence: Some(convergence), ..Estimate::new(Vec::new()) }
}

fn search<R: Recursion>(
    problem: &Problem<R>,
    objective: &dyn Objective,
    restriction: &Restriction,
    warm: Option<Estimate>,
) -> Result<Estimate> {
    let restricted = Restricted { objective, restriction };
    let cusped = restriction.free.iter().filter(|position| **position < problem.kinked()).count();
    let is_exact = objective.has_hessian();
    let search = Search::new(&restricted, &restriction.space).with_cusps(cusped).with_refit(is_exact && warm.is_some());
    let mut full_search = FullSearch { search, objective: &restricted };
    if let Some(warm) = warm {
        full_search.ascend_from(&warm.values);
    }
    let is_cold = full_search.search.maximum().is_none();
    let mut is_nested = is_cold && !R::IS_SLOW_TO_NEST && full_search.ascend_above_nested(starts_from_nested(problem));
    // A simpler model knows nothing of what is held, so its optimum may be a poor start.
    if is_cold && (full_search.search.maximum().is_none() || restriction.holds_any()) {
        full_search.search.ascend_from_likeliest(USUAL_STARTS.map(|start| place(restriction, &problem.start(start))));
    }
    // A constraint that ties parameters together may cut this maximum off from that of the simpler model.
    let is_constrained = || full_search.search.maximum().is_some_and(|(x, _)| restriction.space.is_on_constraint(x));
    if is_cold && R::IS_SLOW_TO_NEST && is_constrained() {
        is_nested = full_search.ascend_above_nested(starts_from_nested(problem));
    }
    let best = full_search.search.maximum().map(|(x, loglik)| (restriction.complete(x), loglik));
    let is_in_doubt = best.is_none_or(|(x, loglik)| may_be_local_maximum(problem, objective, &x, loglik));
    if is_in_doubt && (is_cold || !full_search.is_highest_by_profile(problem)) {
        is_nested = is_nested || full_search.ascend_above_nested(starts_from_nested(problem));
        // The simpler model has tried the scattered starts already.
        if !is_nested || full_search.search.maximum().is_none() {
            let mut starts = SCATTERED_STARTS.map(|start| problem.start(start)).to_vec();
            starts.dedup();
            starts.iter().for_each(|start| full_search.ascend_from(start));
        }
    }
    if !full_search.search.best_loglik().is_finite() {
        restrictions::check(restriction, &problem.start((0.0, 0.0)))?;
    }
    let n = problem.data.ols_residuals.len();
    let estimate = full_search.search.finish(n, -(n as f64) * problem.data.scale.ln())?;
    Ok(Estimate { values: restriction.complete(&estimate.values), ..estimate })
}

/// A search that takes starts with all the parameters, held ones too.
struct FullSearch<'a> {
    search: Search<'a>,
    objective: &'a Restricted<'a>,
}

impl FullSearch<'_> {
    fn ascend_from(&mut self, start: &[f64]) {
        self.search.ascend_from(place(self.objective.restriction, start));
    }

    /// Whether the profile likelihood leads to no higher maximum, which takes a tenth as long as the scattered starts.
    ///
    /// A higher one is left for those to find, so that a refit ends where a first fit would.
    fn is_highest_by_profile<R: Recursion>(&self, problem: &Problem<R>) -> bool {
        let ReturnModel { equation, settings } = problem.model;
        let restriction = self.objective.restriction;
        let has_profile = equation.single_lag().is_some_and(|news| is_first_order(settings, news));
        let Some((x, _)) = self.search.maximum().filter(|_| has_profile && !restriction.holds_any()) else {
            return false;
        };
        let Parts { mean, equation, shape, .. } = settings.parts(x);
        let held = Held {
            mean: mean.first().copied().unwrap_or(0.0),
            nu: shape.first().map(|inverse| inverse.recip()),
            backcast: backcast(&problem.data.ols_residuals, 2.0),
        };
        let starts = profile::rival_starts(&problem.data.returns, &held, equation);
        !starts.iter().any(|own| self.search.is_beaten_from(place(restriction, &[mean, own, shape].concat())))
    }

    /// Ascends to at least the optimum of a nested model. False if there is none.
    fn ascend_above_nested(&mut self, starts: Option<Starts>) -> bool {
        let Some(Starts { nested, others }) = starts else { return false };
        others.iter().for_each(|start| self.ascend_from(start));
        let nested = place(self.objective.restriction, &nested);
        if self.search.maximum().is_none() || self.search.best_loglik() < self.objective.loglik(&nested) {
            self.search.ascend_from(nested);
        }
        true
    }
}

/// The free parameters of `start`, moved to within their limits.
fn place(restriction: &Restriction, start: &[f64]) -> Vec<f64> {
    let mut free = restriction.reduce(start);
    restriction.space.project(&mut free);
    free
}

/// Whether a higher maximum is likely elsewhere: the variance barely moves, or one return dominates.
fn may_be_local_maximum<R: Recursion>(problem: &Problem<R>, objective: &dyn Objective, x: &[f64], loglik: f64) -> bool {
    let dist = problem.model.settings.dist;
    let returns = &problem.data.returns;
    let mut constant = problem.start((0.0, 0.0));
    let shape = x.len() - dist.start().len();
    constant[shape..].copy_from_slice(&x[shape..]);
    let n = returns.len() as f64;
    let has_outlier =
        || returns.iter().fold(false, |found, ret| found | (ret * ret > OUTLIER_SQUARE.0 + OUTLIER_SQUARE.1 * n));
    !(loglik - objective.loglik(&constant) > CLEAR_GAIN.0 + CLEAR_GAIN.1 * n) || (dist == Dist::Normal && has_outlier())
}

/// Starts from the fit with a simpler mean if there is one, and else from that with a simpler equation.
fn starts_from_nested<R: Recursion>(problem: &Problem<R>) -> Option<Starts> {
    let Problem { model: ReturnModel { equation, settings }, data } = *problem;
    let mean = settings.mean.autoregression();
    if mean != settings.mean {
        let columns = settings.columns[..settings.regressors()].to_vec();
        let known = mean.len();
        let restricted = ModelSettings { mean, columns, fixed: Fixed::default(), ..settings.clone() };
        let mut nested = optimum(&ReturnModel { equation: equation.clone(), settings: restricted }, data)?;
        nested.splice(known..known, vec![0.0; data.ols_mean.len() - known]);
        // An AR and an MA root that cancel leave a ridge, with a maximum on each side of 0. The start between is flat.
        let on_ridge = |root: f64| {
            let mut start = nested.clone();
            let first_ar = usize::from(settings.mean.has_constant);
            start[..first_ar].iter_mut().for_each(|constant| *constant *= 1.0 - root);
            start[first_ar] += root;
            start[known] = -root;
            start
        };
        let others =
            if settings.mean.ar > 0 && settings.mean.ma > 0 { vec![on_ridge(0.6), on_ridge(-0.6)] } else { Vec::new() };
        return Some(Starts { nested, others });
    }
    let mut nested_fitter = NestedEquation { settings, data, found: None };
    let Starts { nested, others } = equation.starts_from(&mut nested_fitter)?;
    let (mean, shape) = nested_fitter.found?;
    let whole = |own: Vec<f64>| [&mean[..], &own, &vec![0.0; settings.regressors()], &shape].concat();
    Some(Starts { nested: whole(nested), others: others.into_iter().map(whole).collect() })
}

/// The optimum of a model that has the first of the columns in `data`, and the first terms of its mean.
fn optimum<R: Recursion>(model: &ReturnModel<R>, data: &Data) -> Option<Vec<f64>> {
    let returns = data.returns.clone();
    let columns = data.columns[..model.settings.columns.len()].to_vec();
    let data = Data::standardised(&model.settings, returns, columns, data.scale, &data.column_scales).ok()?;
    Some(maximize(&Problem { model, data: &data }, None).ok()?.values)
}

/// Fits another equation with no regressors, and keeps the mean and the shape that go with it.
struct NestedEquation<'a> {
    settings: &'a ModelSettings,
    data: &'a Data,
    found: Option<(Vec<f64>, Vec<f64>)>,
}

impl NestedFitter for NestedEquation<'_> {
    fn optimum(&mut self, equation: impl Recursion) -> Option<Vec<f64>> {
        let settings = ModelSettings { columns: Vec::new(), fixed: Fixed::default(), ..self.settings.clone() };
        let model = ReturnModel { equation, settings };
        let values = optimum(&model, self.data)?;
        let Parts { mean, equation, shape, .. } = model.settings.parts(&values);
        self.found = Some((mean.to_vec(), shape.to_vec()));
        Some(equation.to_vec())
    }
}
