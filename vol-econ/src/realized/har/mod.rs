//! The heterogeneous autoregression (Corsi 2009): the measure on its own daily, weekly and monthly averages.
//!
//! Each horizon has its own regression, of the mean measure over it. Optional terms are leverage (Corsi and
//! Renò 2012), jumps (Andersen, Bollerslev and Diebold 2007), semivariances (Patton and Sheppard 2015) and
//! quarticity (Bollerslev, Patton and Quaedvlieg 2016). A pooled fit shares slopes and keeps each asset's constant.

mod sums;
mod terms;

use std::sync::Arc;

pub(crate) use sums::RollingSums;
use terms::Terms;
use vol_data::{Error, Parameter, Result, Setting, Summary, Target, facts};

use super::Form;
use crate::Regression;
use crate::linalg::{Square, dot};
use crate::method::{Dynamics, Entry, Estimate, Input, Makes, Method, Outlook, Sample, require_variation};
use crate::regression::collinear;

pub(crate) const ENTRY: Entry = Entry {
    name: "har",
    about: "HAR: the realized measure on its daily, weekly and monthly averages",
    settings: &[&[
        Setting::new("on", "log", "what is averaged: log, volatility or variance"),
        Setting::new("lags", "1/5/22", "the lengths of the averages"),
        Setting::new("method", "ols", "ols, or wls to weigh calm periods more (not for logs)"),
        Setting::new("leverage", "false", "add the negative part of each average return"),
        Setting::new("jumps", "false", "add the jump part; reads the column bpv"),
        Setting::new("semivariance", "false", "split the latest measure by sign; reads the column rs_neg"),
        Setting::new("quarticity", "false", "trust a noisy measure less; reads the column rq"),
        Setting::new("x", "", "columns whose latest values are regressors: vix/spread"),
        Setting::new("market", "false", "add the panel's mean shocks"),
        Setting::new("pool", "false", "share the slopes across assets"),
    ]],
    build: |settings| {
        let (terms, weighted) = (Terms::parse(settings)?, settings.choice("method", &[("ols", false), ("wls", true)])?);
        if weighted && terms.form == Form::Log {
            return Err(settings.invalid(
                "errors in logs have an even size already; use method=wls with on=variance or on=volatility",
            ));
        }
        Ok(Arc::new(Har { terms, weighted, pooled: settings.flag("pool")? }))
    },
};

/// An estimate's shape is its horizons. Its values are, for each, the coefficients, the correction that takes
/// a fitted value back to a variance, and the least forecast.
struct Har {
    terms: Terms,
    weighted: bool,
    pooled: bool,
}

/// The cross products about the means, of the regressors after the constant and then the target.
fn centred(products: &Square) -> Square {
    Square::from_fn(products.size() - 1, |i, j| {
        let (row, column) = (i.max(j) + 1, i.min(j) + 1);
        products[(row, column)] - products[(row, 0)] * products[(column, 0)] / products[(0, 0)]
    })
}

fn slopes(centred: &Square, raw: &Square) -> Result<Vec<f64>> {
    let size = centred.size() - 1;
    // What rounding leaves of a constant regressor is no variation.
    if (0..size).any(|i| !(centred[(i, i)] > 1e-11 * raw[(i + 1, i + 1)])) {
        return Err(collinear());
    }
    Ok(Square::from_fn(size, |i, j| centred[(i, j)])
        .cholesky()
        .ok_or_else(collinear)?
        .solve(&centred.row(size)[..size]))
}

impl Har {
    /// The values of one horizon, given its slopes.
    fn complete(&self, sums: &mut RollingSums, slot: usize, slopes: &[f64], sample: &Sample) -> Vec<f64> {
        let (products, size) = (&sums.products[slot], slopes.len());
        let mean = |i: usize| products[(i, 0)] / products[(0, 0)];
        let constant = mean(size + 1) - (0..size).map(|i| slopes[i] * mean(i + 1)).sum::<f64>();
        let coefficients = [&[constant], slopes].concat();
        let (count, form) = (sums.count(slot) as f64, self.terms.form);
        let errors = || sums.complete(slot).map(|row| row.targets[slot] - dot(&row.terms, &coefficients));
        let correction = match form {
            Form::Variance => 0.0,
            Form::Volatility => errors().map(|error| error * error).sum::<f64>() / count,
            // The log of a squared return is far from normal: Duan's smearing takes the place of σ²/2.
            Form::Log if sample.target() == Target::SquaredReturn => {
                2.0 * (errors().map(f64::exp).sum::<f64>() / count).ln()
            }
            Form::Log => {
                let weights = [slopes, &[-1.0]].concat();
                dot(&weights, &centred(products).times(&weights)).max(0.0) / (count - coefficients.len() as f64)
            }
        };
        let least = match form {
            Form::Log => 0.0,
            _ => form
                .expect(sums.complete(slot).map(|row| row.targets[slot]).fold(f64::INFINITY, f64::min), 0.0)
                .max(0.01 * facts::mean(sample.rv)),
        };
        if slot == 0 && form == Form::Log {
            sums.log_gap = Some(-0.5 * correction);
        }
        [coefficients, vec![correction, least]].concat()
    }
}

