//! The search for a maximum from several starts, the choice among orders, and parameters that are given.

use vol_data::{Convergence, Error, Result, Stop};

use super::likelihood::Objective;
use super::newton::{self, Optimum};
use super::restriction::{Restricted, Restriction};
use super::space::Space;
use crate::settings::{Order, Params};
use crate::univariate::method::Estimate;

/// Well below the gap between two neighbouring returns of unit variance.
const CUSP_STEP: f64 = 1e-5;
/// The log-likelihood by which a converged optimum may lie below another point and still be preferred.
const CONVERGENCE_BONUS: f64 = 0.005;
/// The log-likelihood by which an optimum must beat the best so far.
const LEAST_GAIN: f64 = 1e-7;

/// A search from one start after another, which keeps the best.
pub(crate) struct Search<'a> {
    objective: &'a dyn Objective,
    space: &'a Space,
    /// How many of the first parameters the likelihood may have cusps in.
    cusped: usize,
    best: Option<Optimum>,
    /// Each distinct maximum so far.
    maxima: Vec<Optimum>,
    is_refit: bool,
}

impl<'a> Search<'a> {
    pub fn new(objective: &'a dyn Objective, space: &'a Space) -> Self {
        Self { objective, space, cusped: 0, best: None, maxima: Vec::new(), is_refit: false }
    }

    pub fn with_cusps(self, cusped: usize) -> Self {
        Self { cusped, ..self }
    }

    /// A refit with an exact Hessian saves the last passes of an ascent, where it can tell how that will end.
    pub fn with_refit(self, is_refit: bool) -> Self {
        Self { is_refit, ..self }
    }

    /// Ascends from `start`, if it is feasible. A maximum beats a higher point that is not known to be one.
    pub fn ascend_from(&mut self, mut start: Vec<f64>) {
        self.space.clamp(&mut start);
        if !self.space.contains(&start) {
            return;
        }
        let known = self.is_refit.then_some(&self.maxima[..]);
        let Some(mut found) = newton::ascend(self.objective, self.space, start, known) else { return };
        if found.stop != Stop::Converged && self.cusped > 0 {
            found = self.ascend_on_cusp(&found).unwrap_or(found);
        }
        if found.stop == Stop::Converged && !self.maxima.iter().any(|known| known.is_near(&found.x, found.loglik)) {
            self.maxima.push(found.clone());
        }
        let merit =
            |optimum: &Optimum| optimum.loglik + if optimum.stop == Stop::Converged { CONVERGENCE_BONUS } else { 0.0 };
        if self.best.as_ref().is_none_or(|best| merit(&found) > merit(best) + LEAST_GAIN) {
            self.best = Some(found);
        }
    }

    /// A power of |e| below 1 has a cusp wherever the mean meets a return, and an ascent sticks on one.
    ///
    /// This ascends in the other parameters, and gives their maximum if no small move of the mean gains either.
    fn ascend_on_cusp(&self, stuck: &Optimum) -> Option<Optimum> {
        let mean = &stuck.x[..self.cusped];
        let hold = Box::new(|x: &mut [f64]| x[..mean.len()].copy_from_slice(mean));
        let restriction = Restriction::new(self.space, &Vec::from_iter(0..mean.len()), hold, &stuck.x);
        let rest = Restricted { objective: self.objective, restriction: &restriction };
        let found = newton::ascend(&rest, &restriction.space, restriction.reduce(&stuck.x), None)?;
        let x = restriction.complete(&found.x);
        let gains = |position: usize, step: f64| {
            let mut moved = x.clone();
            moved[position] += step;
            self.objective.loglik(&moved) > found.loglik + newton::NEGLIGIBLE
        };
        let is_peak = !(0..mean.len()).any(|position| gains(position, -CUSP_STEP) || gains(position, CUSP_STEP));
        (found.stop == Stop::Converged && is_peak).then(|| Optimum {
            iterations: stuck.iterations + found.iterations,
            is_on_cusp: true,
            x,
            ..found
        })
    }

    /// Whether an ascent from `start` may end above the best point so far. The search stays as it is.
    pub fn is_beaten_from(&self, start: Vec<f64>) -> bool {
        let found = newton::ascend(self.objective, self.space, start, Some(&self.maxima));
        found.is_some_and(|found| found.stop != Stop::Converged || found.loglik > self.best_loglik() + LEAST_GAIN)
    }

