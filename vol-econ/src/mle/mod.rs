//! Maximum likelihood within bounds and linear constraints.

mod errors;
mod likelihood;
mod newton;
pub(crate) mod real;
mod search;
mod space;
mod step;

pub(crate) use errors::parameters;
#[cfg(test)]
pub(crate) use likelihood::assert_gradient;
pub(crate) use likelihood::{Expansion, HALF_LN_TAU, Likelihood, Objective};
pub(crate) use real::Real;
pub(crate) use search::{Search, choose, evaluate, given, maximize};
pub(crate) use space::Space;
