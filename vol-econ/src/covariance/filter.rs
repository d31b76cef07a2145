//! What a filter of covariances or correlations implements.

use ndarray::{Array1, Array2};
use vol_data::{Parameter, Status};

/// One period of the covered assets.
pub(super) struct CrossSection {
    /// 0 where an asset did not trade.
    pub returns: Array1<f64>,
    /// The realized covariances, if the filter reads them and the period has them all.
    pub realized: Option<Array2<f64>>,
}

pub(super) trait CovarianceFilter {
    fn update(&mut self, row: &CrossSection);

    /// The mean covariance of the next `horizon` periods. Under margins, only its correlations count.
    fn matrix(&self, horizon: usize) -> Array2<f64>;

    /// Its `correlations`, once it knows the margins' volatilities for one period. An asset with none has NaN.
    fn given_volatilities(&self, correlations: Array2<f64>, _volatilities: &Array1<f64>) -> Array2<f64> {
        correlations
    }

    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    fn doubt(&self) -> Option<Status> {
        None
    }
}
