//! Stratified shocks: in each period, a block of paths gets one shock from each equally likely stratum.
//!
//! The strata are assigned in a new order each period, which is Latin hypercube sampling (McKay, Beckman and Conover
//! 1979). A stratum stands for its middle, except in the tails, where a finer stratum of it is drawn each time.

use std::f64::consts::SQRT_2;
use std::sync::LazyLock;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use statrs::function::erf::{erfc, erfc_inv};
use vol_data::Shock;

use super::exp::exp;
use crate::linalg::dot;

/// The paths in a block, and so the strata.
pub(super) const BLOCK: usize = 1_024;
/// This many strata at each end are cut into `FINER` more.
const OUTER: usize = 4;
const FINER: usize = 32;
/// Each period uses one of this many shuffles, from a random place in it.
const SHUFFLES: usize = 64;
/// A distribution's exact quantile is taken at this many normal scores, this far apart, with 0 in the middle.
const KNOTS: usize = 33;
const MIDDLE: usize = KNOTS / 2;
const SPACING: f64 = 0.3;
/// A median nearer to 0 is that of a symmetric distribution.
const SYMMETRIC_BELOW: f64 = 1e-12;

/// The probability at the middle of each stratum, and then of each finer one.
static LEVELS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let plain = (0..BLOCK).map(|stratum| stratum as f64 + 0.5);
    let finer = outer_strata()
        .flat_map(|stratum| (0..FINER).map(move |part| stratum as f64 + (part as f64 + 0.5) / FINER as f64));
    plain.chain(finer).map(|place| place / BLOCK as f64).collect()
});

/// For each of [`LEVELS`], the first of the four knots around it, and their weights in a cubic through them.
static CUBICS: LazyLock<Vec<(usize, [f64; 4])>> = LazyLock::new(|| {
    let cubic = |level: &f64| {
        let place = MIDDLE as f64 - SQRT_2 * erfc_inv(2.0 * level) / SPACING;
        let t = place.fract();
        let outer = t * (t - 1.0) / 6.0;
        let inner = (t + 1.0) * (t - 2.0) / 2.0;
        (place as usize - 1, [outer * (2.0 - t), inner * (t - 1.0), -inner * t, outer * (t + 1.0)])
    };
    LEVELS.iter().map(cubic).collect()
});

static NORMAL: LazyLock<Strata> = LazyLock::new(|| Strata::interpolated(&Shock::NORMAL));

/// Each shuffle is laid out twice, so that a draw can start anywhere.
static ORDERS: LazyLock<Vec<Vec<u16>>> = LazyLock::new(|| {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut order = Vec::from_iter(0..BLOCK as u16);
    let mut shuffle = || {
        order.shuffle(&mut rng);
        order.repeat(2)
    };
    (0..SHUFFLES).map(|_| shuffle()).collect()
});

fn outer_strata() -> impl Iterator<Item = usize> {
    (0..OUTER).chain(BLOCK - OUTER..BLOCK)
}

/// A distribution's quantile at each of [`LEVELS`].
#[derive(Clone)]
pub(crate) struct Strata(Vec<f32>);

impl Strata {
    pub fn of_shock(shock: &Shock) -> Self {
        if *shock == Shock::NORMAL { NORMAL.clone() } else { Self::interpolated(shock) }
    }

    pub(super) fn normal() -> &'static Self {
        &NORMAL
    }

    /// Exact quantiles are slow, so these are cubic between a few, on the scale of asinh against the normal's.
    fn interpolated(shock: &Shock) -> Self {
        let exact = |knot: usize| shock.risk(0.5 * erfc(SPACING * (MIDDLE as f64 - knot as f64) / SQRT_2)).var.asinh();
        let mut knots: Vec<f64> = (0..=MIDDLE).map(exact).collect();
        let is_symmetric = knots[MIDDLE].abs() < SYMMETRIC_BELOW;
        for knot in MIDDLE + 1..KNOTS {
            knots.push(if is_symmetric { -knots[KNOTS - 1 - knot] } else { exact(knot) });
        }
        let between = |(first, weights): &(usize, [f64; 4])| dot(weights, &knots[*first..first + 4]) as f32;
        let mut quantiles: Vec<f32> = CUBICS.iter().map(between).collect();
        for quantile in &mut quantiles {
            let growth = exp(*quantile);
            *quantile = 0.5 * (growth - growth.recip());
        }
        Self(quantiles)
    }

    /// The value of `function` in each stratum.
    pub(super) fn map(&self, function: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|value| function(f64::from(*value)) as f32).collect())
    }

    /// The empirical quantiles of `values`, which must not be empty.
    pub fn of_sample(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        Self::of_quantiles(|level| sorted[(level * sorted.len() as f64) as usize])
    }

    pub fn of_quantiles(quantile: impl Fn(f64) -> f64) -> Self {
        Self(LEVELS.iter().map(|level| quantile(*level) as f32).collect())
    }

    /// The sampler of one block. Each block has its own stream, so a longer horizon changes no earlier period.
    pub(super) fn sampler(&self, seed: u64, block: usize) -> Sampler<'_> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(block as u64);
        Sampler { strata: std::array::from_fn(|stratum| self.0[stratum]), finer: &self.0[BLOCK..], rng }
    }
}

pub(super) struct Sampler<'a> {
    strata: [f32; BLOCK],
    finer: &'a [f32],
    pub rng: ChaCha8Rng,
}

impl Sampler<'_> {
    /// The next period's shock for each of at most [`BLOCK`] paths.
    #[inline(always)]
    pub fn draw(&mut self, shocks: &mut [f32]) {
        let mut bits: u64 = self.rng.random();
        let mut pick = |count: usize| {
            let picked = bits as usize % count;
            bits /= count as u64;
            picked
        };
        for (stratum, parts) in outer_strata().zip(self.finer.chunks_exact(FINER)) {
            self.strata[stratum] = parts[pick(FINER)];
        }
        let order = &ORDERS[pick(SHUFFLES)][pick(BLOCK)..];
        for (shock, stratum) in shocks.iter_mut().zip(order) {
            *shock = self.strata[usize::from(*stratum) % BLOCK];
        }
    }
}

#[test]
fn the_interpolated_quantiles_match_the_exact_ones() {
    for shock in
        [Shock::NORMAL, Shock::student_t(3.0).unwrap(), Shock::skewed_t(5.0, -0.3).unwrap(), Shock::ged(1.2).unwrap()]
    {
        for (found, level) in Strata::of_shock(&shock).0.iter().zip(&*LEVELS) {
            approx::assert_relative_eq!(f64::from(*found), shock.risk(*level).var, epsilon = 4e-3, max_relative = 1e-3);
        }
    }
}
