//! A call as Rust's own values, so that its work needs no GIL.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use volcast::vol_data::Column;
use volcast::vol_eval::Tuning;
use volcast::vol_eval::covariance::CovarianceCandidate;
use volcast::{Candidate, Catalog, Data, Error, Panel, Result};

use crate::columns::Given;
use crate::errors::raise;
use crate::options::Options;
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

pub enum Source {
    Files(Vec<PathBuf>),
    /// A frame, and what stands for it in messages.
    Columns(String, Vec<Column>),
}

impl Source {
    /// From `volcast._inputs.Source`, or None.
    fn of(source: Bound<PyAny>) -> PyResult<Option<Self>> {
        let Some((name, paths, columns)) = source.extract::<Option<(String, Vec<PathBuf>, Vec<Given>)>>()? else {
            return Ok(None);
        };
        let columns = columns.into_iter().map(Given::into_column).collect::<PyResult<_>>()?;
        Ok(Some(if paths.is_empty() { Self::Columns(name, columns) } else { Self::Files(paths) }))
    }

    fn data(&self) -> Data {
        match self {
            Self::Files(paths) => Data::files(paths),
            Self::Columns(name, columns) => Data::columns(name, columns.clone()),
        }
    }
}

pub enum GivenModel {
    /// A label, and the text of the model.
    Spec(String, String),
    /// A label, and the contents of a saved model or of a tuning.
    Saved(String, Vec<u8>),
    Tuned(String, Vec<u8>),
    Own(String, OwnModel),
}

impl GivenModel {
    /// From `volcast._models.Entry`.
    fn of((kind, label, value): (String, String, Bound<PyAny>)) -> PyResult<Self> {
        let contents = || value.extract::<PyBackedBytes>().map(|bytes| bytes.to_vec());
        Ok(match &*kind {
            "saved" => Self::Saved(label, contents()?),
            "tuned" => Self::Tuned(label, contents()?),
            "own" => Self::Own(label, OwnModel::new(value)?),
            _ => Self::Spec(label.clone(), value.extract::<Option<String>>()?.unwrap_or(label)),
        })
    }

    pub fn candidate(&self, catalog: &Catalog) -> Result<Candidate> {
        match self {
            Self::Spec(label, spec) if label == spec => catalog.model(spec),
            Self::Spec(label, spec) => Ok(catalog.model(spec)?.with_label(label)),
            Self::Saved(label, contents) => Ok(catalog.load_bytes(label, contents)?.with_label(label)),
            Self::Tuned(label, contents) => Tuning::from_bytes(label, contents)?.best(catalog),
            Self::Own(label, model) => Ok(Candidate::new(label, model.clone())),
        }
    }

    pub fn covariance_candidate(&self, catalog: &Catalog) -> Result<CovarianceCandidate> {
        match self {
            Self::Spec(_, spec) => catalog.covariance_model(spec),
            Self::Saved(label, contents) => catalog.load_covariance_model(label, contents),
            Self::Tuned(label, _) | Self::Own(label, _) => {
                Err(Error::Setting(format!("{label} is not a model of covariances; see models(covariance=True)")))
            }
        }
    }
}

/// `volcast._calls.Call`.
pub struct Call {
    pub options: Options,
    pub source: Option<Source>,
    pub realized: Option<Source>,
    pub positions: Option<Source>,
    pub models: Vec<GivenModel>,
    /// What the tasks gave, when they are gathered.
    pub results: Vec<Vec<u8>>,
    pub progress: Option<Py<PyAny>>,
    held: Option<Arc<Panel>>,
}

impl Call {
    pub fn of(call: &Bound<PyAny>) -> PyResult<Self> {
        let models: Vec<_> = call.getattr("models")?.extract()?;
        let results: Vec<PyBackedBytes> = call.getattr("results")?.extract()?;
        let progress = call.getattr("progress")?;
        Ok(Self {
            options: Options::of_json(&call.getattr("options")?.extract::<String>()?).map_err(raise)?,
            source: Source::of(call.getattr("source")?)?,
            realized: Source::of(call.getattr("realized")?)?,
            positions: Source::of(call.getattr("positions")?)?,
            models: models.into_iter().map(GivenModel::of).collect::<PyResult<_>>()?,
            results: results.iter().map(|bytes| bytes.to_vec()).collect(),
            progress: (!progress.is_none()).then(|| progress.unbind()),
            held: call.getattr("panel")?.cast::<HeldPanel>().ok().map(|held| held.get().0.clone()),
        })
    }

    pub fn has_data(&self) -> Result<bool> {
        Ok(self.source.is_some() || self.held.is_some() || self.options.flag("demo")?)
    }

    pub fn data(&self) -> Result<Data> {
        let source = match (&self.source, self.options.flag("demo")?) {
            (Some(_), true) => return Err(Error::Setting("give data or the setting `demo`, not both".into())),
            (Some(source), false) => source.data(),
            (None, true) => Data::demo(),
            (None, false) => Data::files::<PathBuf>(&[]),
        };
        Ok(self.options.data(source)?.with_realized_covariances(self.realized.as_ref().map(Source::data)))
    }

    pub fn panel(&self) -> Result<Arc<Panel>> {
        self.panel_from(&self.data()?)
    }

    /// [`Call::panel`], with `data` in place of the call's own.
    pub fn panel_from(&self, data: &Data) -> Result<Arc<Panel>> {
        self.held.clone().map_or_else(|| Ok(data.read()?.into()), Ok)
    }

    /// The files that it reads, which no output may replace.
    pub fn paths(&self) -> Vec<PathBuf> {
        let mut all = self.options.list("join").ok().flatten().unwrap_or_default();
        for source in [&self.source, &self.realized, &self.positions] {
            if let Some(Source::Files(paths)) = source {
                all.extend_from_slice(paths);
            }
        }
        all
    }

    pub fn only_model(&self) -> Result<&GivenModel> {
        match &self.models[..] {
            [only] => Ok(only),
            _ => Err(Error::Setting("the setting `model` takes one model".into())),
        }
    }
}
