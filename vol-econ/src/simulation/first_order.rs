//! A block of GARCH(1,1) or GJR(1,1) paths, side by side across the vector lanes.
//!
//! Returns are in units of the first period's volatility, where single precision errs far less than the draws do.

use pulp::{Simd, WithSimd};

use super::strata::{BLOCK, Sampler};
use crate::univariate::method::FirstOrderPaths;

/// Adds each of `count` paths' summed return at each of the ascending `horizons` to `sums`.
pub(super) struct Block<'a> {
    pub model: &'a FirstOrderPaths,
    pub sampler: Sampler<'a>,
    pub count: usize,
    pub horizons: &'a [usize],
    pub sums: &'a mut [Vec<f64>],
}

impl WithSimd for Block<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { model, mut sampler, count, horizons, sums } = self;
        let omega = (model.omega / model.variance) as f32;
        let size = model.variance.sqrt();
        let [rise, fall, beta] = [model.rise, model.fall, model.beta].map(|weight| weight as f32);
        let mut shocks = [0.0; BLOCK];
        let mut variances = [1.0_f32; BLOCK];
        let mut totals = [0.0_f32; BLOCK];
        let mut done = 0;
        for (&horizon, sums) in horizons.iter().zip(sums) {
            for _ in done..horizon {
                sampler.draw(&mut shocks[..count]);
                for path in 0..count {
                    let z = shocks[path];
                    totals[path] += variances[path].sqrt() * z;
                    variances[path] = omega + (if z < 0.0 { fall } else { rise } * z * z + beta) * variances[path];
                }
            }
            done = horizon;
            let mean = model.mean * horizon as f64;
            sums.extend(totals[..count].iter().map(|total| mean + size * f64::from(*total)));
        }
    }
}
