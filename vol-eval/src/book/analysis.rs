//! What is to be measured of a book, and its risk at the last date.

use std::sync::Arc;

use vol_data::{CovarianceModel, CovarianceState, Error, History, Note, NoteKind, Request, Result, Time};

use super::cash::WithoutCash;
use super::doubts::PriceCheck;
use super::engine::{FEWEST_DATES, RiskEngine};
use super::holding::Holding;
use super::limits::Limit;
use super::lines::all::Valuer;
use super::market::{Market, MarketState};
use super::method::Method;
use super::positions::Book;
use super::results::{BookResults, BookRisk};
use super::valuation::{Details, Valuation};
use crate::covariance::CovarianceCandidate;

/// A book, the model of its assets' covariances, and how scenarios are made.
///
/// Its history should be on [one calendar](vol_data::Panel::on_one_calendar). The scenarios come from all of its assets,
/// held or not, so that no position changes another's.
///
/// ```
/// use vol_eval::book::{Analysis, Book, Holding};
/// use vol_eval::vol_data::Request;
/// use vol_eval::{Catalog, Comparison};
///
/// # use vol_eval::vol_data::ndarray::Array2;
/// # let mut draws = vol_eval::vol_data::Shock::NORMAL.draws(1);
/// # let returns = Array2::from_shape_simple_fn((600, 2), || 0.01 * draws.next().unwrap());
/// # let panel = vol_eval::vol_data::Panel::from_returns(&["A", "B"], None, returns.view())?;
/// // `panel` has the returns of the assets A and B.
/// let book = Book::new([Holding::new("A", 1_000_000.0), Holding::new("B", -500_000.0)])?;
/// let analysis = Analysis::new(book, Catalog::new().covariance_model("ewma")?);
///
/// let today = analysis.latest(&panel.history(), &Request::default())?;
/// assert!(today.latest()[0].total().unwrap().risk[0].var < 0.0);
///
/// let past = analysis.backtest(&Comparison::new(), &panel.history(), &|_, _| {})?;
/// println!("{} breaches of the 1% VaR", past.backtests[0].backtest.coverage.breaches);
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Analysis {
    pub(crate) book: Book,
    pub(crate) model: CovarianceCandidate,
    /// The same as it was given, for a history with no cash.
    pub(super) given_model: CovarianceCandidate,
    pub(crate) method: Method,
    pub(crate) window: Option<usize>,
    trade: Option<Book>,
    limits: Vec<Limit>,
}

impl Analysis {
    /// The analysis by the default method.
    pub fn new(book: Book, model: CovarianceCandidate) -> Self {
        let given_model = model;
        let model = CovarianceCandidate::new(given_model.label(), WithoutCash(given_model.clone()));
        Self { book, model, given_model, method: Method::default(), window: None, trade: None, limits: Vec::new() }
    }

    /// Sets the method.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets how many past dates the scenarios come from. By default 2,500, 500 in historical simulation, or all if stressed.
    pub fn with_window(self, dates: usize) -> Result<Self> {
        if dates < FEWEST_DATES {
            return Err(Error::Setting(format!("the setting `window` needs at least {FEWEST_DATES} dates")));
        }
        Ok(Self { window: Some(dates), ..self })
    }

    /// Also measures the book with these lines added, at the last origin and on the same scenarios.
    pub fn with_trade(mut self, trade: Book) -> Self {
        let trade = trade.in_units_of(&self.book);
        self.book.adopt_findings(&trade, "the trade");
        Self { trade: Some(trade), ..self }
    }

    /// Checks these limits at the last origin. Their horizons and levels join those of any request.
    pub fn with_limits(self, limits: Vec<Limit>) -> Self {
        Self { limits, ..self }
    }

    /// The names of the series whose faults matter: the open symbols, their proxies and the exchange rates.
    #[doc(hidden)]
    pub fn series_names(&self) -> Vec<String> {
        let base = self.book.accounting.base.as_deref();
        [&self.book].into_iter().chain(&self.trade).flat_map(|book| book.series_names(base)).collect()
    }

    /// Whether it needs [implied volatilities as risk factors](vol_data::Panel::with_implied_factors).
    #[doc(hidden)]
    pub fn has_options(&self) -> bool {
        [&self.book].into_iter().chain(&self.trade).any(Book::has_options)
    }

    pub(super) fn request_for(&self, request: &Request) -> Result<Request> {
        Limit::extend(&self.limits, request)
    }

    pub(super) fn asks_of_the_last_origin(&self) -> bool {
        self.trade.is_some() || !self.limits.is_empty()
    }

    /// Measures the last origin, with all that is asked of it alone.
    pub(super) fn in_detail(&self, valuation: &Valuation, origin: Time, request: &Request) -> Result<Vec<BookRisk>> {
        let trade: Option<Arc<[Holding]>> = self.trade.as_ref().map(|trade| trade.for_origin(origin));
        valuation.measure(request, Some(Details { trade: trade.as_deref(), limits: &self.limits }))
    }

    /// The book.
    pub fn book(&self) -> &Book {
        &self.book
    }

    /// The risk of the latest positions from the end of `history`.
    ///
    /// # Errors
    /// A held symbol is unknown, or has too few recent prices. The message names it.
    pub fn latest(&self, history: &History, request: &Request) -> Result<BookResults> {
        let state = self.market_state(history, request)?;
        let mut results = self.measure(&state.engine, state.covariances.as_deref(), self.model.label(), request)?;
        self.add_data_doubts(&mut results, history);
        Ok(results)
    }

