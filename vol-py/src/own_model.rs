//! A user's Python model behind the contract. It is handed copies of the past, so it can reach nothing later.

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use volcast::vol_data::{Fitted, Forecast, History, Model, Observation, Schedule, Shock, State, View};
use volcast::{Error, Request, Result, Time};

use crate::columns::times_to_python;

/// Holds a `volcast._models.Adapter`.
#[derive(Clone)]
pub struct OwnModel {
    adapter: Arc<Py<PyAny>>,
    /// Whether its figure is the realized measure, and not the return's variance.
    gives_rv: bool,
    schedule: Schedule,
}

impl OwnModel {
    pub fn new(adapter: Bound<PyAny>) -> PyResult<Self> {
        let refit: Option<usize> = adapter.getattr("refit")?.extract()?;
        Ok(Self {
            gives_rv: adapter.getattr("gives_rv")?.extract()?,
            schedule: refit.map_or(Schedule::Run, Schedule::Every),
            adapter: adapter.unbind().into(),
        })
    }
}

/// An exception fails that window, as it would for one of our models.
fn in_python<T>(work: impl FnOnce(Python) -> PyResult<T>) -> Result<T> {
    Python::try_attach(|py| work(py).map_err(|cause| Error::Data(cause.to_string()))).unwrap_or(Err(Error::Interrupted))
}

struct Past {
    symbol: String,
    times: Vec<Time>,
    returns: Option<Vec<f64>>,
    rv: Vec<f64>,
    columns: Vec<(String, Vec<f64>)>,
}

impl Past {
    fn of(view: &View) -> Self {
        let column = |name: &str| (name.to_string(), view.column(name).unwrap_or_default().to_vec());
        Self {
            symbol: view.symbol().into(),
            times: view.times().to_vec(),
            returns: view.returns().ok().map(<[f64]>::to_vec),
            rv: view.rv().to_vec(),
            columns: view.column_names().into_iter().map(column).collect(),
        }
    }

    /// The fields of `volcast.Past`.
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let columns = PyDict::new(py);
        for (name, values) in &self.columns {
            columns.set_item(name, PyArray1::from_slice(py, values))?;
        }
        let returns = self.returns.as_ref().map(|returns| PyArray1::from_slice(py, returns));
        let fields =
            (&self.symbol, times_to_python(py, &self.times)?, returns, PyArray1::from_slice(py, &self.rv), columns);
        Ok(fields.into_pyobject(py)?.into_any())
    }
}

#[derive(Clone)]
struct Member {
    fitted: Arc<Py<PyAny>>,
    /// What turns its figure into each of the two variances.
    to_variance: f64,
    to_rv: f64,
}

struct OwnFitted(Vec<Member>);

struct OwnState(Vec<(Member, Past)>);

impl Model for OwnModel {
    fn fit(&self, history: &History, _: &Request) -> Result<Box<dyn Fitted>> {
        let member = |view: &View| {
            let fitted = in_python(|py| self.adapter.call_method1(py, "fit", (Past::of(view).to_python(py)?,)))?.into();
            let ratio = view.rv_per_variance();
            let (to_variance, to_rv) = if self.gives_rv { (1.0 / ratio, 1.0) } else { (1.0, ratio) };
            Ok(Member { fitted, to_variance, to_rv })
        };
        Ok(Box::new(OwnFitted(history.views().iter().map(member).collect::<Result<_>>()?)))
    }

    fn schedule(&self) -> Schedule {
        self.schedule
    }
}

impl Fitted for OwnFitted {
    fn start(&self, history: &History) -> Result<Box<dyn State>> {
        Ok(Box::new(OwnState(self.0.iter().cloned().zip(history.views().iter().map(Past::of)).collect())))
    }
}

impl State for OwnState {
    fn update(&mut self, period: &[Observation]) -> Result<()> {
        let count = self.0.len();
        for observation in period {
            let asset = observation.asset();
            let (_, past) = self.0.get_mut(asset).ok_or_else(|| Error::no_asset(asset, count))?;
            past.times.push(observation.time());
            past.rv.push(observation.rv());
            if let Some(returns) = &mut past.returns {
                returns.push(observation.ret().unwrap_or(f64::NAN));
            }
            for (name, values) in &mut past.columns {
                values.push(observation.column(name).unwrap_or(f64::NAN));
            }
        }
        Ok(())
    }

    fn forecast(&self, asset: usize, request: &Request) -> Result<Vec<Forecast>> {
        let (member, past) = self.0.get(asset).ok_or_else(|| Error::no_asset(asset, self.0.len()))?;
        let at = |horizon: &usize| {
            let figure: f64 = in_python(|py| member.fitted.call1(py, (past.to_python(py)?, horizon))?.extract(py))?;
            let forecast = Forecast::new(*horizon, figure * member.to_variance, figure * member.to_rv);
            let levels = if past.returns.is_some() { request.levels() } else { &[] };
            forecast.with_risk(0.0, &Shock::NORMAL, levels).checked()
        };
        request.horizons().iter().map(at).collect()
    }
}
