//! One asset's fitted model, and its forecasts from a memory.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use vol_data::{Convergence, Forecast, NoteKind, Request, Result, Risk, Status, Target};

use super::calibration::Calibration;
use super::method::{Dynamics, Estimate, Moments};
use super::mixture;
use super::regressors::Regressors;
use super::sample::Sample;
use super::spec::Spec;
use crate::simulation::{Paths, Simulator, Strata};

/// A single forecast has this many paths beyond its lowest level, which holds a 1% VaR within about 1%.
const TAIL_PATHS: usize = 4_000;
/// Other models than those of the first order take a hundred times as long for each path, and settle for 3%.
const SLOW_TAIL_PATHS: usize = 500;
/// An estimate that is not stationary has a variance that grows without bound, or has no finite mean. Over a horizon it
/// averages at most the larger of these multiples of the next period's variance and of the window's.
const MOST_OVER_NEXT: f64 = 2.0;
const MOST_OVER_SAMPLE: f64 = 4.0;
/// No simulated period has more than this many times that limit, or one path would make the mean of them all.
const PATH_CEILING: f64 = 50.0;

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
        let predicts = spec.method.predicts(sample.target_in_logs());
        let mut calibration = Calibration::new(predicts, &*dynamics, spec.risk, sample, estimate.log_gap)?;
        if spec.method.given().is_some() {
            calibration.sample_variance = None;
        }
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
        Simulator::new(&*self.dynamics, &self.calibration, self.regressors(columns))
    }

    fn regressors<'a>(&'a self, latest: &'a [f64]) -> Regressors<'a> {
        Regressors { latest, indicators: &self.calibration.indicators }
    }

    /// The most that a forecast's variance may average per period. Given parameters have no limit.
    fn variance_limit(&self, memory: &[f64]) -> f64 {
        let Some(sample_variance) = self.calibration.sample_variance else { return f64::INFINITY };
        let next = self.calibration.adjust(self.dynamics.next(memory)).variance;
        (MOST_OVER_NEXT * next).max(MOST_OVER_SAMPLE * sample_variance)
    }

    /// `moments`, scaled down if their variance is above the limit.
    fn limited(&self, moments: Moments, memory: &[f64], horizon: usize) -> Moments {
        if horizon == 1 {
            return moments;
        }
        let most = self.variance_limit(memory) * horizon as f64;
        if moments.variance <= most {
            return moments;
        }
        let next = self.calibration.adjust(self.dynamics.next(memory));
        Moments { variance: most, rv: most * next.rv / next.variance, log_rv: None, ..moments }
    }

    /// `columns` are the latest values of the regressors.
    pub fn forecast(&self, memory: &[f64], columns: &[f64], request: &Request, seed: u64) -> Result<Vec<Forecast>> {
        let regressors = self.regressors(columns);
        let formula = |&horizon: &usize| match horizon {
            1 => Ok(Some(self.dynamics.next(memory))),
            _ => self.dynamics.ahead(memory, horizon, regressors),
        };
        let formulas: Vec<Option<Moments>> = request.horizons().iter().map(formula).collect::<Result<_>>()?;
        let simulates_risk = |horizon: &usize| *horizon > 1 && self.dynamics.summed_shock(*horizon).is_none();
        let needs_paths = formulas.iter().any(Option::is_none)
            || (!request.levels().is_empty() && request.horizons().iter().any(simulates_risk));
        let _turn = if needs_paths { make_room_for_paths(request)? } else { None };
        let mut paths = needs_paths.then(|| self.paths(memory, columns, request, seed));

        let mut forecasts = Vec::with_capacity(formulas.len());
        for (slot, (&horizon, formula)) in request.horizons().iter().zip(formulas).enumerate() {
            let simulated =
                paths.as_ref().and_then(|paths| paths.moments(&*self.dynamics, memory, horizon, regressors));
            let formula = formula.map(|moments| self.calibration.adjust(moments));
            let moments = formula.or(simulated).expect("a model with no formula has paths that keep their variances");
            let moments = self.limited(moments, memory, horizon);
            let mut forecast = Forecast::new(horizon, moments.variance, moments.rv);
            forecast.log_rv = moments.log_rv.unwrap_or(forecast.log_rv + self.calibration.log_gap(horizon));
            if let Some(paths) = paths.as_mut().filter(|_| horizon > 1) {
                // The paths give the shape. Where a formula or a direct forecast gives the size, they follow it.
                let rescaling = simulated.or(formula).map_or(1.0, |own| (moments.variance / own.variance).sqrt());
                let place = |ret: f64| moments.mean + (ret - moments.mean) * rescaling;
                let remedy = "simulated paths cannot resolve the lowest level; ask for more paths";
                add_sample_risk(&mut forecast, &mut paths.returns[slot], request.levels(), place, remedy);
            } else if let Some(shock) = self.dynamics.summed_shock(horizon) {
                forecast = forecast.with_risk(moments.mean, &shock, request.levels());
            } else {
                forecast = self.with_one_period_risk(forecast, moments.mean, memory, request.levels());
            }
            if !self.is_converged {
                forecast.add_doubts(&Status::new(NoteKind::NotConverged, Status::NOT_CONVERGED));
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
        match self.dynamics.first_order(memory, columns).filter(|_| self.regressors(columns).are_held()) {
            Some(model) => Paths::of_first_order(&model, strata, horizons, request.paths_for_tails(TAIL_PATHS), seed),
            None => {
                let count = request.paths_for_tails(SLOW_TAIL_PATHS);
                let simulator = self.simulator(columns).with_ceiling(PATH_CEILING * self.variance_limit(memory));
                let mut memory = memory.to_vec();
                self.dynamics.start_forecast(&mut memory);
                Paths::of(simulator, &memory, strata, horizons, count, seed)
            }
        }
    }
}

/// Refuses paths whose sums would not fit in memory. If only one thread's would, the threads take turns.
fn make_room_for_paths(request: &Request) -> Result<Option<MutexGuard<'static, ()>>> {
    static TURN: Mutex<()> = Mutex::new(());
    let count = request.paths_for_tails(TAIL_PATHS);
    let bytes = request.horizons().len() * count * size_of::<f64>();
    if vol_data::memory::can_allocate(bytes * rayon::current_num_threads()) {
        return Ok(None);
    }
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    vol_data::memory::require(bytes, || format!("simulating {count} paths"), "ask for fewer paths or horizons")?;
    Ok(Some(turn))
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
        forecast.add_doubts(&Status::new(NoteKind::TooFewScenarios, format!("{} {remedy}", sample.len())));
    }
}
