//! What is to be forecast.

use serde::{Deserialize, Serialize};
use vol_data::{Request, Result};

use super::conflicts::apply;
use super::context::Context;

/// The horizons and the levels of a [`Request`], which has their defaults.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Forecasts"))]
#[serde(default)]
#[non_exhaustive]
pub struct RequestOptions {
    /// The number of periods that each forecast covers (default: 1)
    #[cfg_attr(feature = "clap", arg(long, value_delimiter = ',', value_name = "H,..."))]
    pub horizon: Vec<usize>,
    /// The tail probabilities of VaR and ES, or none (default: 0.01,0.025)
    #[cfg_attr(feature = "clap", arg(long, alias = "level", value_delimiter = ',', value_name = "P,...", value_parser = super::syntax::level))]
    pub levels: Option<Vec<f64>>,
    /// The number of Monte Carlo paths for VaR and ES beyond one period (default: set by the lowest level)
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub paths: Option<usize>,
}

impl RequestOptions {
    /// The request, with the context's seed.
    pub(super) fn request(&self, context: &Context) -> Result<Request> {
        let mut request = with_horizons(&self.horizon, context)?;
        // The command line's `none` is NaN.
        let levels =
            self.levels.as_ref().map(|all| all.iter().copied().filter(|level| !level.is_nan()).collect::<Vec<_>>());
        request = apply("levels", request, levels.as_deref(), Request::with_levels)?;
        apply("paths", request, self.paths, Request::with_paths)
    }
}

/// `request` with a prediction interval. The demo shows one unasked.
pub(super) fn with_interval(request: Request, interval: Option<f64>, is_demo: bool) -> Result<Request> {
    apply("interval", request, interval.or(is_demo.then_some(0.9)), Request::with_interval)
}

/// The default request with these horizons, if there are any.
pub(super) fn with_horizons(horizons: &[usize], context: &Context) -> Result<Request> {
    let given = Some(horizons).filter(|horizons| !horizons.is_empty());
    apply("horizon", Request::default().with_seed(context.seed()), given, Request::with_horizons)
}
