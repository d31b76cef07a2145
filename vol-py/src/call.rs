//! A call as Rust's own values, so that its work needs no GIL.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use volcast::options::{CommonOptions, Context, DataOptions, ModelChoice};
use volcast::vol_data::{Input, from_keywords};
use volcast::{Candidate, Error, Panel, Progress, Result};

use crate::columns::Given;
use crate::errors::raise;
use crate::output::finish_report;
use crate::own_model::OwnModel;

/// Data that were read already, which can travel to another process.
#[pyclass(frozen, name = "Panel", module = "volcast._core")]
pub struct HeldPanel(Arc<Panel>);

#[pymethods]
impl HeldPanel {
    #[new]
    fn new(contents: &[u8]) -> PyResult<Self> {
        Ok(Self(Panel::from_bytes(contents).map_err(raise)?.into()))
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        Ok((self.0.to_bytes().map_err(raise)?,))
    }
}

/// The keywords that say how a call runs and what it gives back, and are no option of its job.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Control {
    /// 0 is one for each core.
    pub threads: usize,
    quiet: bool,
    /// Whether `risk` gives its tables and its report too.
    pub details: bool,
    /// An executor's part of the job.
    pub step: Option<Step>,
    #[serde(flatten)]
    common: CommonOptions,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    /// Reads the data, for workers that may not have the files.
    Read,
    Count,
    /// A task's number from 0, and how many there are.
    Task(usize, usize),
    Gather,
}

/// The one keyword of `load` and `save`.
#[derive(Default, Serialize, Deserialize)]
pub struct ModelFile {
    pub path: PathBuf,
}

/// `volcast._calls.Call`.
pub struct Call {
    pub control: Control,
    keywords: Map<String, Value>,
    pub files: Vec<Input>,
    join: Vec<Input>,
    realized: Vec<Input>,
    events: Vec<Input>,
    implied: Vec<Input>,
    /// A book and the tables that go with it, each under its keyword.
    book_tables: Vec<(String, Vec<Input>)>,
    pub models: Vec<ModelChoice>,
    /// What the tasks gave, when they are gathered.
    results: Vec<Vec<u8>>,
    pub progress: Option<Py<PyAny>>,
    held: Option<Arc<Panel>>,
}

impl Call {
    pub fn of(call: &Bound<PyAny>) -> PyResult<Self> {
        let (control, keywords) = split_keywords(&call.getattr("options")?.extract::<String>()?).map_err(raise)?;
        let models: Vec<_> = call.getattr("models")?.extract()?;
        let results: Vec<PyBackedBytes> = call.getattr("results")?.extract()?;
        let joined: Vec<Bound<PyAny>> = call.getattr("join")?.extract()?;
        let book_tables: Vec<(String, Bound<PyAny>)> = call.getattr("book_tables")?.extract()?;
        let progress = call.getattr("progress")?;
        Ok(Self {
            control,
            keywords,
            files: inputs_of(call.getattr("source")?)?,
            join: joined.into_iter().map(inputs_of).collect::<PyResult<Vec<_>>>()?.concat(),
            realized: inputs_of(call.getattr("realized")?)?,
            events: inputs_of(call.getattr("events")?)?,
            implied: inputs_of(call.getattr("implied")?)?,
            book_tables: book_tables
                .into_iter()
                .map(|(name, table)| Ok((name, inputs_of(table)?)))
                .collect::<PyResult<_>>()?,
            models: models.into_iter().map(model_of).collect::<PyResult<_>>()?,
            results: results.iter().map(|bytes| bytes.to_vec()).collect(),
            progress: (!progress.is_none()).then(|| progress.unbind()),
            held: call.getattr("panel")?.cast::<HeldPanel>().ok().map(|held| held.get().0.clone()),
        })
    }

    /// The keywords as a job's options. An unknown one is an error.
    pub fn options<T: Default + Serialize + DeserializeOwned>(&self) -> Result<T> {
        from_keywords(self.keywords.clone())
    }

    /// Adds the tables, which do not travel as keywords.
    pub fn add_tables(&self, data: &mut DataOptions) -> Result<()> {
        data.files.clone_from(&self.files);
        data.panel.clone_from(&self.held);
        data.reading.join.extend_from_slice(&self.join);
        data.realized = at_most_one("realized", &self.realized)?;
        data.events = at_most_one("events", &self.events)?;
        data.implied.clone_from(&self.implied);
        Ok(())
    }

    pub fn book_tables(&self, keyword: &str) -> Vec<Input> {
        self.book_tables.iter().filter(|(name, _)| name == keyword).flat_map(|(_, inputs)| inputs.clone()).collect()
    }

    pub fn book_table(&self, keyword: &str) -> Result<Option<Input>> {
        at_most_one(keyword, &self.book_tables(keyword))
    }

    pub fn context<'a>(&'a self, progress: Progress<'a>) -> Result<Context<'a>> {
        let mut context = Context::new(self.control.common.clone())?;
        context.progress = progress;
        context.finish_report = &finish_report;
        context.wants_report = true;
        context.task_results = matches!(self.control.step, Some(Step::Gather)).then_some(&self.results);
        Ok(context)
    }
}

pub fn at_most_one<T: Clone>(keyword: &str, values: &[T]) -> Result<Option<T>> {
    match values {
        [] | [_] => Ok(values.first().cloned()),
        _ => Err(Error::invalid(keyword, "it takes one, not several")),
    }
}

/// The call's own keywords, and the job's.
fn split_keywords(text: &str) -> Result<(Control, Map<String, Value>)> {
    let all: Map<String, Value> = serde_json::from_str(text).map_err(|cause| Error::Setting(cause.to_string()))?;
    let known = json!(Control::default());
    // Python's own words, such as `from`, end in an underscore as keywords.
    let named = all.into_iter().map(|(key, value)| (key.trim_end_matches('_').to_string(), value));
    let (own, others): (Map<_, _>, Map<_, _>) = named.partition(|(key, _)| known.get(key).is_some());
    Ok((from_keywords(own)?, others))
}

/// From `volcast._inputs.Source`, or None.
pub fn inputs_of(source: Bound<PyAny>) -> PyResult<Vec<Input>> {
    let Some((name, paths, columns)) = source.extract::<Option<(String, Vec<PathBuf>, Vec<Given>)>>()? else {
        return Ok(Vec::new());
    };
    if !paths.is_empty() {
        return Ok(paths.into_iter().map(Input::Path).collect());
    }
    Ok(vec![Input::Columns(name, columns.into_iter().map(Given::into_column).collect::<PyResult<_>>()?)])
}

/// From `volcast._models.Entry`.
fn model_of((kind, label, value): (String, String, Bound<PyAny>)) -> PyResult<ModelChoice> {
    let contents = || value.extract::<PyBackedBytes>().map(|bytes| bytes.to_vec());
    Ok(match &*kind {
        "saved" => ModelChoice::Saved(label, contents()?),
        "tuned" => ModelChoice::Tuned(label, contents()?),
        "own" => ModelChoice::Own(Candidate::new(&label, OwnModel::new(value)?)),
        _ => ModelChoice::Spec(label.clone(), value.extract::<Option<String>>()?.unwrap_or(label)),
    })
}
