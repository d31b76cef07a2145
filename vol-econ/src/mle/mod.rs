//! Maximum likelihood within bounds and linear constraints.

pub(crate) mod convolution;
mod errors;
mod likelihood;
mod log_sum;
mod newton;
pub(crate) mod real;
mod restriction;
mod search;
mod space;
mod step;

pub(crate) use errors::{parameters, restricted_parameters};
#[cfg(test)]
pub(crate) use likelihood::assert_gradient;
pub(crate) use likelihood::{Expansion, HALF_LN_TAU, Likelihood, Objective};
pub(crate) use log_sum::LogSum;
pub(crate) use real::Real;
pub(crate) use restriction::{Restricted, Restriction};
pub(crate) use search::{Search, choose, evaluate, given, maximize};
pub(crate) use space::Space;
