//! The forecasts from the end of the data.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;

use vol_data::{Error, Fitted, History, Model, Note, Panel, Request, Result, State, Subject, Time, View};
use vol_eval::{Candidate, Catalog, Comparison, Forecasts, Outlook, Progress};

/// The coverage of a chart's band, unless the request has one.
const OUTLOOK_INTERVAL: f64 = 0.9;

/// Fits models to a panel, and forecasts from its end. By default: `auto`, one period ahead.
///
/// ```
/// use volcast::{Data, ForecastJob, Request};
///
/// let panel = Data::demo().with_symbols(&["SP500"]).read()?;
/// let request = Request::default().with_horizons(&[1, 10])?.with_levels(&[0.01])?.with_interval(0.9)?;
/// let forecasts = ForecastJob::new().with_model("gjr:dist=t")?.with_request(request).run(&panel)?;
///
/// let row = forecasts.find("SP500", "gjr:dist=t", 10).unwrap();
/// let (volatility, [low, high]) = (row.annual_volatility.unwrap(), row.annual_volatility_interval.unwrap());
/// assert!(low < volatility && volatility < high);
/// let risk = row.forecast.unwrap().risk[0];
/// println!("{volatility:.1}% a year; 10-day VaR {:.3} and ES {:.3}; {}", risk.var, risk.es, row.status);
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ForecastJob {
    pub(crate) catalog: Catalog,
    pub(crate) models: Vec<Candidate>,
    request: Request,
    until: Option<Time>,
    wants_outlook: bool,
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
        Self { catalog, models: Vec::new(), request: Request::default(), until: None, wants_outlook: false }
    }

    /// Adds a model: a specification such as `"gjr:dist=t"`, or a typed one such as `Gjr::new()`.
    ///
    /// # Errors
    /// The model or one of its settings is unknown, or a value is out of range.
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

    /// Forecasts over each asset's trading periods up to this date, in place of the request's horizons.
    pub fn with_until(self, until: Option<Time>) -> Self {
        Self { until, ..self }
    }

    /// Adds the [`Forecasts::outlook`], for a chart.
    pub fn with_outlook(self, wants_outlook: bool) -> Self {
        Self { wants_outlook, ..self }
    }

    /// The forecasts. Their notes say what `auto` chose, and warn of each row whose status is not `ok`.
    ///
    /// # Errors
    /// A model has a forecast for no asset.
    pub fn run(&self, panel: &Panel) -> Result<Forecasts> {
        let history = panel.history();
        let request = self.request_for(&history)?;
        let models = self.models()?;
        let mut started = Vec::new();
        for model in &models {
            let start = |fitted: Box<dyn Fitted>| Ok((fitted.start(&history)?, fitted));
            let outcome = model.fit(&history, &request).and_then(start);
            started.push(outcome.map_err(|cause| if models.len() > 1 { cause.of(model.label()) } else { cause })?);
        }
        let running: Vec<Running> = (models.iter().zip(&started))
            .map(|(model, (state, fitted))| Running { label: model.label(), fitted: &**fitted, state: &**state })
            .collect();
        let choices = models.iter().filter_map(|model| model.choice_note(&history, &request));
        self.conclude(&running, &history, choices.collect())
    }

    /// The forecasts from every origin of a comparison's test period, none of which saw anything after its origin.
    pub fn walk(&self, panel: &Panel, comparison: Comparison, progress: Progress) -> Result<Forecasts> {
        comparison.with_request(self.request.clone()).run(&self.models()?, &panel.history(), progress)
    }

    pub(crate) fn models(&self) -> Result<Vec<Candidate>> {
        Ok(if self.models.is_empty() { vec![self.catalog.model("auto")?] } else { self.models.clone() })
    }

    /// The request, with the horizons that reach the date `until`.
    pub(crate) fn request_for(&self, history: &History) -> Result<Request> {
        let Some(until) = self.until else { return Ok(self.request.clone()) };
        let horizons: Vec<usize> = horizons_until(history, until)?.into_values().collect();
        self.request.clone().with_horizons(&horizons).map_err(|cause| Error::invalid("until", cause))
    }

    /// The forecasts of models that have taken in all of `history`.
    pub(crate) fn conclude(&self, models: &[Running], history: &History, notes: Vec<Note>) -> Result<Forecasts> {
        let request = self.request_for(history)?;
        let mut forecasts = latest(models, history, &request)?;
        if let Some(horizons) = self.until.map(|until| horizons_until(history, until)).transpose()? {
            forecasts.retain(|symbol, horizon| horizons.get(symbol) == Some(&horizon));
        }
        if self.wants_outlook {
            let coverage = request.interval().unwrap_or(OUTLOOK_INTERVAL);
            let request = request.with_levels(&[])?.with_interval(coverage)?;
            let quarter = (history.periods_per_year() as usize / 4).clamp(12, 63);
            let whole = request.clone().with_horizons(&Vec::from_iter(1..=quarter))?;
            // A model that forecasts each horizon directly has only learned those that it was asked for.
            let term_structure = latest(models, history, &whole).or_else(|_| latest(models, history, &request))?;
            forecasts = forecasts.with_outlook(Outlook::new(term_structure, history));
        }
        Ok(with_warnings(forecasts.with_typed_notes(notes), history))
    }
}

/// A model at the end of its data.
pub(crate) struct Running<'a> {
    pub label: &'a str,
    pub fitted: &'a dyn Fitted,
    pub state: &'a dyn State,
}

/// By symbol, the trading periods from its last row up to `until`.
fn horizons_until<'a>(history: &History<'a>, until: Time) -> Result<HashMap<&'a str, usize>> {
    history.check_comparable(until)?;
    let of_asset = |view: &View<'a>| {
        let coming = view.coming_times(Request::MAX_HORIZON + 1);
        match coming.partition_point(|time| *time <= until.end_of_day()) {
            0 => Err(format!(
                "the next period of {} ends on {}; give that date or a later one",
                view.symbol(),
                coming[0]
            )),
            count if count > Request::MAX_HORIZON => {
                Err(format!("it is more than the limit of {} periods after the end of {}", count - 1, view.symbol()))
            }
            count => Ok((view.symbol(), count)),
        }
    };
    let horizons: std::result::Result<_, String> =
        history.views().iter().filter(|view| !view.is_empty()).map(of_asset).collect();
    horizons.map_err(|cause| Error::invalid("until", cause))
}

fn latest(models: &[Running], history: &History, request: &Request) -> Result<Forecasts> {
    let states: Vec<(&str, &dyn State)> = models.iter().map(|model| (model.label, model.state)).collect();
    let fitted: Vec<&dyn Fitted> = models.iter().map(|model| model.fitted).collect();
    Ok(Forecasts::latest(&states, history, request)?.with_intervals(&fitted, history, request))
}

/// Adds a warning for each model and asset whose status is not `ok`.
fn with_warnings(mut forecasts: Forecasts, history: &History) -> Forecasts {
    forecasts.note_unused_inputs(history);
    let mut warnings = Vec::new();
    for row in forecasts.rows().filter(|row| !row.typed_status.is_ok()) {
        let text = format!("{} on {}: {}", row.model, row.symbol, row.status);
        let warning = Note::new(row.typed_status.kinds()[0], text).about(Subject::at(&row.symbol, row.origin));
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    forecasts.with_typed_notes(warnings)
}
