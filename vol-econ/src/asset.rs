//! One asset's fitted model, and its forecasts from a memory.

use std::sync::Arc;

use vol_data::{Convergence, Forecast, Request, Result, Risk, Target};

use crate::Spec;
use crate::calibration::Calibration;
use crate::method::{Dynamics, Estimate, Outlook, Sample};
use crate::paths::Simulator;

/// What forecasting needs of a fit. Running states share it.
pub(crate) struct AssetFit {
    pub dynamics: Arc<dyn Dynamics>,
    pub calibration: Calibration,
    is_converged: bool,
}

impl AssetFit {
    pub fn new(spec: &Spec, estimate: &Estimate, sample: &Sample) -> Result<Self> {
        let dynamics = spec.method.bind(estimate)?;
        let calibration =
            Calibration::new(spec.method.makes(sample.target()), &*dynamics, spec.risk, sample, estimate.log_gap)?;
        Ok(Self::of(dynamics, calibration, estimate))
    }

    pub fn of(dynamics: Arc<dyn Dynamics>, calibration: Calibration, estimate: &Estimate) -> Self {
        Self {
            dynamics,
            calibration,
            is_converged: estimate.convergence.as_ref().is_none_or(Convergence::is_converged),
        }
    }

    pub fn uncalibrated(spec: &Spec, estimate: Estimate) -> Result<Self> {
        let dynamics = spec.method.bind(&estimate)?;
        let calibration = Calibration::neutral(spec.method.makes(Target::Realized), &*dynamics);
        Ok(Self::of(dynamics, calibration, &estimate))
    }

    pub fn simulator<'a>(&'a self, columns: &'a [f64]) -> Simulator<'a> {
        Simulator { dynamics: &*self.dynamics, calibration: &self.calibration, columns }
    }

    /// `columns` are the latest values of the regressors, which are held over the horizon.
    pub fn forecast(&self, memory: &[f64], columns: &[f64], request: &Request) -> Result<Vec<Forecast>> {
        let formula = |&horizon: &usize| match horizon {
            1 => Ok(Some(self.dynamics.next(memory))),
            _ => self.dynamics.ahead(memory, horizon, columns),
        };
        let formulas: Vec<Option<Outlook>> = request.horizons().iter().map(formula).collect::<Result<_>>()?;
        let needs_paths =
            formulas.iter().any(Option::is_none) || (request.horizons() != [1] && !request.levels().is_empty());
        let mut paths = needs_paths.then(|| self.simulator(columns).paths(memory, request));

        let mut forecasts = Vec::with_capacity(formulas.len());
        for (slot, (&horizon, formula)) in request.horizons().iter().zip(formulas).enumerate() {
            let simulated = paths.as_ref().map(|paths| paths.outlook(&*self.dynamics, memory, horizon));
            let outlook = formula.map(|outlook| self.calibration.adjust(outlook)).or(simulated).unwrap_or_default();
            let mut forecast = Forecast::new(horizon, outlook.variance, outlook.rv);
            forecast.log_rv = outlook.log_rv.unwrap_or(forecast.log_rv + self.calibration.log_gap(horizon));
            if let Some((paths, simulated)) = paths.as_mut().zip(simulated).filter(|_| horizon > 1) {
                // The paths give the shape. Where a formula or a direct forecast gives the size, they follow it.
                let stretch = (outlook.variance / simulated.variance).sqrt();
                forecast.risk =
                    sample_risk(&mut paths.returns[slot], request, |ret| outlook.mean + (ret - outlook.mean) * stretch);
            } else if self.calibration.residuals.is_empty() {
                forecast = forecast.with_risk(outlook.mean, &self.calibration.shock, request.levels());
            } else {
                let deviation = outlook.variance.sqrt();
                forecast.risk =
                    sample_risk(&mut self.calibration.residuals.clone(), request, |z| outlook.mean + z * deviation);
            }
            forecast.caution = (!self.is_converged).then(|| "not converged".into());
            forecasts.push(forecast.checked()?);
        }
        Ok(forecasts)
    }
}

fn sample_risk(sample: &mut [f64], request: &Request, place: impl Fn(f64) -> f64) -> Vec<Risk> {
    let risks = request.levels().iter().filter_map(|level| Risk::of_sample(*level, sample));
    risks.map(|risk| Risk::new(risk.level, place(risk.var), place(risk.es))).collect()
}