    /// Ascends from the likeliest of `starts`.
    pub fn ascend_from_likeliest(&mut self, starts: impl IntoIterator<Item = Vec<f64>>) {
        let scored = starts
            .into_iter()
            .filter(|start| self.space.contains(start))
            .map(|start| (self.objective.loglik(&start), start));
        if let Some((_, start)) = scored.filter(|(loglik, _)| loglik.is_finite()).max_by(|a, b| a.0.total_cmp(&b.0)) {
            self.ascend_from(start);
        }
    }

    /// The best point so far and its log-likelihood, if it is a maximum.
    pub fn maximum(&self) -> Option<(&[f64], f64)> {
        self.best.as_ref().filter(|best| best.stop == Stop::Converged).map(|best| (best.x.as_slice(), best.loglik))
    }

    /// The highest log-likelihood so far.
    pub fn best_loglik(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.loglik)
    }

    /// The estimate from `n` observations. `offset` takes the log-likelihood to the units of the data.
    pub fn finish(self, n: usize, offset: f64) -> Result<Estimate> {
        let best = self.best.ok_or_else(|| {
            Error::Numerical("the likelihood is not finite at any start; check the data for outliers".into())
        })?;
        let mut convergence = Convergence::default();
        convergence.stop = best.stop;
        convergence.iterations = best.iterations;
        convergence.gradient = best.free_gradient / n as f64;
        convergence.active_bounds = self.space.touched(&best.x).map(|face| self.space.face_name(face)).collect();
        convergence.active_bounds.extend(best.is_on_cusp.then(|| "a cusp in the mean".into()));
        Ok(Estimate { loglik: Some(best.loglik + offset), convergence: Some(convergence), ..Estimate::new(best.x) })
    }
}

/// Ascends from an earlier estimate, and from each of `starts` if there is none or it leads to no maximum.
pub(crate) fn maximize<'a>(
    objective: &'a dyn Objective,
    space: &'a Space,
    warm: Option<Estimate>,
    starts: Vec<Vec<f64>>,
) -> Search<'a> {
    let mut search = Search::new(objective, space);
    if let Some(warm) = warm {
        search.ascend_from(warm.values);
    }
    if search.maximum().is_none() {
        starts.into_iter().for_each(|start| search.ascend_from(start));
    }
    search
}

/// The setting `params`, checked against the names of `space`.
pub(crate) fn given(params: &Params, space: &Space) -> Result<Option<Estimate>> {
    space.check_size()?;
    let Some(values) = params.0.clone() else { return Ok(None) };
    if values.len() != space.len() {
        let names: Vec<&str> = space.variables.iter().map(|variable| variable.name.as_str()).collect();
        return Err(Error::Setting(format!("params needs {} values: {}", names.len(), names.join("/"))));
    }
    let mut convergence = Convergence::default();
    convergence.stop = Stop::Fixed;
    Ok(Some(Estimate { convergence: Some(convergence), floor: f64::MIN_POSITIVE, ..Estimate::new(values) }))
}

/// A given estimate with its likelihood on the data.
pub(crate) fn evaluate(objective: &dyn Objective, given: &Estimate) -> Result<Estimate> {
    let loglik = objective.loglik(&given.values);
    if !loglik.is_finite() {
        return Err(Error::Setting(
            "the given params make a variance that is not positive and finite; check their order".into(),
        ));
    }
    Ok(Estimate { loglik: Some(loglik), ..given.clone() })
}

/// The best of `estimates` on `n` observations by an information criterion, among those that converged if any did.
pub(crate) fn choose(by: Order, n: usize, estimates: impl Iterator<Item = Result<Estimate>>) -> Result<Estimate> {
    let penalty = if by == Order::Bic { (n as f64).ln() } else { 2.0 };
    let score = |estimate: &Result<Estimate>| match estimate {
        Ok(estimate) => {
            let not_converged =
                if estimate.convergence.as_ref().is_some_and(|end| end.is_converged()) { 0.0 } else { 1e9 };
            not_converged + penalty * estimate.values.len() as f64 - 2.0 * estimate.loglik.unwrap_or(f64::NEG_INFINITY)
        }
        Err(_) => f64::INFINITY,
    };
    let best = estimates.min_by(|a, b| score(a).total_cmp(&score(b)));
    best.unwrap_or_else(|| Err(Error::Setting("there are no orders to choose from".into())))
}
