//! The search for the maximum likelihood of a model of returns: which likelihood to climb, and from where.

use vol_data::Result;

use super::first_order::FirstOrder;
use super::held;
use super::invertible::Penalised;
use super::model::{Frame, Parts, ReturnModel};
use super::problem::{Data, Growth, Problem};
use super::recursion::{News, Recursion, Simpler, Starts, backcast};
use super::single_lag::SingleLag;
use crate::method::Estimate;
use crate::mle::{Likelihood, Objective, Restricted, Restriction, Search};
use crate::settings::{Dist, Fixed, Init};

/// Weights on news and persistences to start from: those of most markets.
const USUAL_STARTS: [(f64, f64); 4] = [(0.05, 0.985), (0.1, 0.97), (0.15, 0.93), (0.2, 0.8)];
/// One start in each region where a weak or outlier-ridden likelihood tends to have a peak of its own.
const SCATTERED_STARTS: [(f64, f64); 7] =
    [(0.01, 0.997), (0.04, 0.97), (0.1, 0.85), (0.3, 0.9), (0.05, 0.5), (0.3, 0.35), (0.0, 0.0)];

/// A quicker way to the same likelihood, for the commonest models.
pub(super) fn shortcut<'a>(frame: &'a Frame, news: Option<News>, data: &'a Data) -> Option<Box<dyn Objective + 'a>> {
    let is_student = frame.dist == Dist::StudentT;
    let suits = frame.regressors() == 0 && frame.init == Init::Backcast && (is_student || frame.dist == Dist::Normal);
    let (news, start) = (news.filter(|_| suits)?, backcast(&data.plain_residuals, 2.0));
    if frame.mean.is_flat() && news != News::Shifted {
        let parts = [frame.mean.has_constant, news == News::Threshold, is_student];
        return Some(Box::new(FirstOrder::new(&data.returns, start, parts)));
    }
    Some(Box::new(SingleLag::new(&frame.mean, news, is_student, data, start)?))
}

pub(super) fn maximize<R: Recursion>(problem: &Problem<R>, warm: Option<Estimate>) -> Result<Estimate> {
    let Problem { model, data } = *problem;
    let space = model.space();
    space.check_size()?;
    let shortcut = shortcut(&model.frame, model.equation.single_lag(), data);
    let objective = shortcut.as_deref().unwrap_or(problem);
    let restriction = held::restriction(problem, &space);
    let estimate = if R::MAY_DIVERGE {
        let penalised = Penalised { objective, excess: Growth(problem) };
        penalised.unpenalised(search(problem, &penalised, &restriction, warm)?)
    } else {
        search(problem, objective, &restriction, warm)?
    };
    let shape = model.equation.orders().to_vec();
    Ok(Estimate { shape, scale: data.scale, column_scales: data.column_scales.clone(), ..estimate })
}

fn search<R: Recursion>(
    problem: &Problem<R>,
    objective: &dyn Objective,
    restriction: &Restriction,
    warm: Option<Estimate>,
) -> Result<Estimate> {
    let restricted = Restricted { objective, restriction };
    let cusped = restriction.free.iter().filter(|position| **position < problem.kinked()).count();
    let search = Search::new(&restricted, &restriction.space).with_cusps(cusped);
    let mut climber = Climber { search, objective: &restricted };
    if let Some(warm) = warm {
        climber.climb(&warm.values);
    }
    let is_cold = climber.search.maximum().is_none();
    let mut is_nested = is_cold && !R::IS_SLOW_TO_NEST && climber.climb_above(starts_from_simpler(problem));
    // A simpler model knows nothing of what is held, so its optimum may be a poor start.
    if is_cold && (climber.search.maximum().is_none() || restriction.holds_any()) {
        climber.search.climb_from_likeliest(USUAL_STARTS.map(|start| place(restriction, &problem.start(start))));
    }
    // A constraint that ties parameters together may cut this peak off from that of the simpler model.
    let is_constrained = || climber.search.maximum().is_some_and(|(x, _)| restriction.space.is_on_constraint(x));
    if is_cold && R::IS_SLOW_TO_NEST && is_constrained() {
        is_nested = climber.climb_above(starts_from_simpler(problem));
    }
    let best = climber.search.maximum().map(|(x, loglik)| (restriction.complete(x), loglik));
    if best.is_none_or(|(x, loglik)| is_doubtful(problem, objective, &x, loglik)) {
        is_nested = is_nested || climber.climb_above(starts_from_simpler(problem));
        // The simpler model has tried the scattered starts already.
        if !is_nested || climber.search.maximum().is_none() {
            let mut starts = SCATTERED_STARTS.map(|start| problem.start(start)).to_vec();
            starts.dedup();
            starts.iter().for_each(|start| climber.climb(start));
        }
    }
    if !climber.search.height().is_finite() {
        held::check(restriction, &problem.start((0.0, 0.0)))?;
    }
    let n = problem.data.plain_residuals.len();
    let estimate = climber.search.finish(n, -(n as f64) * problem.data.scale.ln())?;
    Ok(Estimate { values: restriction.complete(&estimate.values), ..estimate })
}

