//! Covariance matrices, from the end of the data or from each origin of a test period.

use std::path::Path;

use vol_data::memory::can_allocate;
use vol_data::{
    Covariance, CovarianceFitted, CovarianceModel, Error, History, Note, NoteKind, NoteList, Panel, Request, Result,
    Status, Subject, Time, store,
};
use vol_eval::covariance::CovarianceCandidate;
use vol_eval::{Catalog, Comparison};

use crate::frame::Frame;
use crate::frame::pairs::Pairs;

/// Forecasts the covariances of a panel's assets. By default: `auto`, one period ahead.
///
/// Assets that keep different calendars are first put on [one](Panel::on_one_calendar).
///
/// ```
/// use volcast::{CovarianceJob, Data, Request};
///
/// let job = CovarianceJob::new("dcc")?.with_request(Request::default().with_horizons(&[10])?);
/// let covariances = job.run(&Data::demo().read()?)?;
/// assert!(covariances.find("SP500", "NASDAQ", 10).unwrap() > 0.0);
/// println!("{:?}\n{}", covariances.symbols, covariances.forecasts[0].correlation());
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CovarianceJob {
    pub(crate) model: CovarianceCandidate,
    pub(crate) request: Request,
}

/// The covariances from one origin.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Covariances {
    /// The last date that the model saw.
    pub origin: Time,
    /// The model's label.
    pub model: String,
    /// Every asset's symbol. A forecast's `assets` are positions here.
    pub symbols: Vec<String>,
    /// One for each horizon.
    pub forecasts: Vec<Covariance>,
    /// What was merged or left out, the estimates, and cautions.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
    /// For each of `forecasts`, the doubts about each of its assets.
    pub asset_statuses: Vec<Vec<Status>>,
}

impl CovarianceJob {
    /// The job for a specification, such as `auto` or `dcc:dist=t`.
    ///
    /// # Errors
    /// The model or one of its settings is unknown, or a value is out of range.
    pub fn new(model: &str) -> Result<Self> {
        Ok(Self::of(crate::catalog::catalog().covariance_model(model)?))
    }

    /// The job for a saved model, which is used as it is.
    pub fn load(catalog: &Catalog, path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        Ok(Self::of(catalog.load_covariance_model(&name, &store::read(path.as_ref())?)?))
    }

    /// The job for any model.
    pub fn of(model: CovarianceCandidate) -> Self {
        Self { model, request: Request::default() }
    }

    /// Sets the horizons and the seed.
    pub fn with_request(self, request: Request) -> Self {
        Self { request, ..self }
    }

    /// The forecasts from the end of the panel.
    ///
    /// # Errors
    /// The model cannot be fitted, as when the history is too short. An asset that cannot be forecast is left out
    /// with a note.
    pub fn run(&self, panel: &Panel) -> Result<Covariances> {
        Ok(self.fit(panel)?.1)
    }

    /// The same, after the fitted model, which can be saved.
    pub fn fit(&self, panel: &Panel) -> Result<(Box<dyn CovarianceFitted>, Covariances)> {
        let (panel, notes) = aligned(panel)?;
        let history = panel.history();
        let fitted = self.model.fit(&history, &self.request)?;
        let forecasts = fitted.start(&history)?.forecast(&self.request)?;
        let mut covariances = Covariances::new(&history, self.model.label(), forecasts);
        let estimates: Vec<String> =
            fitted.parameters().iter().map(|found| format!("{} = {:.6}", found.name, found.value)).collect();
        let estimates = (!estimates.is_empty()).then(|| format!("{}: {}", self.model.label(), estimates.join(", ")));
        covariances.prepend_notes(notes.into_iter().chain(estimates.map(|text| Note::new(NoteKind::Info, text))));
        Ok((fitted, covariances))
    }

    /// Hands `each` the forecasts from every `every`-th origin, from the date before the test period. Gives the notes.
    pub fn walk(
        &self,
        panel: &Panel,
        test: Comparison,
        every: usize,
        each: &mut dyn FnMut(Covariances) -> Result<()>,
    ) -> Result<Vec<String>> {
        Ok(self.walk_with_notes(panel, test, every, each)?.iter().map(Note::to_string).collect())
    }

