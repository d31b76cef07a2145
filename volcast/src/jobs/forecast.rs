//! The forecasts from the end of the data.

use std::fmt::Display;
use std::path::Path;

use vol_data::{History, Model, Note, Panel, Request, Result, State, Subject};
use vol_eval::{Candidate, Catalog, Forecasts};

/// Fits models to a panel, and forecasts from its end. By default: `auto`, one period ahead.
#[derive(Clone, Debug)]
pub struct ForecastJob {
    pub(crate) catalog: Catalog,
    pub(crate) models: Vec<Candidate>,
    pub(crate) request: Request,
}

impl Default for ForecastJob {
    fn default() -> Self {
        Self::using(crate::catalog::catalog())
    }
}

impl ForecastJob {
    /// The default job.
    pub fn new() -> Self {
        Self::default()
    }

    /// The default job, with the models of this catalog.
    pub fn using(catalog: Catalog) -> Self {
        Self { catalog, models: Vec::new(), request: Request::default() }
    }

    /// Adds a model: a specification such as `"gjr:dist=t"`, or a typed one such as `Gjr::new()`.
    pub fn with_model(self, model: impl Display) -> Result<Self> {
        let candidate = self.catalog.model(&model.to_string())?;
        Ok(self.with_candidate(candidate))
    }

    /// Adds a saved model, which is used as it is.
    pub fn with_saved_model(self, path: impl AsRef<Path>) -> Result<Self> {
        let candidate = self.catalog.load(path)?;
        Ok(self.with_candidate(candidate))
    }

    /// Adds any model, such as one of your own.
    pub fn with_candidate(mut self, candidate: Candidate) -> Self {
        self.models.push(candidate);
        self
    }

    /// Sets the horizons, the risk levels and the seed.
    pub fn with_request(self, request: Request) -> Self {
        Self { request, ..self }
    }

    /// The forecasts. Their notes say what `auto` chose, and warn of each row whose status is not `ok`.
    ///
    /// # Errors
    /// A model has a forecast for no asset.
    pub fn run(&self, panel: &Panel) -> Result<Forecasts> {
        let history = panel.history();
        let request = &self.request;
        let models = self.models()?;
        let mut states = Vec::new();
        for model in &models {
            let state = model.fit(&history, request).and_then(|fitted| fitted.start(&history));
            states.push(state.map_err(|cause| if models.len() > 1 { cause.of(model.label()) } else { cause })?);
        }
        let labelled: Vec<(&str, &dyn State)> =
            models.iter().zip(&states).map(|(model, state)| (model.label(), &**state)).collect();
        let choices = models.iter().filter_map(|model| model.choice_note(&history, request));
        latest_forecasts(&labelled, &history, request, choices.collect())
    }

    pub(crate) fn models(&self) -> Result<Vec<Candidate>> {
        Ok(if self.models.is_empty() { vec![self.catalog.model("auto")?] } else { self.models.clone() })
    }
}

/// The forecasts of labelled states, with `notes` and then a warning for each model and asset whose status is not `ok`.
pub(crate) fn latest_forecasts(
    states: &[(&str, &dyn State)],
    history: &History,
    request: &Request,
    notes: Vec<Note>,
) -> Result<Forecasts> {
    let forecasts = Forecasts::latest(states, history, request)?;
    let mut warnings = Vec::new();
    for row in forecasts.rows().filter(|row| !row.typed_status.is_ok()) {
        let text = format!("{} on {}: {}", row.model, row.symbol, row.status);
        let warning = Note::new(row.typed_status.kinds()[0], text).about(Subject::at(&row.symbol, row.origin));
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    Ok(forecasts.with_typed_notes(notes).with_typed_notes(warnings))
}
