//! A block of GARCH(1,1) or GJR(1,1) paths, side by side across the vector lanes.
//!
//! Returns are in units of the first period's volatility, where single precision errs far less than the draws do.

use pulp::Arch;

use super::strata::{BLOCK, Dealer};
use crate::method::FirstOrderPaths;

/// Adds each of `count` paths' summed return at each of the ascending `horizons` to `sums`.
pub(super) fn run_block(
    model: &FirstOrderPaths,
    mut dealer: Dealer,
    count: usize,
    horizons: &[usize],
    sums: &mut [Vec<f64>],
) {
    let (omega, size) = ((model.omega / model.variance) as f32, model.variance.sqrt());
    let [rise, fall, beta] = [model.rise, model.fall, model.beta].map(|weight| weight as f32);
    let (mut shocks, mut variances, mut totals) = ([0.0; BLOCK], [1.0_f32; BLOCK], [0.0_f32; BLOCK]);
    Arch::new().dispatch(
        #[inline(always)]
        || {
            let mut done = 0;
            for (&horizon, sums) in horizons.iter().zip(sums) {
                for _ in done..horizon {
                    dealer.deal(&mut shocks[..count]);
                    for ((variance, total), &z) in variances.iter_mut().zip(&mut totals).zip(&shocks[..count]) {
                        *total += variance.sqrt() * z;
                        *variance = omega + (if z < 0.0 { fall } else { rise } * z * z + beta) * *variance;
                    }
                }
                done = horizon;
                let mean = model.mean * horizon as f64;
                sums.extend(totals[..count].iter().map(|total| mean + size * f64::from(*total)));
            }
        },
    );
}
