//! One asset's fitted model, and its forecasts from a memory.

use std::sync::{Arc, OnceLock};

use vol_data::{Convergence, Forecast, Request, Result, Risk, Target};

use super::calibration::Calibration;
use super::method::{Dynamics, Estimate, Moments};
use super::mixture;
use super::sample::Sample;
use super::spec::Spec;
use crate::simulation::{Paths, Simulator, Strata};

/// A single forecast has this many paths beyond its lowest level, which holds a 1% VaR within about 1%.
const TAIL_PATHS: usize = 4_000;
/// Other models than those of the first order take a hundred times as long for each path, and settle for 3%.
const SLOW_TAIL_PATHS: usize = 500;

/// What forecasting needs of a fit. Running states share it.
pub(crate) struct AssetFit {
    pub dynamics: Arc<dyn Dynamics>,
    pub calibration: Calibration,
    is_converged: bool,
    strata: OnceLock<Strata>,
}

impl AssetFit {
    pub fn new(spec: &Spec, estimate: &Estimate, sample: &Sample) -> Result<Self> {
        let dynamics = spec.method.bind(estimate)?;
        let calibration =
            Calibration::new(spec.method.predicts(sample.target()), &*dynamics, spec.risk, sample, estimate.log_gap)?;
        Ok(Self::of(dynamics, calibration, estimate))
    }

    pub fn of(dynamics: Arc<dyn Dynamics>, calibration: Calibration, estimate: &Estimate) -> Self {
        Self {
            dynamics,
            calibration,
            is_converged: estimate.convergence.as_ref().is_none_or(Convergence::is_converged),
            strata: OnceLock::new(),
        }
    }

    pub fn uncalibrated(spec: &Spec, estimate: Estimate) -> Result<Self> {
        let dynamics = spec.method.bind(&estimate)?;
        let calibration = Calibration::neutral(spec.method.predicts(Target::Realized), &*dynamics);
        Ok(Self::of(dynamics, calibration, &estimate))
    }

    pub fn simulator<'a>(&'a self, columns: &'a [f64]) -> Simulator<'a> {
        Simulator::new(&*self.dynamics, &self.calibration, columns)
    }

    /// `columns` are the latest values of the regressors, which are held over the horizon.
    pub fn forecast(&self, memory: &[f64], columns: &[f64], request: &Request, seed: u64) -> Result<Vec<Forecast>> {
        let formula = |&horizon: &usize| match horizon {
            1 => Ok(Some(self.dynamics.next(memory))),
            _ => self.dynamics.ahead(memory, horizon, columns),
        };
        let formulas: Vec<Option<Moments>> = request.horizons().iter().map(formula).collect::<Result<_>>()?;
        let needs_paths =
            formulas.iter().any(Option::is_none) || (request.horizons() != [1] && !request.levels().is_empty());
        let mut paths = needs_paths.then(|| self.paths(memory, columns, request, seed));

        let mut forecasts = Vec::with_capacity(formulas.len());
        for (slot, (&horizon, formula)) in request.horizons().iter().zip(formulas).enumerate() {
            let simulated = paths.as_ref().and_then(|paths| paths.moments(&*self.dynamics, memory, horizon));
            let moments = formula.map(|moments| self.calibration.adjust(moments)).or(simulated);
            let moments = moments.expect("a model with no formula has paths that keep their variances");
            let mut forecast = Forecast::new(horizon, moments.variance, moments.rv);
            forecast.log_rv = moments.log_rv.unwrap_or(forecast.log_rv + self.calibration.log_gap(horizon));
            if let Some(paths) = paths.as_mut().filter(|_| horizon > 1) {
                // The paths give the shape. Where a formula or a direct forecast gives the size, they follow it.
                let rescaling = simulated.map_or(1.0, |simulated| (moments.variance / simulated.variance).sqrt());
                let place = |ret: f64| moments.mean + (ret - moments.mean) * rescaling;
                let remedy = "simulated paths cannot resolve the lowest level; ask for more paths";
                add_sample_risk(&mut forecast, &mut paths.returns[slot], request.levels(), place, remedy);
            } else {
                forecast = self.with_one_period_risk(forecast, moments.mean, memory, request.levels());
            }
            if !self.is_converged {
                forecast.caution = Some("not converged".into());
            }
            forecasts.push(forecast.checked()?);
        }
        Ok(forecasts)
    }

    fn with_one_period_risk(&self, mut forecast: Forecast, mean: f64, memory: &[f64], levels: &[f64]) -> Forecast {
        let Calibration { shock, residuals, tails, .. } = &self.calibration;
        let volatility = forecast.variance.sqrt();
        let place = |z: f64| mean + z * volatility;
        let at_each = |risk: &dyn Fn(f64) -> Risk| levels.iter().map(|level| placed(risk(*level), place)).collect();
        if residuals.is_empty() {
            let states = self.dynamics.mixture(memory);
            if states.is_empty() {
                return forecast.with_risk(mean, shock, levels);
            }
            forecast.risk = at_each(&|level| mixture::risk(shock, &states, level));
        } else if let Some(tails) = tails {
            forecast.risk = at_each(&|level| tails.risk(residuals, level));
        } else {
            let remedy = "past shocks cannot resolve the lowest level; give a longer history";
            add_sample_risk(&mut forecast, &mut residuals.clone(), levels, place, remedy);
        }
        forecast
    }

    fn paths(&self, memory: &[f64], columns: &[f64], request: &Request, seed: u64) -> Paths {
        let strata = self.strata.get_or_init(|| match (&self.calibration.residuals[..], &self.calibration.tails) {
            ([], _) => Strata::of_shock(&self.calibration.shock),
            (residuals, Some(tails)) => Strata::of_quantiles(|level| tails.quantile(residuals, level)),
            (residuals, None) => Strata::of_sample(residuals),
        });
        let horizons = request.horizons();
        match self.dynamics.first_order(memory, columns) {
            Some(model) => Paths::of_first_order(&model, strata, horizons, request.paths_for_tails(TAIL_PATHS), seed),
            None => {
                let count = request.paths_for_tails(SLOW_TAIL_PATHS);
                Paths::of(self.simulator(columns), memory, strata, horizons, count, seed)
            }
        }
    }
}

fn placed(risk: Risk, place: impl Fn(f64) -> f64) -> Risk {
    Risk::new(risk.level, place(risk.var), place(risk.es))
}

/// Sets VaR and ES from a sample, each value of which `place` turns into a return.
///
/// If the lowest level holds only the worst value, VaR equals ES, and the caution is the sample's size and `remedy`.
fn add_sample_risk(
    forecast: &mut Forecast,
    sample: &mut [f64],
    levels: &[f64],
    place: impl Fn(f64) -> f64,
    remedy: &str,
) {
    forecast.risk = Risk::of_sample_at(levels, sample).into_iter().map(|risk| placed(risk, &place)).collect();
    if levels.first().is_some_and(|lowest| lowest * sample.len() as f64 <= 1.0) {
        forecast.caution = Some(format!("{} {remedy}", sample.len()));
    }
}
