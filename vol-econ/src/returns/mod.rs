//! Models of returns: a mean, a variance equation and a distribution, as independent parts.
//!
//! r[t] = mean[t] + e[t], e[t] = σ[t] z[t]. A regressor's value in row t enters row t + 1.
//! Fitting runs on returns of unit variance, so no estimate depends on the unit of the data.

mod build;
mod density;
pub(crate) mod equations;
mod estimate;
mod filter;
mod first_order;
mod invertible;
mod lanes;
mod long_memory;
mod mean;
mod model;
mod outliers;
mod problem;
mod profile;
pub(crate) mod recursion;
mod restrictions;
mod search;
mod single_lag;
#[cfg(test)]
mod tests;
