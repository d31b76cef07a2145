//! A model of returns with its standardised data, and their likelihood.

use vol_data::{Result, facts};

use super::model::{Frame, Parts, ReturnModel};
use super::recursion::{Presample, Recursion, Row};
use crate::Regression;
use crate::linalg::{dot, long_dot};
use crate::method::{Estimate, push_lag};
use crate::mle::real::sum;
use crate::mle::{Likelihood, Real};
use crate::sample::Sample;
use crate::settings::Dist;

/// Adding this and taking it off rounds to a multiple of 2⁻³⁰. A search then sees the same bits whatever the unit, and
/// so cannot be tipped toward another of several peaks by the last digit.
const ROUNDING: f64 = 6_291_456.0;

/// Returns and regressors, each divided by its size.
pub(super) struct Data {
    pub scale: f64,
    pub column_scales: Vec<f64>,
    pub returns: Vec<f64>,
    pub columns: Vec<Vec<f64>>,
    /// The mean's parameters by least squares, with 0 for MA terms and a premium; and their residuals.
    pub plain_mean: Vec<f64>,
    pub plain_residuals: Vec<f64>,
}

impl Data {
    /// Standardises by the scales of `estimate`, or else by those of the sample.
    pub fn new(frame: &Frame, sample: &Sample, estimate: Option<&Estimate>) -> Result<Self> {
        let size = |values: &[f64]| (long_dot(values, values) / sample.len() as f64).sqrt();
        let scale = estimate.map_or_else(|| size(sample.returns), |estimate| estimate.scale);
        let own_scales = || sample.columns.iter().map(|column| size(column).max(f64::MIN_POSITIVE)).collect();
        let column_scales: Vec<f64> = estimate.map_or_else(own_scales, |estimate| estimate.column_scales.clone());
        let rounding = if estimate.is_none() { ROUNDING } else { 0.0 };
        let divide = |values: &[f64], scale: f64| -> Vec<f64> {
            values.iter().map(|value| value * scale.recip() + rounding - rounding).collect()
        };
        let returns = divide(sample.returns, scale);
        let columns: Vec<Vec<f64>> =
            sample.columns.iter().zip(&column_scales).map(|(column, scale)| divide(column, *scale)).collect();
        Self::standardised(frame, returns, columns, scale, &column_scales)
    }

    /// From returns and columns that are already divided by these scales.
    pub fn standardised(
        frame: &Frame,
        returns: Vec<f64>,
        columns: Vec<Vec<f64>>,
        scale: f64,
        column_scales: &[f64],
    ) -> Result<Self> {
        let column_scales = column_scales[..columns.len()].to_vec();
        let (of_variance, of_mean) = columns.split_at(frame.regressors());
        if !of_variance.is_empty() {
            // This refuses collinear regressors by name.
            Regression::fit(&returns, &[&[vec![1.0; returns.len()]], of_variance].concat())?;
        }
        let plain_mean = least_squares(frame, &returns, of_mean)?;
        let plain_residuals = frame.residuals(&plain_mean, &returns, &columns);
        Ok(Self { scale, column_scales, returns, columns, plain_mean, plain_residuals })
    }

    /// The regressors' mean part of the variance, for these slopes.
    pub fn mean_outside(&self, slopes: &[f64]) -> f64 {
        dot(slopes, &self.columns[..slopes.len()].iter().map(|column| facts::mean(column)).collect::<Vec<_>>())
    }
}

fn least_squares(frame: &Frame, returns: &[f64], regressors: &[Vec<f64>]) -> Result<Vec<f64>> {
    let (mean, n) = (&frame.mean, returns.len());
    let first = mean.skipped();
    let mut values = if first == 0 {
        mean.has_constant.then(|| facts::mean(returns)).into_iter().collect()
    } else {
        let ones = vec![1.0; n - first];
        let mut columns = vec![&ones[..]; usize::from(mean.has_constant)];
        columns.extend((1..=mean.ar).map(|lag| &returns[first - lag..n - lag]));
        columns.extend(regressors.iter().map(|column| &column[first - 1..n - 1]));
        Regression::fit(&returns[first..], &columns)?.coefficients().to_vec()
    };
    let first_ma = values.len() - regressors.len();
    values.splice(first_ma..first_ma, vec![0.0; mean.ma]);
    values.resize(mean.len(), 0.0);
    Ok(values)
}

