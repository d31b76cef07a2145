//! Whether one series of losses is really below another. A test that is undefined is `None`.

use rand::{Rng, SeedableRng};
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};
use vol_data::{TestResult, facts};
use vol_econ::long_run_variance;

const RESAMPLES: usize = 5_000;

/// Newey and West's (1994) lags, and more where forecasts overlap; `None` if the sample is too short for them.
pub(crate) fn hac_lags(count: usize, horizon: usize) -> Option<usize> {
    let usual = (4.0 * (count as f64 / 100.0).powf(2.0 / 9.0)) as usize;
    // Bartlett's weights fade, so they need twice the overlap to take in most of it.
    (horizon > 0 && count >= horizon.saturating_mul(4).max(5)).then(|| usual.max(2 * (horizon - 1)))
}

/// The outcome of [`diebold_mariano`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DieboldMariano {
    /// The statistic: negative where the first losses are lower.
    pub statistic: f64,
    /// The two-sided p value.
    pub p_value: f64,
    /// The p value against the alternative that the first losses are lower.
    pub p_value_lower: f64,
}

fn differences(losses: &[f64], others: &[f64]) -> Option<Vec<f64>> {
    let differences: Vec<f64> = losses.iter().zip(others).map(|(a, b)| a - b).collect();
    let varies = differences.iter().any(|difference| *difference != differences[0]);
    (losses.len() == others.len() && varies && differences.iter().all(|difference| difference.is_finite()))
        .then_some(differences)
}

/// Diebold and Mariano's (1995) test of equal mean loss, with a Newey-West variance and the correction of
/// Harvey, Leybourne and Newbold (1997). It needs four rows for each period of `horizon`.
pub fn diebold_mariano(losses: &[f64], others: &[f64], horizon: usize) -> Option<DieboldMariano> {
    let differences = differences(losses, others)?;
    let (n, h) = (differences.len() as f64, horizon as f64);
    let variance = long_run_variance(&differences, hac_lags(differences.len(), horizon)?);
    let statistic =
        facts::mean(&differences) / (variance / n).sqrt() * ((n + 1.0 - 2.0 * h + h * (h - 1.0) / n) / n).sqrt();
    let t = StudentsT::new(0.0, 1.0, n - 1.0).ok().filter(|_| statistic.is_finite())?;
    Some(DieboldMariano { statistic, p_value: 2.0 * t.cdf(-statistic.abs()), p_value_lower: t.cdf(statistic) })
}

/// Giacomini and White's (2006) test that neither a constant nor the last known loss difference predicts the next.
pub fn giacomini_white(losses: &[f64], others: &[f64], horizon: usize) -> Option<TestResult> {
    let differences = differences(losses, others)?;
    hac_lags(differences.len(), horizon)?;
    let size = facts::variance(&differences).sqrt();
    let plain: Vec<f64> = differences[horizon..].iter().map(|difference| difference / size).collect();
    let lagged: Vec<f64> =
        plain.iter().zip(&differences).map(|(difference, known)| difference * known / size).collect();
    let sums: Vec<f64> = plain.iter().zip(&lagged).map(|(a, b)| a + b).collect();
    // Second moments about 0, the mean under the null.
    let [a, b, both] = [&plain, &lagged, &sums]
        .map(|values| long_run_variance(values, 2 * (horizon - 1)) + facts::mean(values).powi(2));
    let (cross, x, y) = (0.5 * (both - a - b), facts::mean(&plain), facts::mean(&lagged));
    let determinant = Some(a * b - cross * cross).filter(|determinant| *determinant > 1e-10 * a * b)?;
    TestResult::chi_squared(plain.len() as f64 * (b * x * x - 2.0 * cross * x * y + a * y * y) / determinant, 2)
}

/// Each model's mean loss, and how far each resample's mean is from it.
struct Resampled {
    means: Vec<f64>,
    deviations: Vec<Vec<f64>>,
}

