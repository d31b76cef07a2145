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
//! A model is a `tracker` of the joint movements, and for most also a univariate model of each asset's variance, its
//! `margins`. `fit` gives both the complete `rows` of a real panel, and `state` puts their forecasts together.

mod algebra;
mod blend;
mod dcc;
mod ewma;
mod fit;
mod har;
mod lead_lag;
mod margins;
mod rows;
mod shrinkage;
mod spec;
mod standardiser;
mod state;
mod tilt;
mod tracker;
mod trackers;
mod window;

pub use fit::{is_model_file, load};
pub use margins::{Classical, Margins};
pub use rows::complete_returns;
pub use spec::{CovarianceSpec, models};
pub use standardiser::Standardiser;

pub use crate::linalg::Cholesky;