/// A search that takes starts with all the parameters, held ones too.
struct Climber<'a> {
    search: Search<'a>,
    objective: &'a Restricted<'a>,
}

impl Climber<'_> {
    fn climb(&mut self, start: &[f64]) {
        self.search.climb(place(self.objective.restriction, start));
    }

    /// Climbs to at least the optimum of a simpler model. False if there is none.
    fn climb_above(&mut self, starts: Option<Starts>) -> bool {
        let Some(Starts { nested, others }) = starts else { return false };
        others.iter().for_each(|start| self.climb(start));
        let nested = place(self.objective.restriction, &nested);
        if self.search.maximum().is_none() || self.search.height() < self.objective.loglik(&nested) {
            self.search.climb(nested);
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

/// Whether a higher peak is likely elsewhere: the variance barely moves, or one return dominates.
fn is_doubtful<R: Recursion>(problem: &Problem<R>, objective: &dyn Objective, x: &[f64], loglik: f64) -> bool {
    let (dist, returns) = (problem.model.frame.dist, &problem.data.returns);
    let mut constant = problem.start((0.0, 0.0));
    let shape = x.len() - dist.start().len();
    constant[shape..].copy_from_slice(&x[shape..]);
    let n = returns.len() as f64;
    let has_outlier = || returns.iter().fold(false, |found, ret| found | (ret * ret > 100.0 + 0.02 * n));
    !(loglik - objective.loglik(&constant) > 20.0 + 0.04 * n) || (dist == Dist::Normal && has_outlier())
}

/// Starts from the fit with a simpler mean if there is one, and else from that with a simpler equation.
fn starts_from_simpler<R: Recursion>(problem: &Problem<R>) -> Option<Starts> {
    let Problem { model: ReturnModel { equation, frame }, data } = *problem;
    let mean = frame.mean.autoregression();
    if mean != frame.mean {
        let (columns, known) = (frame.columns[..frame.regressors()].to_vec(), mean.len());
        let simpler = Frame { mean, columns, fixed: Fixed::default(), ..frame.clone() };
        let mut nested = optimum(&ReturnModel { equation: equation.clone(), frame: simpler }, data)?;
        nested.splice(known..known, vec![0.0; data.plain_mean.len() - known]);
        // An AR and an MA root that cancel leave a ridge, with a peak on each side of 0. The start between is flat.
        let on_ridge = |root: f64| {
            let (mut start, first_ar) = (nested.clone(), usize::from(frame.mean.has_constant));
            start[..first_ar].iter_mut().for_each(|constant| *constant *= 1.0 - root);
            (start[first_ar], start[known]) = (start[first_ar] + root, -root);
            start
        };
        let others =
            if frame.mean.ar > 0 && frame.mean.ma > 0 { vec![on_ridge(0.6), on_ridge(-0.6)] } else { Vec::new() };
        return Some(Starts { nested, others });
    }
    let mut simpler = SimplerEquation { frame, data, found: None };
    let Starts { nested, others } = equation.starts_from(&mut simpler)?;
    let (mean, shape) = simpler.found?;
    let whole = |own: Vec<f64>| [&mean[..], &own, &vec![0.0; frame.regressors()], &shape].concat();
    Some(Starts { nested: whole(nested), others: others.into_iter().map(whole).collect() })
}

/// The optimum of a model that has the first of the columns in `data`, and the first terms of its mean.
fn optimum<R: Recursion>(model: &ReturnModel<R>, data: &Data) -> Option<Vec<f64>> {
    let (returns, columns) = (data.returns.clone(), data.columns[..model.frame.columns.len()].to_vec());
    let data = Data::standardised(&model.frame, returns, columns, data.scale, &data.column_scales).ok()?;
    Some(maximize(&Problem { model, data: &data }, None).ok()?.values)
}

/// Fits another equation with no regressors, and keeps the mean and the shape that go with it.
struct SimplerEquation<'a> {
    frame: &'a Frame,
    data: &'a Data,
    found: Option<(Vec<f64>, Vec<f64>)>,
}

impl Simpler for SimplerEquation<'_> {
    fn optimum(&mut self, equation: impl Recursion) -> Option<Vec<f64>> {
        let frame = Frame { columns: Vec::new(), fixed: Fixed::default(), ..self.frame.clone() };
        let model = ReturnModel { equation, frame };
        let values = optimum(&model, self.data)?;
        let Parts { mean, equation, shape, .. } = model.frame.parts(&values);
        self.found = Some((mean.to_vec(), shape.to_vec()));
        Some(equation.to_vec())
    }
}
