//! A fitted model with its data. Its standard errors and its running state are worked out when first asked for.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use volcast::vol_data::{Fitted, store};
use volcast::vol_eval::TextTable;
use volcast::{FitJob, Frame, LiveModel, Panel, Report, Result};

use crate::call::Call;
use crate::errors::raise;
use crate::output::Output;
use crate::runner;

struct Held {
    label: String,
    job: FitJob,
    fitted: Arc<dyn Fitted>,
    panel: Arc<Panel>,
    live: Mutex<Option<LiveModel>>,
}

#[pyclass(frozen, module = "volcast._core")]
pub struct Fit(Arc<Held>);

/// A label, the model, its data, and its running state if it has one.
type Pickled = (String, Vec<u8>, Vec<u8>, Option<Vec<u8>>);

#[pymethods]
impl Fit {
    #[staticmethod]
    fn estimate<'py>(call: &Bound<'py, PyAny>) -> PyResult<(Self, Bound<'py, PyDict>)> {
        let (held, output) = runner::run(call.py(), Call::of(call)?, |call, _| Held::estimate(call))?;
        Ok((Self(held.into()), output.to_python(call.py())?))
    }

    /// Runs `describe`, `forecast`, `update`, `save` or `contents`.
    fn run<'py>(&self, method: String, call: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
        let held = self.0.clone();
        let work = move |call: &Call| match &*method {
            "describe" => held.describe(),
            "forecast" => held.with_live(|live| {
                let forecasts = live.forecast(&call.options.request()?)?;
                Ok(Output::of_frame(Frame::of_forecasts(&forecasts)).with_notes(forecasts.notes()))
            }),
            "update" => held.with_live(|live| Ok(Output::default().with_notes(&live.update(&call.data()?)?))),
            _ => held.save(call),
        };
        runner::run(call.py(), Call::of(call)?, move |call, _| work(call))?.to_python(call.py())
    }

    #[new]
    fn restore(pickled: Pickled) -> PyResult<Self> {
        Ok(Self(Held::restore(pickled).map_err(raise)?.into()))
    }

    fn __getnewargs__(&self) -> PyResult<(Pickled,)> {
        Ok((self.0.pickle().map_err(raise)?,))
    }
}

impl Held {
    fn estimate(call: &Call) -> Result<(Self, Output)> {
        let model = call.only_model()?.candidate(&call.options.catalog()?)?;
        let (label, horizons) = (model.label().to_string(), call.options.list("horizon")?.unwrap_or_default());
        let job = FitJob::of(model).with_horizons(&horizons).with_seed(call.options.seed()?).with_keeping(true);
        let panel = call.panel()?;
        let fitted = job.fit(&panel)?;
        let history = panel.history();
        let values: Vec<Vec<(String, f64)>> = (fitted.estimates(&history)?.into_iter())
            .map(|parameters| parameters.into_iter().map(|parameter| (parameter.name, parameter.value)).collect())
            .collect();
        let symbols: Vec<&str> = history.views().iter().map(|view| view.symbol()).collect();
        let mut output = Output::default().with_notes(panel.notes()).with_details((&label, symbols, values));
        if !fitted.converged() {
            output = output.with_notes(&job.describe(fitted.clone(), &panel)?.notes);
        }
        Ok((Self { label, job, fitted, panel, live: Mutex::default() }, output))
    }

    fn describe(&self) -> Result<Output> {
        let (estimated, history) = (self.job.describe(self.fitted.clone(), &self.panel)?, self.panel.history());
        let summaries = &estimated.summaries;
        let titled = |summary: &volcast::vol_data::Summary| {
            let mut tables = TextTable::of_summary(summary);
            tables
                .iter_mut()
                .for_each(|table| table.title = format!("{}, {}: {}", summary.symbol, self.label, table.title));
            tables
        };
        Ok(Output::of_frame(Frame::of_fitted(history.views(), &self.fitted.variances(&history)?, summaries))
            .with_frame("parameters", Frame::of_parameters(&self.label, summaries))
            .with_tables(summaries.iter().flat_map(titled))
            .with_notes(&estimated.notes)
            .with_details(estimated.to_json())
            .with_report(Report::of_fit(&self.label, summaries, &history).with_lines("Data", &self.panel.describe())))
    }

    fn with_live(&self, work: impl FnOnce(&mut LiveModel) -> Result<Output>) -> Result<Output> {
        let mut live = self.live.lock().unwrap_or_else(PoisonError::into_inner);
        match &mut *live {
            Some(live) => work(live),
            None => work(live.insert(LiveModel::start(&self.label, self.fitted.clone(), self.panel.clone())?)),
        }
    }

    /// Gives the model's file, and writes it if the call has a `path`.
    fn save(&self, call: &Call) -> Result<Output> {
        let contents = self.fitted.to_bytes()?;
        if let Some(path) = call.options.get::<std::path::PathBuf>("path")? {
            store::write(&path, &contents)?;
        }
        Ok(Output::default().with_contents(contents))
    }

    fn pickle(&self) -> Result<Pickled> {
        let live =
            self.live.lock().unwrap_or_else(PoisonError::into_inner).as_ref().map(LiveModel::to_bytes).transpose()?;
        Ok((self.label.clone(), self.fitted.to_bytes()?, self.panel.to_bytes()?, live))
    }

    fn restore((label, model, panel, live): Pickled) -> Result<Self> {
        let (catalog, panel) = (volcast::catalog(), Arc::new(Panel::from_bytes(&panel)?));
        let job = FitJob::of(catalog.load_bytes(&label, &model)?.with_label(&label));
        let live = live.map(|contents| LiveModel::from_bytes(&catalog, &contents)).transpose()?;
        Ok(Self { label, fitted: job.fit(&panel)?, job, panel, live: live.into() })
    }
}
