//! Covariances of many assets.
//!
//! ```
//! use vol_econ::covariance::CovarianceSpec;
//! use vol_econ::vol_data::ndarray::Array2;
//! use vol_econ::vol_data::{CovarianceModel, Panel, Request, Shock};
//!
//! let mut draws = Shock::NORMAL.draws(1);
//! let returns = Array2::from_shape_simple_fn((500, 3), || 0.01 * draws.next().unwrap());
//! let panel = Panel::from_returns(&["A", "B", "C"], None, returns.view())?;
//! let (history, request) = (panel.history(), Request::default().with_horizons(&[10])?);
//!
//! let state = CovarianceSpec::parse("dcc")?.fit(&history, &request)?.start(&history)?;
//! println!("{}", state.forecast(&request)?[0].correlation());
//! # Ok::<(), vol_econ::vol_data::Error>(())
//! ```
//!
//! A model is a `filter` of covariances or correlations, and for most also a univariate model of each asset's
//! variance, its `margins`. `fit` estimates both after `imputation` of missing returns, and `state` combines them.

mod algebra;
mod any_filter;
mod blend;
mod capacity;
mod composite;
mod dcc;
mod ewma;
mod filter;
mod fit;
mod har;
mod imputation;
mod lead_lag;
mod loadings;
mod margins;
mod refit;
mod shrinkage;
mod spec;
mod standardiser;
mod state;
mod window;

pub use fit::{is_model_file, load};
pub use imputation::{Imputed, Imputer, complete_returns};
pub use margins::{Classical, Margins};
#[doc(hidden)]
pub use refit::Refitted;
pub use spec::{CovarianceSpec, models};
pub use standardiser::Standardiser;

pub use crate::linalg::Cholesky;
