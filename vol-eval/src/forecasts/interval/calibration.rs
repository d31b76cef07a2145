//! The shipped quantiles of a forecast's error, which is half the log of the outcome over the forecast.
//!
//! `tests/peers/fit_intervals.py` fits them by quantile regression, and has the same features.

use std::sync::LazyLock;

use serde::Deserialize;
use statrs::distribution::{ContinuousCDF, Normal};
use vol_data::Target;

const YEAR: usize = 250;
const MONTH: usize = 22;
const WEEK: usize = 5;
/// The share of the year's mean that is added to a shorter mean, which may be 0.
const FLOOR: f64 = 0.05;
const CLIP: f64 = 1.5;

type Coefficients = Vec<Vec<[f64; 4]>>;

#[derive(Deserialize)]
struct Tables {
    horizons: Vec<f64>,
    probabilities: Vec<f64>,
    /// Each by horizon and probability.
    squared_return: Coefficients,
    range: Coefficients,
    realized: Coefficients,
}

static TABLES: LazyLock<Tables> =
    LazyLock::new(|| serde_json::from_str(include_str!("calibration.json")).expect("the calibration is valid"));

/// What the last year's outcomes say about the next error.
#[derive(Clone, Copy)]
pub(super) struct Past {
    year: f64,
    month: f64,
    /// The log of the year's mean over the geometric mean of its weeks.
    dispersion: f64,
}

impl Past {
    /// `values` are the variances of single periods, up to the origin.
    pub fn new(values: &[f64]) -> Self {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let last = |count: usize| &values[values.len().saturating_sub(count)..];
        let year = mean(last(YEAR));
        let weeks: Vec<f64> = last(YEAR).rchunks_exact(WEEK).map(|week| (mean(week) + FLOOR * year).ln()).collect();
        Self { year, month: mean(last(MONTH)) + FLOOR * year, dispersion: year.ln() - mean(&weeks) }
    }

    /// A past that says nothing, and leaves each quantile at its constant.
    pub const UNKNOWN: Self = Self { year: f64::NAN, month: f64::NAN, dispersion: f64::NAN };

    fn features(self, forecast: f64) -> [f64; 4] {
        let half = |log: f64| if log.is_nan() { 0.0 } else { (0.5 * log).clamp(-CLIP, CLIP) };
        [1.0, half((forecast / self.year).ln()), half((self.month / forecast).ln()), half(self.dispersion)]
    }
}

/// One quantile, for one target and horizon.
#[derive(Clone, Copy)]
pub(super) struct Quantile([f64; 4]);

/// The two neighbours of `value` in an ascending grid, each with its weight.
fn neighbours(grid: impl Iterator<Item = f64>, value: f64) -> [(usize, f64); 2] {
    let grid: Vec<f64> = grid.collect();
    let upper = grid.partition_point(|point| *point < value).clamp(1, grid.len() - 1);
    let share = ((value - grid[upper - 1]) / (grid[upper] - grid[upper - 1])).clamp(0.0, 1.0);
    [(upper - 1, 1.0 - share), (upper, share)]
}

impl Quantile {
    /// Beyond the longest horizon of the tables, it is that of the longest.
    pub fn new(target: Target, horizon: usize, probability: f64) -> Self {
        let table = match target {
            Target::SquaredReturn => &TABLES.squared_return,
            Target::Range => &TABLES.range,
            _ => &TABLES.realized,
        };
        let score = |probability: f64| Normal::standard().inverse_cdf(probability);
        let mut coefficients = [0.0; 4];
        for (row, of_row) in neighbours(TABLES.horizons.iter().map(|known| known.ln()), (horizon as f64).ln()) {
            for (column, of_column) in neighbours(TABLES.probabilities.iter().copied().map(score), score(probability)) {
                let terms = coefficients.iter_mut().zip(table[row][column]);
                terms.for_each(|(sum, coefficient)| *sum += of_row * of_column * coefficient);
            }
        }
        Self(coefficients)
    }

    /// Its value for a `forecast` of one period's variance.
    pub fn at(self, past: Past, forecast: f64) -> f64 {
        self.0.iter().zip(past.features(forecast)).map(|(coefficient, feature)| coefficient * feature).sum()
    }
}
