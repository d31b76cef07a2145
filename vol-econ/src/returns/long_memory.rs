//! The scores of FIGARCH and FIAPARCH with a flat mean, from one set of Fourier transforms.
//!
//! The level σ^δ is a constant plus the convolution of the weights λ with the news (|e| − γ e)^δ. Its derivative by φ, d
//! or β convolves the weights' derivative with the news, and that by μ, γ or δ the weights with the news' derivative.

use super::model::{ModelSettings, Parts, ReturnModel};
use super::problem::{Data, Problem};
use super::recursion::{FractionalNews, Recursion, backcast};
use crate::mle::convolution::{LEAST_SHARE, Spectrum, Transform};
use crate::mle::real::Dual;
use crate::mle::{Expansion, Objective, Real};
use crate::settings::Init;

/// A row's likelihood is a function of its residual, its level, δ, and at most two parameters of the shape.
type RowDual = Dual<5>;

/// The equation has at most six parameters.
type Coefficients<'a> = Box<dyn Fn(&[Dual<6>]) -> Vec<Dual<6>> + 'a>;

/// A faster implementation of `general`'s gradient.
pub(super) struct LongMemory<'a> {
    settings: &'a ModelSettings,
    data: &'a Data,
    general: &'a dyn Objective,
    /// From the equation's parameters to its constant, its weights from the oldest lag, and any γ and δ.
    coefficients: Coefficients<'a>,
    /// Whether γ and δ are parameters. If not, they are 0 and 2.
    has_power: bool,
}

/// The presample and then the news of every row but the last, and their derivatives.
struct NewsColumns {
    values: Vec<f64>,
    by_mean: Vec<f64>,
    by_gamma: Vec<f64>,
    by_delta: Vec<f64>,
}

/// The log-likelihood, and each row's derivatives of it.
struct RowSlopes {
    loglik: f64,
    slopes: Vec<[f64; 5]>,
}

const RESIDUAL: usize = 0;
const LEVEL: usize = 1;
const DELTA: usize = 2;
const SHAPE: usize = 3;

