//! A model of returns with its standardised data, and their likelihood.

use vol_data::{Result, statistics};

use super::model::{ModelSettings, Parts, ReturnModel};
use super::recursion::{FilterStep, Presample, Recursion};
use crate::linalg::{dot, long_dot, long_sum};
use crate::mle::real::sum;
use crate::mle::{HALF_LN_TAU, Likelihood, LogSum, Real};
use crate::regression::Regression;
use crate::settings::Dist;
use crate::univariate::method::{Estimate, push_lag};
use crate::univariate::sample::Sample;

/// Adding this and taking it off rounds to a multiple of 2⁻³⁰. A search then sees the same bits whatever the unit, and
/// so cannot be tipped toward another of several maxima by the last digit.
const ROUNDING: f64 = 6_291_456.0;

/// Returns and regressors, each divided by its size.
pub(super) struct Data {
    pub scale: f64,
    pub column_scales: Vec<f64>,
    pub returns: Vec<f64>,
    pub columns: Vec<Vec<f64>>,
    /// The mean's parameters by least squares, with 0 for MA terms and a premium; and their residuals.
    pub ols_mean: Vec<f64>,
    pub ols_residuals: Vec<f64>,
}

impl Data {
    /// Standardises by the scales of `estimate`, or else by those of the sample.
    pub fn new(settings: &ModelSettings, sample: &Sample, estimate: Option<&Estimate>) -> Result<Self> {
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
        Self::standardised(settings, returns, columns, scale, &column_scales)
    }

    /// From returns and columns that are already divided by these scales.
    pub fn standardised(
        settings: &ModelSettings,
        returns: Vec<f64>,
        columns: Vec<Vec<f64>>,
        scale: f64,
        column_scales: &[f64],
    ) -> Result<Self> {
        let column_scales = column_scales[..columns.len()].to_vec();
        let (of_variance, of_mean) = columns.split_at(settings.regressors());
        if !of_variance.is_empty() {
            // This refuses collinear regressors by name.
            Regression::fit(&returns, &[&[vec![1.0; returns.len()]], of_variance].concat())?;
        }
        let ols_mean = least_squares(settings, &returns, of_mean)?;
        let ols_residuals = settings.residuals(&ols_mean, &returns, &columns);
        Ok(Self { scale, column_scales, returns, columns, ols_mean, ols_residuals })
    }

    /// The regressors' mean part of the variance, for these slopes.
    pub fn mean_exogenous(&self, slopes: &[f64]) -> f64 {
        dot(slopes, &self.columns[..slopes.len()].iter().map(|column| statistics::mean(column)).collect::<Vec<_>>())
    }
}

fn least_squares(settings: &ModelSettings, returns: &[f64], regressors: &[Vec<f64>]) -> Result<Vec<f64>> {
    let mean = &settings.mean;
    let n = returns.len();
    let first = mean.skipped();
    let mut values = if first == 0 {
        mean.has_constant.then(|| long_sum(returns) / n.max(1) as f64).into_iter().collect()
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
        let own = self.model.equation.start(news, persistence);
        let settings = &self.model.settings;
        [&self.data.ols_mean, &own, &vec![0.0; settings.regressors()], settings.dist.start()].concat()
    }

    /// The log-likelihood under normal shocks, with one logarithm for the whole sample.
    pub fn normal_loglik(&self, x: &[f64]) -> f64 {
        // Variances of standardised returns lie within 1e±9, so a product of this many stays in range.
        const PRODUCT_LENGTH: usize = 16;
        let mut ln_variances = LogSum::default();
        let mut product = 1.0;
        let mut count = 0_usize;
        let mut squares = 0.0;
        self.filter(x, |row, _| {
            product *= row.variance;
            count += 1;
            if count.is_multiple_of(PRODUCT_LENGTH) {
                ln_variances.add(std::mem::replace(&mut product, 1.0));
            }
            squares += row.residual * row.residual / row.variance;
        });
        ln_variances.add(product);
        -(self.data.ols_residuals.len() as f64) * HALF_LN_TAU - 0.5 * (ln_variances.total() + squares)
    }

    /// Runs the filter, and hands `visit` each row with its log-likelihood.
    fn filter<T: Real>(&self, x: &[T], mut visit: impl FnMut(FilterStep<T>, T)) {
        let ReturnModel { equation, settings } = self.model;
        let data = self.data;
        let Parts { mean, equation: own, regressors, shape } = settings.parts(x);
        let c = equation.coefficients(own);
        let density = settings.dist.density(shape);
        let first = settings.mean.skipped();
        let exogenous =
            |row: usize| sum(regressors.iter().zip(&data.columns).map(|(slope, column)| *slope * column[first + row]));
        let residuals = settings.residuals(mean, &data.returns, &data.columns);
        let init = settings.init;
        let scale = data.scale;
        let fixed = &data.ols_residuals;
        let start = Presample { init, scale, residuals: &residuals, fixed, exogenous: exogenous(0) };

        let has_premium = settings.mean.has_premium();
        if !has_premium && let Some(variances) = equation.all_variances(&c, &start, &exogenous) {
            for (&residual, variance) in residuals.iter().zip(variances) {
                visit(FilterStep { residual, variance, exogenous: T::from(0.0) }, density.ln_pdf(residual, variance));
            }
            return;
        }
        let mean = settings.mean.parts(mean);
        let mean_columns = &data.columns[regressors.len()..];
        let mut memory = equation.presample(&c, &start);
        let mut lagged = vec![T::from(0.0); settings.mean.ma];
        for (index, &(mut residual)) in residuals.iter().enumerate() {
            let variance = equation.variance(&c, &memory);
            if has_premium {
                let known = mean.known(&data.returns, mean_columns, first + index);
                residual = -mean.with_feedback(known, &lagged, variance) + data.returns[first + index];
                push_lag(&mut lagged, residual);
            }
            let row = FilterStep { residual, variance, exogenous: exogenous(index) };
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
        let ReturnModel { equation, settings } = self.model;
        if equation.is_kinked() || settings.dist == Dist::Ged { settings.mean.len() } else { 0 }
    }
}

/// The log of the factor by which the whole sample magnifies an error in the starting variance.
pub(super) struct LyapunovSum<'a, R>(pub &'a Problem<'a, R>);

impl<R: Recursion> Likelihood for LyapunovSum<'_, R> {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let ReturnModel { equation, settings } = self.0.model;
        let own = settings.parts(x).equation;
        let mut total = T::from(0.0);
        self.0.filter(x, |row, _| {
            total += equation.error_growth(own, row.residual / row.variance.sqrt()).abs().positive().ln()
        });
        term(total);
    }
}
