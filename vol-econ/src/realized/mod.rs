//! Models of the realized measure.

pub(crate) mod arima;
pub(crate) mod har;
pub(crate) mod heavy;
mod kalman;
pub(crate) mod lmarch;
pub(crate) mod mem;
pub(crate) mod naive;
pub(crate) mod pdv;
pub(crate) mod rgarch;
pub(crate) mod rough;
pub(crate) mod smooth;

use vol_data::{Error, Result, statistics};

use crate::mle::{self, Objective, Space};
use crate::settings::On;
use crate::univariate::method::Estimate;
use crate::univariate::sample::{Sample, require_variation};

impl On {
    #[inline]
    fn apply(self, rv: f64, floor: f64) -> f64 {
        match self {
            Self::Variance => rv,
            Self::Volatility => rv.max(0.0).sqrt(),
            Self::Log => rv.max(floor).ln(),
        }
    }

    /// The expected variance, when its value on this scale has this mean and a normal error.
    #[inline]
    fn expect(self, mean: f64, error_variance: f64) -> f64 {
        match self {
            Self::Variance => mean,
            Self::Volatility => mean.max(0.0).powi(2) + error_variance,
            Self::Log => (mean + 0.5 * error_variance).exp(),
        }
    }
}

/// Returns and realized measures, divided by the size of a return and by its square.
struct Scaled {
    scale: f64,
    floor: f64,
    returns: Vec<f64>,
    /// With zeros raised to the floor.
    rv: Vec<f64>,
}

impl Scaled {
    /// Uses the scale of `estimate`, or else the one that gives the realized measure a mean of 1.
    fn new(name: &str, sample: &Sample, needed: usize, estimate: Option<&Estimate>) -> Result<Self> {
        Error::require_length(name, needed, sample.len())?;
        require_variation(sample.rv)?;
        let scale = estimate.map_or_else(|| statistics::mean(sample.rv).sqrt(), |estimate| estimate.scale);
        let rv = sample.positive_rv()?.iter().map(|rv| rv / (scale * scale)).collect();
        Ok(Self { scale, floor: sample.floor()?, returns: sample.returns.iter().map(|ret| ret / scale).collect(), rv })
    }

    /// The estimate, or the `given` one with its likelihood. The joint density has these `powers` of the scale.
    fn estimate(
        &self,
        problem: (&dyn Objective, &Space),
        given: Option<&Estimate>,
        warm: Option<Estimate>,
        starts: Vec<Vec<f64>>,
        powers: f64,
    ) -> Result<Estimate> {
        let estimate = match given {
            Some(given) => mle::evaluate(problem.0, given)?,
            None => {
                mle::maximize(problem.0, problem.1, warm, starts).finish(self.rv.len(), -powers * self.scale.ln())?
            }
        };
        Ok(Estimate { scale: self.scale, floor: self.floor, ..estimate })
    }
}

/// The mean of `values` over `scale`², or 1 if there are none.
fn starting_level(values: impl ExactSizeIterator<Item = f64>, scale: f64) -> f64 {
    let count = values.len() as f64;
    Some(values.sum::<f64>() / (count * scale * scale)).filter(|level| *level > 0.0).unwrap_or(1.0)
}

/// The sum over `horizon` periods of a level that starts at `first` and then follows constant + persistence · level.
fn sum_ahead(first: f64, constant: f64, persistence: f64, horizon: usize) -> f64 {
    std::iter::successors(Some(first), |level| Some(constant + persistence * level)).take(horizon).sum()
}

/// A simulated market for the gradient tests.
#[cfg(test)]
fn test_data() -> Scaled {
    let series =
        crate::univariate::spec::Spec::parse("heavy:params=0.1/0.4/0.5/0.1/0.4/0.5").unwrap().simulate(300, 1).unwrap();
    Scaled {
        scale: 1.0,
        floor: 1e-9,
        returns: series.view().returns().unwrap().to_vec(),
        rv: series.view().rv().to_vec(),
    }
}
