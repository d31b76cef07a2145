//! Tests over several models at once: the model confidence set, and superior predictive ability.
//!
//! A loss difference's [`Ewc::weights`] form a vector, and its t statistic rises with the cosine of that vector's
//! angle to the first axis. If the mean difference is 0, no axis is special. So random axes give the distribution of
//! the largest statistic, exactly for normal weights, however the models are correlated and however few the rows.

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use statrs::distribution::{ContinuousCDF, Normal};
use vol_data::TestResult;

use super::ewc::Ewc;

const AXES: usize = 5_000;

struct Rotations {
    ewc: Ewc,
    weights: Vec<Vec<f64>>,
    /// Each model's weights along each random axis.
    along: Vec<Vec<f64>>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Rotations {
    fn new<L: AsRef<[f64]>>(losses: &[L], horizon: usize, seed: u64) -> Option<Self> {
        let rows = losses.first()?.as_ref().len();
        let is_sound =
            |losses: &L| losses.as_ref().len() == rows && losses.as_ref().iter().all(|loss| loss.is_finite());
        let ewc = Ewc::new(rows, horizon).filter(|_| losses.iter().all(is_sound))?;
        let weights: Vec<Vec<f64>> = losses.iter().map(|losses| ewc.weights(losses.as_ref())).collect();
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut axis = vec![0.0; ewc.count + 1];
        let mut along = vec![Vec::with_capacity(AXES); losses.len()];
        for _ in 0..AXES {
            axis.fill_with(|| StandardNormal.sample(&mut rng));
            let length = dot(&axis, &axis).sqrt();
            along.iter_mut().zip(&weights).for_each(|(along, weights)| along.push(dot(&axis, weights) / length));
        }
        Some(Self { ewc, weights, along })
    }

    /// For model `a`'s losses less `b`'s, the cosine of the angle to the first axis, and to each random one.
    fn angles(&self, a: usize, b: usize) -> (f64, impl Iterator<Item = f64>) {
        let gap: Vec<f64> = self.weights[a].iter().zip(&self.weights[b]).map(|(a, b)| a - b).collect();
        let length = dot(&gap, &gap).sqrt().max(1e-300);
        (gap[0] / length, self.along[a].iter().zip(&self.along[b]).map(move |(a, b)| (a - b) / length))
    }

    fn t_of(&self, cosine: f64) -> f64 {
        cosine * (self.ewc.count as f64 / (1.0 - cosine * cosine).max(1e-300)).sqrt()
    }
}

fn share_reaching(draws: &[f64], statistic: f64) -> f64 {
    draws.iter().filter(|value| **value >= statistic).count() as f64 / draws.len() as f64
}

/// Each model's p value in the model confidence set of Hansen, Lunde and Nason (2011), by the range statistic.
///
/// The 90% set holds the models whose p value is above 0.1. Models with equal losses get equal p values.
///
/// ```
/// use vol_eval::significance::confidence_set;
/// use vol_eval::vol_data::Shock;
///
/// let losses = |seed, mean: f64| -> Vec<f64> { Shock::NORMAL.draws(seed).take(500).map(|z| mean + z).collect() };
/// let p_values = confidence_set(&[losses(1, 5.0), losses(2, 6.0)], 1, 0).unwrap();
/// assert!(p_values[0] > 0.1 && p_values[1] < 0.1);
/// ```
pub fn confidence_set<L: AsRef<[f64]>>(losses: &[L], horizon: usize, seed: u64) -> Option<Vec<f64>> {
    let rotations = Rotations::new(losses, horizon, seed)?;
    let original =
        |model: usize| (0..model).find(|other| losses[*other].as_ref() == losses[model].as_ref()).unwrap_or(model);
    let mut left: Vec<usize> = (0..losses.len()).filter(|model| original(*model) == *model).collect();
    let mut p_values = vec![1.0; losses.len()];
    let mut p_value = 0.0_f64;
    while left.len() > 1 {
        let mut worst = left[0];
        let mut range = 0.0;
        let mut ranges = vec![0.0_f64; AXES];
        for (position, &a) in left.iter().enumerate() {
            for &b in &left[..position] {
                let (statistic, draws) = rotations.angles(a, b);
                ranges.iter_mut().zip(draws).for_each(|(range, draw)| *range = range.max(draw.abs()));
                if statistic.abs() > range {
                    (worst, range) = (if statistic > 0.0 { a } else { b }, statistic.abs());
                }
            }
        }
        p_value = p_value.max(share_reaching(&ranges, range));
        p_values[worst] = p_value;
        left.retain(|model| *model != worst);
    }
    Some((0..losses.len()).map(|model| p_values[original(model)]).collect())
}

/// Hansen's (2005) test of superior predictive ability. A small p value says that some rival beats the benchmark.
pub fn superior_predictive_ability<L: AsRef<[f64]>>(
    benchmark: &[f64],
    rivals: &[L],
    horizon: usize,
    seed: u64,
) -> Option<TestResult> {
    let all: Vec<&[f64]> = [benchmark].into_iter().chain(rivals.iter().map(AsRef::as_ref)).collect();
    let rotations = Rotations::new(&all, horizon, seed).filter(|_| !rivals.is_empty())?;
    // Hansen's limit for a rival that is too poor to count, as a t statistic of the same tail probability.
    let tail = Normal::standard().cdf(-(2.0 * (benchmark.len() as f64).ln().ln()).sqrt());
    let hopeless = rotations.ewc.distribution()?.inverse_cdf(tail);
    let mut best = -1.0_f64;
    let mut bests = vec![-1.0_f64; AXES];
    for rival in 1..all.len() {
        let (gain, draws) = rotations.angles(0, rival);
        let handicap = if rotations.t_of(gain) < hopeless { gain } else { 0.0 };
        bests.iter_mut().zip(draws).for_each(|(best, draw)| *best = best.max(draw + handicap));
        best = best.max(gain);
    }
    TestResult::new(rotations.t_of(best), share_reaching(&bests, best))
}