    pub(crate) fn walk_with_notes(
        &self,
        panel: &Panel,
        test: Comparison,
        every: usize,
        each: &mut dyn FnMut(Covariances) -> Result<()>,
    ) -> Result<Vec<Note>> {
        let (panel, mut notes) = aligned(panel)?;
        let mut marked = 0;
        let mut first = None;
        let test = test.with_request(self.request.clone());
        let warning = test.walk_covariances(&self.model, &panel.history(), every, &mut |origin, forecasts| {
            let covariances = Covariances::new(&panel.history().until(origin), self.model.label(), forecasts);
            if let Some(note) = covariances.typed_notes.first() {
                marked += 1;
                first.get_or_insert_with(|| note.reworded(|text| format!("on {origin}: {text}")));
            }
            each(covariances)
        })?;
        notes.extend(first.map(|first| {
            first.reworded(|text| format!("{marked} origins leave out an asset or are marked, first {text}"))
        }));
        notes.extend(warning.map(|line| Note::new(NoteKind::InSample, Note::from_line(&line).message)));
        Ok(notes)
    }
}

/// The panel on one calendar, and the notes that this adds.
pub(crate) fn aligned(panel: &Panel) -> Result<(Panel, Vec<Note>)> {
    let aligned = panel.clone().on_one_calendar()?;
    let notes = aligned.typed_notes()[panel.notes().len()..].to_vec();
    Ok((aligned, notes))
}

pub(crate) fn symbols_of(panel: &Panel) -> Vec<String> {
    panel.series().iter().map(|series| series.view().symbol().into()).collect()
}

impl Covariances {
    /// The forecasts from the end of `history`.
    pub(crate) fn new(history: &History, model: &str, forecasts: Vec<Covariance>) -> Self {
        let origin = history.end().unwrap_or(Time::row(0));
        let symbols: Vec<String> = history.views().iter().map(|view| view.symbol().into()).collect();
        let asset_statuses: Vec<Vec<Status>> = forecasts.iter().map(|made| made.asset_statuses(history)).collect();
        let mut notes = NoteList::default();
        if let Some(first) = forecasts.first() {
            let left_out = (0..symbols.len()).filter(|asset| first.assets.binary_search(asset).is_err());
            let left_out: Vec<&str> = left_out.map(|asset| symbols[asset].as_str()).collect();
            if !left_out.is_empty() {
                let text = format!("left out, being too new, stopped or constant: {}", left_out.join(", "));
                notes.push(
                    left_out.into_iter().map(Subject::symbol).fold(Note::new(NoteKind::LeftOut, text), Note::about),
                );
            }
            let status = first.status();
            notes.extend(status.kinds().first().map(|kind| Note::new(*kind, status.as_str())));
        }
        for status in asset_statuses.iter().flatten().filter(|status| !status.is_ok()) {
            let note = Note::new(status.kinds()[0], status.as_str());
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        Self {
            asset_statuses,
            origin,
            model: model.into(),
            symbols,
            forecasts,
            notes: notes.lines().to_vec(),
            typed_notes: notes.to_vec(),
        }
    }

    pub(crate) fn prepend_notes(&mut self, notes: impl IntoIterator<Item = Note>) {
        self.typed_notes.splice(..0, notes);
        self.notes = self.typed_notes.iter().map(Note::to_string).collect();
    }

    /// The covariance of two symbols at a horizon, if the forecast covers both.
    pub fn find(&self, symbol: &str, other: &str, horizon: usize) -> Option<f64> {
        let forecast = self.forecasts.iter().find(|forecast| forecast.horizon == horizon)?;
        let row = |symbol: &str| forecast.assets.iter().position(|asset| self.symbols[*asset] == symbol);
        Some(forecast.matrix[(row(symbol)?, row(other)?)])
    }

    /// A row for each horizon and pair.
    pub fn frame(&self) -> Frame {
        let mut frame = Frame::default();
        self.blocks().for_each(|block| frame.append_alike(block));
        frame
    }

    /// The same rows, a few at a time.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = Frame> {
        self.forecasts.iter().zip(&self.asset_statuses).flat_map(|(forecast, of_assets)| {
            Pairs { origin: self.origin, model: &self.model, symbols: &self.symbols, forecast, of_assets }.blocks()
        })
    }

    /// How many they are.
    #[cfg(feature = "report")]
    pub(crate) fn count_pairs(&self) -> usize {
        self.forecasts.iter().map(|forecast| forecast.assets.len() * (forecast.assets.len() + 1) / 2).sum()
    }

    /// The matrix as a square.
    ///
    /// # Errors
    /// There are several horizons.
    pub fn square(&self) -> Result<Frame> {
        match &self.forecasts[..] {
            [only] if !can_allocate(only.matrix.len() * size_of::<f64>()) => Err(Error::Setting(
                "the square is beyond the limit on memory; allow more, or leave out the setting `matrix`".into(),
            )),
            [only] => Ok(Frame::of_matrix(&self.symbols, only)),
            _ => Err(Error::Setting("the setting `matrix` shows one horizon; give one".into())),
        }
    }
}
