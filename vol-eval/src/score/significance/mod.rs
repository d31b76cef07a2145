//! Whether one series of losses is really below another. A test that is undefined is `None`.
//!
//! Forecasts that cover h periods overlap, so n of them hold far fewer independent observations. Their tests are
//! t tests with the equal-weighted cosine (EWC) variance estimator. They need six rows for each period of the horizon.

mod ewc;
mod many;
mod pairs;

pub(crate) use ewc::{Ewc, joint_test};
pub use many::{confidence_set, superior_predictive_ability};
pub(crate) use pairs::newey_west_lags;
pub use pairs::{DieboldMariano, diebold_mariano, giacomini_white};