pub(super) struct Problem<'a, R> {
    pub model: &'a ReturnModel<R>,
    pub data: &'a Data,
}

impl<R: Recursion> Problem<'_, R> {
    /// Parameters with about this weight on news and this persistence.
    pub fn start(&self, (news, persistence): (f64, f64)) -> Vec<f64> {
        let (own, frame) = (self.model.equation.start(news, persistence), &self.model.frame);
        [&self.data.plain_mean, &own, &vec![0.0; frame.regressors()], frame.dist.start()].concat()
    }

    /// Runs the filter, and hands `visit` each row with its log-likelihood.
    fn filter<T: Real>(&self, x: &[T], mut visit: impl FnMut(Row<T>, T)) {
        let (ReturnModel { equation, frame }, data) = (self.model, self.data);
        let Parts { mean, equation: own, regressors, shape } = frame.parts(x);
        let (c, density, first) = (equation.coefficients(own), frame.dist.density(shape), frame.mean.skipped());
        let outside =
            |row: usize| sum(regressors.iter().zip(&data.columns).map(|(slope, column)| *slope * column[first + row]));
        let residuals = frame.residuals(mean, &data.returns, &data.columns);
        let (init, scale, fixed) = (frame.init, data.scale, &data.plain_residuals);
        let start = Presample { init, scale, residuals: &residuals, fixed, outside: outside(0) };

        let has_premium = frame.mean.has_premium();
        if !has_premium && let Some(variances) = equation.all_variances(&c, &start, &outside) {
            for (&residual, variance) in residuals.iter().zip(variances) {
                visit(Row { residual, variance, outside: T::from(0.0) }, density.ln_pdf(residual, variance));
            }
            return;
        }
        let (mean, mean_columns) = (frame.mean.parts(mean), &data.columns[regressors.len()..]);
        let (mut memory, mut lagged) = (equation.presample(&c, &start), vec![T::from(0.0); frame.mean.ma]);
        for (index, &(mut residual)) in residuals.iter().enumerate() {
            let variance = equation.variance(&c, &memory);
            if has_premium {
                let known = mean.known(&data.returns, mean_columns, first + index);
                residual = -mean.with_feedback(known, &lagged, variance) + data.returns[first + index];
                push_lag(&mut lagged, residual);
            }
            let row = Row { residual, variance, outside: outside(index) };
            visit(row, equation.absorb(&c, &mut memory, row, &density));
        }
    }
}

impl<R: Recursion> Likelihood for Problem<'_, R> {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        self.filter(x, |_, loglik| term(loglik));
    }

    fn in_data_units<T: Real>(&self, x: &[T]) -> Vec<T> {
        self.model.in_data_units(x, self.data.scale, &self.data.column_scales)
    }

    fn kinked(&self) -> usize {
        let ReturnModel { equation, frame } = self.model;
        if equation.is_kinked() || frame.dist == Dist::Ged { frame.mean.len() } else { 0 }
    }
}

/// The log of the factor by which the whole sample magnifies an error in the starting variance.
pub(super) struct Growth<'a, R>(pub &'a Problem<'a, R>);

impl<R: Recursion> Likelihood for Growth<'_, R> {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let ReturnModel { equation, frame } = self.0.model;
        let (own, mut total) = (frame.parts(x).equation, T::from(0.0));
        self.0.filter(x, |row, _| {
            total += equation.growth(own, row.residual / row.variance.sqrt()).abs().positive().ln()
        });
        term(total);
    }
}