impl Method for Har {
    fn makes(&self, _: Target) -> Makes {
        Makes::Rv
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

    fn estimate(&self, sample: &Sample, horizons: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        // Simulated paths step one period at a time.
        let mut horizons = [&[1], horizons].concat();
        horizons.dedup();
        let needed = self.terms.reach() + horizons[horizons.len() - 1] + 3 * self.terms.len();
        Error::require_length("har", needed, sample.len())?;
        require_variation(sample.rv)?;
        let mut sums = RollingSums::of(self, sample, &horizons, warm.and_then(|warm| warm.sums))?;
        let mut values = Vec::new();
        for slot in (0..horizons.len()).filter(|_| !self.pooled) {
            let slopes = slopes(&centred(&sums.products[slot]), &sums.products[slot])?;
            values.extend(self.complete(&mut sums, slot, &slopes, sample));
        }
        Ok(Estimate { shape: horizons, floor: sample.floor()?, sums: Some(sums), ..Estimate::new(values) })
    }

    fn pool(&self, estimates: &mut [(&Sample, &mut Estimate)]) -> Result<()> {
        let size = self.terms.len();
        for slot in 0..estimates.first().map_or(0, |(_, estimate)| estimate.shape.len()) {
            let (mut total, mut raw) = (Square::zeros(size), Square::zeros(size + 1));
            for sums in estimates.iter().filter_map(|(_, estimate)| estimate.sums.as_ref()) {
                let own = centred(&sums.products[slot]);
                // In levels the most volatile asset would otherwise set the slopes alone.
                let weight = if self.terms.form == Form::Log {
                    1.0
                } else {
                    sums.count(slot) as f64 / own[(size - 1, size - 1)]
                };
                total = Square::from_fn(size, |i, j| total[(i, j)] + weight * own[(i, j)]);
                (0..=size).for_each(|i| raw[(i, i)] += weight * sums.products[slot][(i, i)]);
            }
            let slopes = slopes(&total, &raw)?;
            for (sample, Estimate { values, sums, .. }) in estimates.iter_mut() {
                values.extend(sums.iter_mut().flat_map(|sums| self.complete(sums, slot, &slopes, sample)));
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
        let (terms, size) = (&self.terms, self.terms.len());
        Error::require_length("har", terms.reach() + size + 1, sample.len())?;
        let sums = RollingSums::of(self, sample, &[1], None)?;
        let mut coefficients = estimate.values[..size].to_vec();
        let weighted = |value: &dyn Fn(&sums::Row) -> f64| {
            sums.complete(0).map(|row| value(row) * row.weight.sqrt()).collect::<Vec<f64>>()
        };
        let mut columns: Vec<Vec<f64>> = (0..size).map(|i| weighted(&|row| row.terms[i])).collect();
        let names = terms.names();
        if let Some(place) = names.iter().position(|name| name == "quarticity").filter(|_| terms.form != Form::Log) {
            // Centring √rq changes no forecast, and makes the daily slope that of an average day.
            let rq = &sample.columns[place - 1 - terms.lags.len() * (1 + usize::from(terms.leverage))];
            let centre = facts::mean(&rq.iter().map(|rq| terms.noisiness(*rq, 1.0, 1.0)).collect::<Vec<_>>());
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
                (parameter.std_error, parameter.hessian_std_error) = (Some(robust), Some(plain));
            }
            summary.notes.push(format!("the robust standard errors are Newey-West, with {lags} lags"));
            if !self.weighted {
                let (n, errors) = (summary.n as f64, fit.residuals());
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

struct Predictor {
    terms: Terms,
    horizons: Vec<usize>,
    values: Vec<f64>,
    floor: f64,
}

impl Predictor {
    /// The fitted value and the mean variance of one period, at a horizon that has a regression.
    fn predict(&self, memory: &[f64], slot: usize) -> (f64, f64) {
        let size = self.terms.len();
        let values = &self.values[slot * (size + 2)..][..size + 2];
        let (mut fitted, mut coefficients) = (0.0, values.iter());
        self.terms.each(memory, |term| fitted += term * coefficients.next().unwrap_or(&0.0));
        (fitted, self.terms.form.expect(fitted, values[size]).max(values[size + 1]))
    }
}

impl Dynamics for Predictor {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        self.terms.presample(facts::mean(&sample.rv[..sample.len().min(self.terms.reach())]), self.floor)
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        self.terms.update(memory, input, self.floor);
    }

    fn next(&self, memory: &[f64]) -> Outlook {
        let (fitted, rv) = self.predict(memory, 0);
        Outlook { log_rv: (self.terms.form == Form::Log).then_some(fitted), ..Outlook::of(rv) }
    }

    fn ahead(&self, memory: &[f64], horizon: usize, _: &[f64]) -> Result<Option<Outlook>> {
        let longest = self.horizons[self.horizons.len() - 1];
        if horizon > longest {
            return Err(Error::Setting(format!(
                "har was fitted for horizons up to {longest}; fit it again with --horizon {horizon}"
            )));
        }
        let log_rv =
            || facts::at_horizon(&self.horizons, horizon, |slot| self.predict(memory, slot).0) + (horizon as f64).ln();
        let rv = facts::at_horizon(&self.horizons, horizon, |slot| self.predict(memory, slot).1) * horizon as f64;
        Ok(Some(Outlook { log_rv: (self.terms.form == Form::Log).then(log_rv), ..Outlook::of(rv) }))
    }

    /// In logs, a fall counts relative to the longest average. Once the variance outruns that average, each fall
    /// would raise the next without limit, so falls are kept to the size that they have at twice the average.
    fn damping(&self, memory: &[f64], next: &Outlook) -> f64 {
        let Some(log_rv) = next.log_rv.filter(|_| self.terms.leverage) else { return 1.0 };
        let excess = log_rv - facts::mean(&memory[..self.terms.reach()]) - std::f64::consts::LN_2;
        if excess > 0.0 { (-0.5 * excess).exp() } else { 1.0 }
    }

    fn reach(&self) -> usize {
        self.terms.reach()
    }
}
