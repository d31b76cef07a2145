//! Standard errors of a maximum-likelihood estimate: from the Hessian, the outer product, and their sandwich.

use vol_data::{Parameter, Stop};

use super::real::Dual;
use super::restriction::{Restricted, Restriction};
use super::space::MAX_PARAMETERS;
use super::{Likelihood, Objective, Space};
use crate::linalg::{self, Matrix, cholesky, dot, square, times};
use crate::univariate::method::Estimate;

/// The estimates in the units of the data. One that is given, or lies on its bound, has no standard error.
pub(crate) fn parameters(likelihood: &impl Likelihood, space: &Space, estimate: &Estimate) -> Vec<Parameter> {
    restricted_parameters(likelihood, space, &Restriction::none(space), estimate)
}

/// [`parameters`], where those that `restriction` holds have no standard error either.
pub(crate) fn restricted_parameters(
    likelihood: &impl Likelihood,
    space: &Space,
    restriction: &Restriction,
    estimate: &Estimate,
) -> Vec<Parameter> {
    let slopes = restriction.slopes(&restriction.reduce(&estimate.values));
    let by_free = |(position, &value): (usize, &f64)| Dual {
        value,
        slopes: std::array::from_fn(|free| slopes.get(free).map_or(0.0, |slopes| slopes[position])),
    };
    let reported = likelihood.in_data_units(&estimate.values.iter().enumerate().map(by_free).collect::<Vec<_>>());
    with_errors(&Restricted { objective: likelihood, restriction }, likelihood.kinked(), space, estimate, &reported)
}

fn with_errors(
    likelihood: &Restricted,
    kinked: usize,
    all: &Space,
    estimate: &Estimate,
    reported: &[Dual<MAX_PARAMETERS>],
) -> Vec<Parameter> {
    let Restriction { space, free: positions, .. } = likelihood.restriction;
    let x = &likelihood.restriction.reduce(&estimate.values);
    let given = estimate.convergence.as_ref().is_some_and(|convergence| convergence.stop == Stop::Fixed);
    let free: Vec<usize> = (0..x.len()).filter(|i| !given && space.touched(x).all(|face| face / 2 != *i)).collect();

    let outer = likelihood.expand(x, true).curvature;
    let slope_change = |&i: &usize| {
        // A wide step averages over the kinks that an absolute value puts in a likelihood.
        let share = if positions[i] < kinked { 0.5 } else { 1e-3 };
        let step = (share / outer[(i, i)].sqrt()).min(0.5 * (x[i] - space.variables[i].low));
        let [below, above] = [-step, step].map(|step| {
            let mut moved = x.clone();
            moved[i] += step;
            likelihood.expand(&moved, false).gradient
        });
        free.iter().map(|&j| (below[j] - above[j]) / (2.0 * step)).collect()
    };
    let changes: Vec<Vec<f64>> = free.iter().map(slope_change).collect();
    let hessian = square(free.len(), |i, j| changes[i.min(j)][i.max(j)]);
    let outer = square(free.len(), |i, j| outer[(free[i], free[j])]);
    let [from_hessian, from_outer] = [&hessian, &outer].map(|matrix| cholesky(matrix).map(|factor| factor.inverse()));
    let sandwich = from_hessian.as_ref().map(|inverse| linalg::sandwich(inverse, &outer));

    let parameter = |(i, reported): (usize, &Dual<MAX_PARAMETERS>)| {
        let slopes: Vec<f64> = free.iter().map(|&j| reported.slopes[j]).collect();
        let error = |covariance: &Option<Matrix>| {
            Some(dot(&slopes, &times(covariance.as_ref()?, &slopes)).sqrt())
                .filter(|error| error.is_finite() && free.iter().any(|free| positions[*free] == i))
        };
        let mut parameter = Parameter::new(&all.variables[i].name, reported.value);
        parameter.std_error = error(&sandwich);
        parameter.hessian_std_error = error(&from_hessian);
        parameter.outer_product_std_error = error(&from_outer);
        parameter
    };
    reported.iter().enumerate().map(parameter).collect()
}
