//! A fitted model with its data. Its standard errors and its running state are worked out when first asked for.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use volcast::options::{CommonOptions, Context, DataOptions, FitOptions, ForecastOptions};
use volcast::vol_data::{Fitted, store};
use volcast::vol_eval::TextTable;
use volcast::{FitJob, ForecastJob, Frame, LiveModel, Note, Panel, Progress, Result, format_warning};

use crate::call::{Call, ModelFile, at_most_one, inputs_of};
use crate::errors::raise;
use crate::output::{Output, finish_report};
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
        let (held, output) = runner::run(call.py(), Call::of(call)?, Held::estimate)?;
        Ok((Self(held.into()), output.to_python(call.py())?))
    }

    /// Runs `describe`, `in_sample`, `forecast`, `update`, `save` or `contents`.
    fn run<'py>(&self, method: String, call: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
        let held = self.0.clone();
        let work = move |call: &Call, progress: Progress| {
            let context = call.context(progress)?;
            match &*method {
                "describe" => held.describe(),
                "in_sample" => Ok(Output::default().with_notes(held.job.in_sample_warning(&held.panel).as_slice())),
                "forecast" => held.forecast(call, &context),
                "update" => held.update(call, &context),
                "save" => held.save(call),
                _ => Ok(Output::default().with_contents(held.fitted.to_bytes()?)),
            }
        };
        runner::run(call.py(), Call::of(call)?, work)?.to_python(call.py())
    }

    /// A live feed with the settings of `call`, which are read once for all its bars.
    fn feed(&self, call: &Bound<PyAny>) -> PyResult<Feed> {
        let call = Call::of(call)?;
        Feed::new(self.0.clone(), &call).map_err(raise)
    }

    #[new]
    fn restore(pickled: Pickled) -> PyResult<Self> {
        Ok(Self(Held::restore(pickled).map_err(raise)?.into()))
    }

    fn __getnewargs__(&self) -> PyResult<(Pickled,)> {
        Ok((self.0.pickle().map_err(raise)?,))
    }
}

#[pyclass(frozen, module = "volcast._core")]
pub struct Feed {
    held: Arc<Held>,
    data: DataOptions,
    job: ForecastJob,
    common: CommonOptions,
}

impl Feed {
    fn new(held: Arc<Held>, call: &Call) -> Result<Self> {
        let context = call.context(&|_, _| {})?;
        let mut options: ForecastOptions = call.options()?;
        call.add_tables(&mut options.data)?;
        Ok(Self { held, job: options.job(&context)?, data: options.data, common: context.common })
    }
}

#[pymethods]
impl Feed {
    /// Takes in finished bars, and gives the next forecasts and the warnings.
    fn push<'py>(&self, source: Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
        let py = source.py();
        let mut options = self.data.clone();
        options.files = inputs_of(source)?;
        let push = |live: &mut LiveModel| {
            let mut notes = live.push(&options.data(&Context::new(self.common.clone())?)?)?;
            let forecasts = live.forecast_as(&self.job)?;
            notes.extend_from_slice(forecasts.typed_notes());
            notes.retain(Note::is_warning);
            let rows: Vec<_> = forecasts.rows().map(|row| row.to_json()).collect();
            Ok(Output::default().with_notes(&notes).with_details(rows))
        };
        runner::run_briefly(py, || self.held.with_live(push))?.to_python(py)
    }
}

impl Held {
    fn estimate(call: &Call, progress: Progress) -> Result<(Self, Output)> {
        let context = call.context(progress)?;
        let mut options: FitOptions = call.options()?;
        options.model = at_most_one("model", &call.models)?;
        call.add_tables(&mut options.data)?;
        let job = options.job(&context)?.with_keeping(true);
        let label = job.label().to_string();
        let read = options.data.run(&context)?;
        let panel = read.result;
        let fitted = job.fit(&panel)?;
        let history = panel.history();
        let values: Vec<Vec<(String, f64)>> = (fitted.estimates(&history)?.into_iter())
            .map(|parameters| parameters.into_iter().map(|parameter| (parameter.name, parameter.value)).collect())
            .collect();
        let symbols: Vec<&str> = history.views().iter().map(|view| view.symbol()).collect();
        let mut output = Output::default().with_notes(&read.notes).with_details((&label, symbols, values));
        if !fitted.converged() {
            output = output.with_notes(&job.describe(fitted.clone(), &panel)?.typed_notes);
        }
        Ok((Self { label, job, fitted, panel, live: Mutex::default() }, output))
    }

    fn describe(&self) -> Result<Output> {
        let estimated = self.job.describe(self.fitted.clone(), &self.panel)?;
        let history = self.panel.history();
        let summaries = &estimated.summaries;
        let titled = |summary: &volcast::vol_data::Summary| {
            let mut tables = TextTable::of_summary(summary);
            tables
                .iter_mut()
                .for_each(|table| table.title = format!("{}, {}: {}", summary.symbol, self.label, table.title));
            tables
        };
        let variances = self.fitted.variances(&history)?;
        let rows =
            Frame::of_fitted(history.views(), &variances, summaries).with_annual_volatility(&history, &variances);
        Ok(Output::of_frame(rows)
            .with_frame("parameters", Frame::of_parameters(&self.label, summaries))
            .with_tables(summaries.iter().flat_map(titled))
            .with_notes(&estimated.typed_notes)
            .with_details(estimated.to_json())
            .with_report(Some(&finish_report(estimated.report(&self.panel)))))
    }

    fn with_live(&self, work: impl FnOnce(&mut LiveModel) -> Result<Output>) -> Result<Output> {
        let mut live = self.live.lock().unwrap_or_else(PoisonError::into_inner);
        match &mut *live {
            Some(live) => work(live),
            None => work(live.insert(LiveModel::start(&self.label, self.fitted.clone(), self.panel.clone())?)),
        }
    }

    fn forecast(&self, call: &Call, context: &Context) -> Result<Output> {
        let job = call.options::<ForecastOptions>()?.job(context)?;
        self.with_live(|live| {
            let forecasts = live.forecast_as(&job)?;
            Ok(Output::of_frame(Frame::of_forecasts(&forecasts)).with_notes(forecasts.typed_notes()))
        })
    }

    fn update(&self, call: &Call, context: &Context) -> Result<Output> {
        let mut options: DataOptions = call.options()?;
        call.add_tables(&mut options)?;
        let data = options.data(context)?;
        self.with_live(|live| Ok(Output::default().with_notes(&live.update_with_notes(&data)?)))
    }

    fn save(&self, call: &Call) -> Result<Output> {
        let path = call.options::<ModelFile>()?.path;
        let contents = self.fitted.to_bytes()?;
        store::write(&path, &contents)?;
        Ok(Output::default().with_notes(format_warning(&path, &contents).as_slice()))
    }

    fn pickle(&self) -> Result<Pickled> {
        let live =
            self.live.lock().unwrap_or_else(PoisonError::into_inner).as_ref().map(LiveModel::to_bytes).transpose()?;
        Ok((self.label.clone(), self.fitted.to_bytes()?, self.panel.to_bytes()?, live))
    }

    fn restore((label, model, panel, live): Pickled) -> Result<Self> {
        let catalog = volcast::catalog();
        let panel = Arc::new(Panel::from_bytes(&panel)?);
        let job = FitJob::of(catalog.load_bytes(&label, &model)?.with_label(&label));
        let live = live.map(|contents| LiveModel::from_bytes(&catalog, &contents)).transpose()?;
        Ok(Self { label, fitted: job.fit(&panel)?, job, panel, live: live.into() })
    }
}
