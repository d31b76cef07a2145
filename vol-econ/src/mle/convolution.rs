//! Weighted sums over a sliding window, many windows at once across the vector lanes.

use pulp::{Arch, Simd, WithSimd};

use crate::linalg::long_dot;

/// Enough independent sums to hide the latency of a multiply-add.
const REGISTERS: usize = 8;

/// For each run of `weights.len()` values in turn, its dot product with `weights`.
pub(super) fn slide(weights: &[f64], values: &[f64]) -> Vec<f64> {
    Arch::new().dispatch(Slide { weights, values })
}

struct Slide<'a> {
    weights: &'a [f64],
    values: &'a [f64],
}

impl WithSimd for Slide<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let Self { weights, values } = self;
        let count = (values.len() + 1).saturating_sub(weights.len());
        let block = REGISTERS * S::F64_LANES;
        let mut sums = Vec::with_capacity(count);
        while sums.len() + block <= count {
            let mut totals = [simd.splat_f64s(0.0); REGISTERS];
            for (weight, window) in weights.iter().zip(values[sums.len()..].windows(block)) {
                let weight = simd.splat_f64s(*weight);
                let window = S::as_simd_f64s(window).0;
                for register in 0..REGISTERS {
                    totals[register] = simd.mul_add_e_f64s(weight, window[register], totals[register]);
                }
            }
            sums.extend_from_slice(pulp::bytemuck::cast_slice(&totals));
        }
        sums.extend(values[sums.len()..].windows(weights.len()).map(|window| long_dot(weights, window)));
        sums
    }
}

#[test]
fn the_blocks_match_plain_dot_products() {
    let values: Vec<f64> = (0..300).map(|i| f64::from(i).sin()).collect();
    let plain: Vec<f64> = values.windows(37).map(|window| crate::linalg::dot(&values[..37], window)).collect();
    approx::assert_relative_eq!(slide(&values[..37], &values)[..], plain[..], epsilon = 1e-12);
}