impl<'a> LongMemory<'a> {
    /// `None` unless it suits the model.
    pub fn of<R: Recursion>(problem: &'a Problem<R>) -> Option<Box<dyn Objective + 'a>> {
        let ReturnModel { equation, settings } = problem.model;
        let has_power = R::FRACTIONAL? == FractionalNews::Powers;
        if !settings.mean.is_flat() || settings.regressors() > 0 || settings.init != Init::Backcast {
            return None;
        }
        let coefficients: Coefficients = Box::new(|x| equation.coefficients(x));
        Some(Box::new(Self { settings, data: problem.data, general: problem, coefficients, has_power }))
    }

    fn news(&self, residuals: &[f64], lags: usize, [gamma, delta]: [f64; 2]) -> NewsColumns {
        let start = backcast(&self.data.ols_residuals, 2.0);
        let before = start.powf(0.5 * delta);
        let known = &residuals[..residuals.len() - 1];
        let column = |first: f64| {
            let mut column = vec![0.0; lags + known.len()];
            column[..lags].fill(first);
            column
        };
        let (mut values, mut by_mean) = (column(before), column(0.0));
        if !self.has_power {
            for (row, residual) in (lags..).zip(known) {
                values[row] = residual * residual;
                by_mean[row] = -2.0 * residual;
            }
            return NewsColumns { values, by_mean, by_gamma: Vec::new(), by_delta: Vec::new() };
        }
        let (mut by_gamma, mut by_delta) = (column(0.0), column(0.5 * before * start.ln()));
        for (row, residual) in (lags..).zip(known).filter(|(_, residual)| **residual != 0.0) {
            let size = residual.abs() - gamma * residual;
            let log = size.ln();
            values[row] = (delta * log).exp();
            by_mean[row] = -delta * values[row] / residual;
            by_gamma[row] = -delta * values[row] * residual / size;
            by_delta[row] = values[row] * log;
        }
        NewsColumns { values, by_mean, by_gamma, by_delta }
    }

    fn row_slopes(&self, residuals: &[f64], levels: &[f64], delta: f64, shape: &[f64]) -> RowSlopes {
        let variable = |position: usize, value: f64| RowDual {
            value,
            slopes: std::array::from_fn(|other| f64::from(other == position)),
        };
        let shape: Vec<RowDual> = (SHAPE..).zip(shape).map(|(position, value)| variable(position, *value)).collect();
        let density = self.settings.dist.density(&shape);
        let power = variable(DELTA, delta).recip() * 2.0;
        let mut loglik = 0.0;
        let of_row = |(residual, level): (&f64, &f64)| {
            let level = variable(LEVEL, *level);
            let variance = if self.has_power { level.pow(power) } else { level };
            let term = density.ln_pdf(variable(RESIDUAL, *residual), variance);
            loglik += term.value;
            term.slopes
        };
        let slopes = residuals.iter().zip(levels).map(of_row).collect();
        RowSlopes { loglik, slopes }
    }

    /// `None` where a level is too small for a transform's rounding error.
    fn by_transforms(&self, x: &[f64], with_curvature: bool) -> Option<Expansion> {
        let Parts { mean, equation, shape, .. } = self.settings.parts(x);
        let of_weights = equation.len() - if self.has_power { 2 } else { 0 };
        let [gamma, delta] = equation[of_weights..].try_into().unwrap_or([0.0, 2.0]);
        let coefficients = (self.coefficients)(&Dual::variables(equation, 0));
        let (constant, weights) = coefficients[..coefficients.len() - (equation.len() - of_weights)].split_first()?;
        let residuals = self.settings.residuals(mean, &self.data.returns, &[]);
        let news = self.news(&residuals, weights.len(), [gamma, delta]);

        let mut transform = Transform::new(news.values.len());
        let weight_spectrum = transform.forward(weights.iter().map(|weight| weight.value))?;
        let news_spectrum = transform.forward(news.values.iter().copied())?;
        let mut levels = transform.slide(&weight_spectrum, &news_spectrum, residuals.len())?;
        let least = LEAST_SHARE * levels.iter().sum::<f64>() / levels.len() as f64;
        levels.iter_mut().for_each(|level| *level += constant.value);
        if !levels.iter().all(|level| *level > least.abs()) {
            return None;
        }
        let rows = self.row_slopes(&residuals, &levels, delta, shape);

        let mut scores = Scores::new(transform, &rows, with_curvature)?;
        if !mean.is_empty() {
            let slopes = scores.transform.forward(news.by_mean)?;
            scores.add(Some([&weight_spectrum, &slopes]), |row| -row[RESIDUAL])?;
        }
        // ω moves the constant alone.
        scores.add(None, |row| row[LEVEL] * constant.slopes[0])?;
        for parameter in 1..of_weights {
            let slopes = scores.transform.forward(weights.iter().map(|weight| weight.slopes[parameter]))?;
            scores.add(Some([&slopes, &news_spectrum]), |row| row[LEVEL] * constant.slopes[parameter])?;
        }
        if self.has_power {
            let slopes = scores.transform.forward(news.by_gamma)?;
            scores.add(Some([&weight_spectrum, &slopes]), |_| 0.0)?;
            let slopes = scores.transform.forward(news.by_delta)?;
            scores.add(Some([&weight_spectrum, &slopes]), |row| row[DELTA])?;
        }
        for position in SHAPE..SHAPE + shape.len() {
            scores.add(None, |row| row[position])?;
        }
        Some(Expansion::of_scores(rows.loglik, scores.gradient, &scores.columns))
    }
}

/// The gradient, a parameter at a time, and each row's part of it if the curvature is wanted.
struct Scores<'a> {
    transform: Transform,
    rows: &'a [[f64; 5]],
    /// That of the rows' derivatives by their levels, if only the gradient is wanted.
    level_spectrum: Option<Spectrum>,
    gradient: Vec<f64>,
    columns: Vec<Vec<f64>>,
}

impl<'a> Scores<'a> {
    fn new(mut transform: Transform, rows: &'a RowSlopes, with_curvature: bool) -> Option<Self> {
        let by_level = rows.slopes.iter().map(|row| row[LEVEL]);
        let level_spectrum = if with_curvature { None } else { Some(transform.forward(by_level)?) };
        Some(Self { transform, rows: &rows.slopes, level_spectrum, gradient: Vec::new(), columns: Vec::new() })
    }

    /// The next parameter moves the levels by the convolution of `factors`, and each row's likelihood by `direct` too.
    fn add(&mut self, factors: Option<[&Spectrum; 2]>, direct: impl Fn(&[f64; 5]) -> f64) -> Option<()> {
        let direct = self.rows.iter().map(direct);
        if let Some(by_level) = &self.level_spectrum {
            let moved = factors.map_or(0.0, |[weights, news]| self.transform.total(weights, news, by_level));
            self.gradient.push(moved + direct.sum::<f64>());
            return Some(());
        }
        let mut column: Vec<f64> = direct.collect();
        if let Some([weights, news]) = factors {
            let moves = self.transform.slide(weights, news, column.len())?;
            column.iter_mut().zip(self.rows).zip(moves).for_each(|((score, row), by)| *score += row[LEVEL] * by);
        }
        self.gradient.push(column.iter().sum());
        self.columns.push(column);
        Some(())
    }
}

impl Objective for LongMemory<'_> {
    fn loglik(&self, x: &[f64]) -> f64 {
        self.general.loglik(x)
    }

    fn expand(&self, x: &[f64], with_curvature: bool) -> Expansion {
        self.by_transforms(x, with_curvature).unwrap_or_else(|| self.general.expand(x, with_curvature))
    }
}
