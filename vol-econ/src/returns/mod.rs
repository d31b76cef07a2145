//! Models of returns: a mean, a variance equation and a distribution, as independent parts.
//!
//! r[t] = μ + Σ φᵢ r[t−i] + e[t], e[t] = σ[t] z[t]. A regressor's value in row t enters σ[t+1].
//! Fitting runs on returns of unit variance, so no estimate depends on the unit of the data.

mod build;
pub(crate) mod cgarch;
mod density;
pub(crate) mod egarch;
mod estimate;
pub(crate) mod figarch;
mod filter;
mod first_order;
mod invertible;
mod lanes;
mod model;
pub(crate) mod moving;
pub(crate) mod power;
pub(crate) mod recursion;
