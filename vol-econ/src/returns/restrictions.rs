//! The parameters that a search does not move: those in the setting `fix`, and one that the others imply.

use vol_data::{Error, Result, statistics};

use super::model::{Implied, Parts, ReturnModel};
use super::problem::Problem;
use super::recursion::Recursion;
use crate::mle::{Likelihood, Restriction, Space};

pub(super) fn restriction<'a, R: Recursion>(problem: &'a Problem<R>, space: &'a Space) -> Restriction<'a> {
    let settings = &problem.model.settings;
    let position = |(name, value): &(String, f64)| Some((space.position(name)?, *value));
    let fixed: Vec<(usize, f64)> = settings.fixed.0.iter().filter_map(position).collect();
    let implied_position = settings.implied_position(space.len());
    let held: Vec<usize> = fixed.iter().map(|(position, _)| *position).chain(implied_position).collect();
    if held.is_empty() {
        return Restriction::none(space);
    }
    let residuals = &problem.data.ols_residuals;
    let variance = statistics::mean(&residuals.iter().map(|residual| residual * residual).collect::<Vec<_>>());
    let fill = move |x: &mut [f64]| {
        // A unit may rest on another parameter, as ω's does on δ. The first round sets those, the second the rest.
        for (position, value) in fixed.iter().chain(&fixed) {
            x[*position] = standardised(problem, x, *position, *value);
        }
        if let Some(position) = implied_position {
            x[position] = implied_value(problem, x, variance);
        }
    };
    Restriction::new(space, &held, Box::new(fill), &problem.start((0.1, 0.9)))
}

/// Fails if the fixed values alone break a bound or a constraint, whatever the other parameters are.
pub(super) fn check(restriction: &Restriction, typical: &[f64]) -> Result<()> {
    let mut free = restriction.reduce(typical);
    restriction.space.project(&mut free);
    match restriction.breach(&restriction.complete(&free)) {
        Some(name) => Err(Error::Setting(format!("the fixed values break the limit on {name}; change them in fix"))),
        None => Ok(()),
    }
}

/// The parameter for standardised data that is reported as `value`.
fn standardised<R: Recursion>(problem: &Problem<R>, x: &[f64], position: usize, value: f64) -> f64 {
    let dist = problem.model.settings.dist;
    let mut x = x.to_vec();
    let first_shape = x.len() - dist.start().len();
    if position >= first_shape {
        x[position] = value;
        dist.swap_form(&mut x[first_shape..]);
        return x[position];
    }
    // Every other parameter is reported as a linear function of itself.
    let [at_zero, at_one] = [0.0, 1.0].map(|trial| {
        x[position] = trial;
        problem.in_data_units(&x)[position]
    });
    (value - at_zero) / (at_one - at_zero)
}

fn implied_value<R: Recursion>(problem: &Problem<R>, x: &[f64], variance: f64) -> f64 {
    let ReturnModel { equation, settings } = problem.model;
    let Parts { equation: own, regressors, shape, .. } = settings.parts(x);
    if settings.implied == Some(Implied::Integrated) {
        return 1.0 - own[1..own.len() - 1].iter().sum::<f64>();
    }
    equation.intercept_for(own, variance, &settings.dist.density(shape)) - problem.data.mean_exogenous(regressors)
}
