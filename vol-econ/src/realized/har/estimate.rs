//! HAR's regressions, for one asset or with shared slopes.

use std::sync::Arc;

use vol_data::{Error, Parameter, Result, Summary, Target, statistics};

use super::predictor::Predictor;
use super::sums::{self, RollingSums};
use super::terms::Terms;
use crate::linalg::{Matrix, cholesky, dot, row, square, times, zeros};
use crate::regression::Regression;
use crate::regression::collinear;
use crate::settings::On;
use crate::univariate::method::{Dynamics, Estimate, Method, Predicts, RefitCache};
use crate::univariate::sample::{Sample, mean_ratio, require_variation};

/// Outside logs, no forecast is below this share of the measure's mean.
const FLOOR_SHARE: f64 = 0.01;

/// An estimate's shape is its horizons. Its values are, for each, the coefficients, the correction that takes
/// a fitted value back to a variance, and the least forecast.
pub(super) struct Estimator {
    pub terms: Terms,
    pub weighted: bool,
    pub pooled: bool,
}

/// The cross products about the means, of the regressors after the constant and then the target.
fn centred(products: &Matrix) -> Matrix {
    square(products.nrows() - 1, |i, j| {
        let row = i.max(j) + 1;
        let column = i.min(j) + 1;
        products[(row, column)] - products[(row, 0)] * products[(column, 0)] / products[(0, 0)]
    })
}

fn slopes(centred: &Matrix, raw: &Matrix) -> Result<Vec<f64>> {
    let size = centred.nrows() - 1;
    // What rounding leaves of a constant regressor is no variation.
    if (0..size).any(|i| !(centred[(i, i)] > 1e-11 * raw[(i + 1, i + 1)])) {
        return Err(collinear());
    }
    let regressors = square(size, |i, j| centred[(i, j)]);
    Ok(cholesky(&regressors).ok_or_else(collinear)?.solve(&row(centred, size)[..size]))
}

impl Estimator {
    /// Adds the values of one horizon to `estimate`, given its slopes.
    fn complete(&self, estimate: &mut Estimate, slot: usize, slopes: &[f64], sample: &Sample) {
        let Some(sums) = estimate.cache.get::<RollingSums>() else { return };
        let products = &sums.products[slot];
        let size = slopes.len();
        let mean = |i: usize| products[(i, 0)] / products[(0, 0)];
        let constant = mean(size + 1) - (0..size).map(|i| slopes[i] * mean(i + 1)).sum::<f64>();
        let coefficients = [&[constant], slopes].concat();
        let count = sums.count(slot) as f64;
        let form = self.terms.form;
        let errors = || sums.complete(slot).map(|row| row.targets[slot] - dot(&row.terms, &coefficients));
        let correction = match form {
            On::Variance => 0.0,
            On::Volatility => errors().map(|error| error * error).sum::<f64>() / count,
            // The log of a squared return is far from normal: Duan's smearing takes the place of σ²/2.
            On::Log if sample.target_in_logs() == Target::SquaredReturn => {
                2.0 * mean_ratio(errors().map(f64::exp), sums.count(slot)).ln()
            }
            On::Log => {
                let weights = [slopes, &[-1.0]].concat();
                dot(&weights, &times(&centred(products), &weights)).max(0.0) / (count - coefficients.len() as f64)
            }
        };
        let least = match form {
            On::Log => 0.0,
            _ => form
                .expect(sums.complete(slot).map(|row| row.targets[slot]).fold(f64::INFINITY, f64::min), 0.0)
                .max(FLOOR_SHARE * statistics::mean(sample.rv)),
        };
        if slot == 0 && form == On::Log {
            estimate.log_gap = Some(-0.5 * correction);
        }
        estimate.values.extend(coefficients.into_iter().chain([correction, least]));
    }
}

impl Method for Estimator {
    fn predicts(&self, _: Target) -> Predicts {
        Predicts::Rv
    }

    fn needs_returns(&self) -> bool {
        self.terms.leverage
    }

    fn columns(&self) -> &[String] {
        &self.terms.columns
    }

    fn reads_market(&self) -> bool {
        self.terms.market
    }

    fn is_pooled(&self) -> bool {
        self.pooled
    }

    fn is_direct(&self) -> bool {
        true
    }

    fn estimate(&self, sample: &Sample, horizons: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        // Simulated paths step one period at a time.
        let mut horizons = [&[1], horizons].concat();
        horizons.dedup();
        let needed = self.terms.max_lag() + horizons[horizons.len() - 1] + 3 * self.terms.len();
        Error::require_length("har", needed, sample.len())?;
        require_variation(sample.rv)?;
        let earlier = warm.and_then(|mut warm| warm.cache.take());
        let sums = RollingSums::of(&self.terms, self.weighted, sample, &horizons, earlier)?;
        let own_slopes = sums.products.iter().filter(|_| !self.pooled).map(|raw| slopes(&centred(raw), raw));
        let own_slopes: Vec<Vec<f64>> = own_slopes.collect::<Result<_>>()?;
        let mut estimate =
            Estimate { shape: horizons, floor: sums.floor, cache: RefitCache::new(sums), ..Estimate::new(Vec::new()) };
        for (slot, slopes) in own_slopes.iter().enumerate() {
            self.complete(&mut estimate, slot, slopes, sample);
        }
        Ok(estimate)
    }