    /// The engine and the fitted model at the end of `history`.
    pub fn market_state(&self, history: &History, request: &Request) -> Result<MarketState> {
        let engine = self.desk(history)?;
        let covariances = self.model().map(|model| model.fit(history, request)?.start(history)).transpose()?;
        Ok(MarketState::new(engine, covariances))
    }

    /// Adds to each row's status what casts doubt on the prices of its open positions, such as a likely split,
    /// and a forecast of their volatility that is not [plausible](vol_data::Plausibility).
    ///
    /// It is for the results of [`Analysis::measure`], with at least the latest rows of their history.
    #[doc(hidden)]
    pub fn add_data_doubts(&self, results: &mut BookResults, history: &History) {
        let check = PriceCheck::new(history, self.window.unwrap_or(self.method.usual_window()));
        let mut doubted = Vec::new();
        for row in &mut results.rows {
            let status = check.status(row);
            row.add_doubts(&status);
            doubted.extend((!status.is_ok()).then_some(status));
        }
        if let Some(last) = doubted.last() {
            let text = format!("{} of {} rows are from doubtful prices: {last}", doubted.len(), results.rows.len());
            results.add_note(Note::new(last.kinds()[0], text));
        }
    }

    /// The past dates at the end of `history`, for [`Analysis::measure`].
    pub fn desk(&self, history: &History) -> Result<RiskEngine> {
        RiskEngine::new(history, self.method, self.window)
    }

    /// The model of the covariances, if the method uses one.
    pub fn model(&self) -> Option<&CovarianceCandidate> {
        self.method.needs_covariances().then_some(&self.model)
    }

    /// The risk of the latest positions, from an engine and the state of the model labelled `model`, both up to date.
    pub fn measure(
        &self,
        engine: &RiskEngine,
        state: Option<&dyn CovarianceState>,
        model: &str,
        request: &Request,
    ) -> Result<BookResults> {
        if engine.method != self.method || state.is_some() != self.method.needs_covariances() {
            let made_for = engine.method.name();
            return Err(Error::Setting(format!(
                "the state was made for the setting `method={made_for}`; give that, or make a new state"
            )));
        }
        if self.window.is_some_and(|window| window != engine.past.window) {
            return Err(Error::Setting(
                "the state was made with another value of the setting `window`; drop it, or make a new state".into(),
            ));
        }
        let request = &self.request_for(request)?;
        let origin = engine.origin();
        let market = Market::of_state(engine, state, request)?;
        let holdings = self.book.for_origin(origin);
        let rows = self.in_detail(&Valuation::new(Valuer::new(&self.book, &market), &holdings)?, origin, request)?;
        let mut results = self.results(rows, model, request, engine.periods_per_year as f64);
        self.note_on_dates(origin).into_iter().for_each(|note| results.add_note(note));
        Ok(results)
    }

    /// What was assumed about the book, and how its date relates to the state's.
    #[doc(hidden)]
    pub fn notes_at(&self, state: &MarketState) -> Vec<Note> {
        self.book.notes.iter().cloned().chain(self.note_on_dates(state.engine.origin())).collect()
    }

    fn note_on_dates(&self, origin: Time) -> Option<Note> {
        let date = self.book.latest().0.filter(|date| *date != origin)?;
        let (kind, text) = match self.book.at(origin) {
            Some(_) if date > origin => (
                NoteKind::LeftOut,
                format!("positions dated after {origin}, the date of the last prices, are not used"),
            ),
            Some(_) => {
                (NoteKind::Info, format!("the positions are those of {date}, and the last prices those of {origin}"))
            }
            None => (
                NoteKind::OutOfDate,
                format!("the positions are those of {date}, which is after the last prices, of {origin}"),
            ),
        };
        Some(Note::new(kind, text))
    }

    pub(super) fn results(
        &self,
        rows: Vec<BookRisk>,
        model: &str,
        request: &Request,
        periods_per_year: f64,
    ) -> BookResults {
        let mut notes = self.book.notes.clone();
        for (has_figures, effect) in [(false, "have no forecast"), (true, "are doubtful")] {
            let mut marked =
                rows.iter().filter(|row| !row.typed_status.is_ok() && row.shares.is_empty() != has_figures);
            if let Some(first) = marked.next() {
                notes.add(
                    first.typed_status.kinds()[0],
                    format!("{} of {} rows {effect}: {}", 1 + marked.count(), rows.len(), first.status),
                );
            }
        }
        let latest = &rows[rows.len().saturating_sub(request.horizons().len())..];
        for row in latest {
            let Some([from, to]) = row.stressed_period else { continue };
            let horizon = if latest.len() > 1 { format!(" at horizon {}", row.horizon) } else { String::new() };
            notes.add(NoteKind::Choice, format!("the book's worst twelve months{horizon} are {from} to {to}"));
        }
        if let Some(text) = rows.last().and_then(|row| row.imputation.as_ref()) {
            notes.add(NoteKind::Cleaning, text);
        }
        for limit in latest.iter().flat_map(|row| &row.limits).filter(|limit| limit.is_breached) {
            notes.add(NoteKind::LimitBreached, limit.to_string());
        }
        BookResults {
            model: if self.method.needs_covariances() { model } else { "historical" }.into(),
            method: self.method.name(),
            levels: request.levels().to_vec(),
            rows,
            backtests: Vec::new(),
            stresses: Vec::new(),
            since: None,
            nav: self.book.accounting.nav,
            periods_per_year,
            seed: request.seed(),
            notes: notes.lines().to_vec(),
            typed_notes: notes.to_vec(),
        }
    }
}