impl Resampled {
    /// Politis and Romano's (1994) stationary bootstrap, with a mean block of √n rows or the horizon.
    fn new<L: AsRef<[f64]>>(losses: &[L], horizon: usize, seed: u64) -> Option<Self> {
        let count = losses.first()?.as_ref().len();
        hac_lags(count, horizon)?;
        if losses
            .iter()
            .any(|losses| losses.as_ref().len() != count || !losses.as_ref().iter().all(|loss| loss.is_finite()))
        {
            return None;
        }
        let means: Vec<f64> = losses.iter().map(|losses| facts::mean(losses.as_ref())).collect();
        // Running sums over two laps give any block's sum at once.
        let laps = |(losses, mean): (&L, &f64)| {
            let centred = losses.as_ref().iter().cycle().take(2 * count).map(|loss| loss - mean);
            [0.0]
                .into_iter()
                .chain(centred)
                .scan(0.0, |sum, loss| Some(*sum + loss).inspect(|next| *sum = *next))
                .collect()
        };
        let sums: Vec<Vec<f64>> = losses.iter().zip(&means).map(laps).collect();
        let (mut rng, block) = (rand_chacha::ChaCha8Rng::seed_from_u64(seed), count.isqrt().max(horizon) as f64);
        let mut deviations = vec![vec![0.0; RESAMPLES]; losses.len()];
        for resample in 0..RESAMPLES {
            let mut left = count;
            while left > 0 {
                let length = left.min(1 + ((1.0 - rng.random::<f64>()).ln() / (1.0 - 1.0 / block).ln()) as usize);
                let start = rng.random_range(0..count as u64) as usize;
                for (deviations, sums) in deviations.iter_mut().zip(&sums) {
                    deviations[resample] += (sums[start + length] - sums[start]) / count as f64;
                }
                left -= length;
            }
        }
        Some(Self { means, deviations })
    }

    /// Model `a`'s mean loss less `b`'s, and the same for each resample's deviations, in standard errors.
    fn studentised(&self, a: usize, b: usize) -> (f64, impl Iterator<Item = f64>) {
        let gaps = self.deviations[a].iter().zip(&self.deviations[b]).map(|(a, b)| a - b);
        let error = (gaps.clone().map(|gap| gap * gap).sum::<f64>() / RESAMPLES as f64).sqrt().max(1e-300);
        ((self.means[a] - self.means[b]) / error, gaps.map(move |gap| gap / error))
    }
}

fn share_reaching(resampled: &[f64], statistic: f64) -> f64 {
    resampled.iter().filter(|value| **value >= statistic).count() as f64 / resampled.len() as f64
}

/// Each model's p value in the model confidence set of Hansen, Lunde and Nason (2011), by the range statistic.
///
/// The 90% set holds the models whose p value is above 0.1. Models with equal losses get equal p values.
pub fn confidence_set<L: AsRef<[f64]>>(losses: &[L], horizon: usize, seed: u64) -> Option<Vec<f64>> {
    let resampled = Resampled::new(losses, horizon, seed)?;
    let original =
        |model: usize| (0..model).find(|other| losses[*other].as_ref() == losses[model].as_ref()).unwrap_or(model);
    let mut left: Vec<usize> = (0..losses.len()).filter(|model| original(*model) == *model).collect();
    let (mut p_values, mut p_value) = (vec![1.0; losses.len()], 0.0_f64);
    while left.len() > 1 {
        let (mut worst, mut range, mut ranges) = (left[0], 0.0, vec![0.0_f64; RESAMPLES]);
        for (position, &a) in left.iter().enumerate() {
            for &b in &left[..position] {
                let (statistic, draws) = resampled.studentised(a, b);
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
    let resampled = Resampled::new(&all, horizon, seed).filter(|_| !rivals.is_empty())?;
    let hopeless = -(2.0 * (benchmark.len() as f64).ln().ln()).sqrt();
    let (mut best, mut bests) = (f64::MIN, vec![f64::MIN; RESAMPLES]);
    for rival in 1..all.len() {
        let (gain, draws) = resampled.studentised(0, rival);
        bests
            .iter_mut()
            .zip(draws)
            .for_each(|(best, draw)| *best = best.max(draw + if gain < hopeless { gain } else { 0.0 }));
        best = best.max(gain);
    }
    TestResult::new(best, share_reaching(&bests, best))
}