    fn pool(&self, estimates: &mut [(&Sample, &mut Estimate)]) -> Result<()> {
        let size = self.terms.len();
        for slot in 0..estimates.first().map_or(0, |(_, estimate)| estimate.shape.len()) {
            let mut total = zeros(size);
            let mut raw = zeros(size + 1);
            for sums in estimates.iter().filter_map(|(_, estimate)| estimate.cache.get::<RollingSums>()) {
                let own = centred(&sums.products[slot]);
                // In levels the most volatile asset would otherwise set the slopes alone.
                let weight =
                    if self.terms.form == On::Log { 1.0 } else { sums.count(slot) as f64 / own[(size - 1, size - 1)] };
                total = square(size, |i, j| total[(i, j)] + weight * own[(i, j)]);
                (0..=size).for_each(|i| raw[(i, i)] += weight * sums.products[slot][(i, i)]);
            }
            let slopes = slopes(&total, &raw)?;
            for (sample, estimate) in estimates.iter_mut() {
                self.complete(estimate, slot, &slopes, sample);
            }
        }
        Ok(())
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        let horizons = estimate.shape.clone();
        let ascending = horizons.first() == Some(&1) && horizons.is_sorted_by(|a, b| a < b);
        Estimate::require(ascending && estimate.values.len() == horizons.len() * (self.terms.len() + 2))?;
        Ok(Arc::new(Predictor {
            terms: self.terms.clone(),
            horizons,
            values: estimate.values.clone(),
            floor: estimate.floor,
        }))
    }

    fn describe(&self, estimate: &Estimate, sample: &Sample, summary: &mut Summary) -> Result<()> {
        let terms = &self.terms;
        let size = self.terms.len();
        Error::require_length("har", terms.max_lag() + size + 1, sample.len())?;
        let sums = RollingSums::of(terms, self.weighted, sample, &[1], None)?;
        let mut coefficients = estimate.values[..size].to_vec();
        let weighted = |value: &dyn Fn(&sums::DesignRow) -> f64| {
            sums.complete(0).map(|row| value(row) * row.weight.sqrt()).collect::<Vec<f64>>()
        };
        let mut columns: Vec<Vec<f64>> = (0..size).map(|i| weighted(&|row| row.terms[i])).collect();
        let names = terms.names();
        if let Some(place) = names.iter().position(|name| name == "quarticity").filter(|_| terms.form != On::Log) {
            // Centring √rq changes no forecast, and makes the daily slope that of an average day.
            let rq = &sample.columns[place - 1 - terms.lags.len() * (1 + usize::from(terms.leverage))];
            let centre =
                statistics::mean(&rq.iter().map(|rq| terms.quarticity_weight(*rq, 1.0, 1.0)).collect::<Vec<_>>());
            columns[place] = weighted(&|row| row.terms[place] - centre * row.terms[1]);
            coefficients[1] += centre * coefficients[place];
        }
        summary.n = sums.count(0);
        summary.parameters =
            names.iter().zip(&coefficients).map(|(name, value)| Parameter::new(name, *value)).collect();
        if self.pooled {
            summary.notes.push("the slopes are shared by all assets, and have no standard errors here".into());
        } else {
            let fit = Regression::fit(&weighted(&|row| row.targets[0]), &columns)?;
            let lags = (4.0 * (summary.n as f64 / 100.0).powf(2.0 / 9.0)) as usize;
            for (parameter, (robust, plain)) in
                summary.parameters.iter_mut().zip(fit.std_errors(Some(lags)).into_iter().zip(fit.std_errors(None)))
            {
                parameter.std_error = Some(robust);
                parameter.hessian_std_error = Some(plain);
            }
            summary.notes.push(format!("the robust standard errors are Newey-West, with {lags} lags"));
            if !self.weighted {
                let n = summary.n as f64;
                let errors = fit.residuals();
                summary.loglik = Some(-0.5 * n * (1.0 + (std::f64::consts::TAU * dot(errors, errors) / n).ln()))
                    .filter(|value| value.is_finite());
                summary.statistics.extend(fit.r_squared().map(|value| ("r_squared".into(), value)));
            }
        }
        if size == 1 + terms.lags.len() {
            let persistence: f64 = coefficients[1..].iter().sum();
            let level = terms.form.expect(coefficients[0] / (1.0 - persistence), estimate.values[size]);
            summary.statistics.push(("persistence".into(), persistence));
            summary.statistics.extend((persistence < 1.0 && level > 0.0).then(|| ("long_run_variance".into(), level)));
        }
        Ok(())
    }
}
