//! The likelihood of GARCH(1,1) and GJR(1,1), with its exact gradient and Hessian, in one SIMD pass.
//!
//! The variance and its derivatives follow linear recursions, so the sample is cut into one segment per lane.
//! A cheap first sweep finds what each segment adds, which gives every lane its true starting values.
//! Logarithms are taken of running products.

mod pass;
mod sums;

use pass::{Interleaved, Pass};
use pulp::{Arch, Simd, WithSimd};
use sums::{NU, Sums};

use crate::linalg::square;
use crate::mle::{Expansion, Objective};

pub(super) struct FirstOrder {
    arch: Arch,
    sample: Interleaved,
    /// Whether there is a mean, an asymmetric term, and a t distribution.
    parts: [bool; 3],
}

impl FirstOrder {
    pub fn new(returns: &[f64], backcast: f64, parts: [bool; 3]) -> Self {
        struct LaneCount;
        impl WithSimd for LaneCount {
            type Output = usize;
            fn with_simd<S: Simd>(self, _: S) -> usize {
                S::F64_LANES
            }
        }
        let arch = Arch::new();
        let lanes = arch.dispatch(LaneCount);
        let length = returns.len() / lanes;
        let mut interleaved = returns.to_vec();
        for lane in 0..lanes {
            let segment = &returns[lane * length..][..length];
            interleaved.chunks_exact_mut(lanes).zip(segment).for_each(|(row, value)| row[lane] = *value);
        }
        Self { arch, sample: Interleaved { returns: interleaved, backcast }, parts }
    }

    /// The places of the model's parameters among all six.
    fn places(&self) -> impl Iterator<Item = usize> + use<> {
        let [mean, asymmetric, student] = self.parts;
        [mean, true, true, asymmetric, true, student]
            .into_iter()
            .enumerate()
            .filter(|(_, used)| *used)
            .map(|(place, _)| place)
    }

    fn sums<const DERIVE: bool>(&self, x: &[f64]) -> Sums {
        let mut theta = [0.0; 6];
        self.places().zip(x).for_each(|(place, value)| theta[place] = *value);
        theta[NU] = theta[NU].recip();
        macro_rules! dispatch {
            ($($mean:literal $asymmetric:literal $student:literal),*) => {
                match self.parts {
                    $([$mean, $asymmetric, $student] => self.arch.dispatch(Pass::<DERIVE, $mean, $asymmetric, $student>(&self.sample, theta)),)*
                }
            };
        }
        let mut sums = dispatch!(
            false false false, false false true, false true false, false true true,
            true false false, true false true, true true false, true true true
        );
        sums.finish(self.sample.returns.len() as f64, self.parts[2].then_some(theta[NU]));
        sums
    }
}

impl Objective for FirstOrder {
    fn loglik(&self, x: &[f64]) -> f64 {
        self.sums::<false>(x).loglik
    }

    fn expand(&self, x: &[f64], _: bool) -> Expansion {
        let sums = self.sums::<true>(x);
        let places = self.places().collect::<Vec<_>>();
        Expansion {
            loglik: sums.loglik,
            gradient: places.iter().map(|place| sums.gradient[*place]).collect(),
            curvature: square(places.len(), |i, j| -sums.hessian[places[i.max(j)]][places[i.min(j)]]),
        }
    }

    fn has_hessian(&self) -> bool {
        true
    }
}
