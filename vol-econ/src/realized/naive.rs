//! The random walk: every later period is forecast to repeat the latest realized measure.

use std::sync::Arc;

use vol_data::{Error, Result, Summary, Target};

use crate::settings::{Build, model};
use crate::univariate::method::{Dynamics, Estimate, Method, Moments, Predicts};
use crate::univariate::sample::{Input, Sample};

model! {
    /// the latest realized measure, carried forward
    Naive "naive" with [] {}
}

impl Build for Naive {
    fn build(&self) -> Result<Arc<dyn Method>> {
        Ok(Arc::new(self.clone()))
    }
}

struct Latest {
    floor: f64,
}

impl Method for Naive {
    fn predicts(&self, _: Target) -> Predicts {
        Predicts::Rv
    }

    fn estimate(&self, sample: &Sample, _: &[usize], _: Option<Estimate>) -> Result<Estimate> {
        Error::require_length("naive", 1, sample.len())?;
        Ok(Estimate { floor: sample.floor()?, ..Estimate::new(Vec::new()) })
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        Ok(Arc::new(Latest { floor: estimate.floor }))
    }

    fn describe(&self, _: &Estimate, _: &Sample, _: &mut Summary) -> Result<()> {
        Ok(())
    }
}

impl Dynamics for Latest {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        vec![sample.rv.first().copied().unwrap_or(1.0)]
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        memory[0] = input.rv;
    }

    fn next(&self, memory: &[f64]) -> Moments {
        Moments::of(memory[0].max(self.floor))
    }

    fn max_lag(&self) -> usize {
        1
    }
}
