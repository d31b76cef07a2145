//! A book's risk at the last date, or at each origin of a test period with its backtest.

use std::sync::Arc;

use vol_data::{CovarianceModel, CovarianceState, Error, History, Note, NoteKind, Request, Result, Status, Time, View};
use vol_econ::covariance::Imputer;

use super::cash::WithoutCash;
use super::doubts::PriceCheck;
use super::engine::{FEWEST_DATES, RiskEngine};
use super::lines::asset_of;
use super::method::Method;
use super::positions::{Book, open_symbols};
use super::results::{BookBacktest, BookResults, BookRisk};
use super::valuation::{Forecasts, Valuation};
use crate::covariance::CovarianceCandidate;
use crate::covariance::walk::{CovarianceWalk, RefitInterval, Schedule, checked_forecasts};
use crate::score::risk::backtest;
use crate::walk::{Comparison, Progress};

/// A book, the model of its assets' covariances, and how scenarios are made.
///
/// Its history should be on [one calendar](vol_data::Panel::on_one_calendar). The scenarios come from all of its assets,
/// held or not, so that no position changes another's.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub(crate) book: Book,
    pub(crate) model: CovarianceCandidate,
    pub(crate) method: Method,
    pub(crate) window: Option<usize>,
}

impl Analysis {
    /// The analysis by the default method.
    pub fn new(book: Book, model: CovarianceCandidate) -> Self {
        let model = CovarianceCandidate::new(model.label(), WithoutCash(model.clone()));
        Self { book, model, method: Method::default(), window: None }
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

    /// The book.
    pub fn book(&self) -> &Book {
        &self.book
    }

    /// The risk of the latest positions from the end of `history`.
    ///
    /// # Errors
    /// A held symbol is unknown, or has too few recent prices. The message names it.
    pub fn latest(&self, history: &History, request: &Request) -> Result<BookResults> {
        let engine = self.desk(history)?;
        let state =
            self.method.needs_covariances().then(|| self.model.fit(history, request)?.start(history)).transpose()?;
        let mut results = self.measure(&engine, state.as_deref(), self.model.label(), request)?;
        self.add_data_doubts(&mut results, history);
        Ok(results)
    }

    /// Adds to each row's status what casts doubt on the prices of its open positions, such as a likely split,
    /// and a forecast of their volatility that is not [plausible](vol_data::Plausibility).
    ///
    /// It is for the results of [`Analysis::measure`], with at least the latest rows of their history.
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
        let forecasts =
            state.map(|state| Forecasts::of(|request| checked_forecasts(state, request), request)).transpose()?;
        let (date, latest) = self.book.latest();
        let held_then = self.book.at(engine.origin());
        let holdings = held_then.unwrap_or(&latest);
        let rows =
            Valuation::new(engine, holdings, forecasts.as_ref(), &mut Imputer::default())?.measure(request, true)?;
        let mut results = self.results(rows, model, request);
        let origin = engine.origin();
        if let Some(date) = date.filter(|date| *date != origin) {
            results.add_note(match held_then {
                Some(_) if date > origin => Note::new(
                    NoteKind::LeftOut,
                    format!("positions dated after {origin}, the date of the last prices, are not used"),
                ),
                Some(_) => Note::new(
                    NoteKind::Info,
                    format!("the positions are those of {date}, and the last prices those of {origin}"),
                ),
                None => Note::new(
                    NoteKind::OutOfDate,
                    format!("the positions are those of {date}, which is after the last prices, of {origin}"),
                ),
            });
        }
        Ok(results)
    }

    /// The risk from each origin of the comparison's test period, beside the profit that followed, and its tests.
    ///
    /// Each origin has the positions that were held at its close. One with no forecast says why in its status.
    pub fn backtest(&self, comparison: &Comparison, history: &History, progress: Progress) -> Result<BookResults> {
        let schedule = Schedule::new(comparison, history)?;
        let request = &comparison.request;
        if let Some(date) = self.book.latest().0 {
            history.check_comparable(date)?;
        }
        self.check_symbols(history, &schedule.origins)?;
        let rows = schedule.map(progress, |interval| self.walk(interval, &schedule, request))?;
        match rows.first() {
            None => {
                return Err(Error::Data(
                    "the book's first date is after the test period; give earlier positions".into(),
                ));
            }
            Some(first) if rows.iter().all(|row| row.shares.is_empty()) => {
                return Err(Error::Data(first.status.clone()));
            }
            Some(_) => {}
        }
        let mut results = self.results(rows, self.model.label(), request);
        self.add_data_doubts(&mut results, history);
        if results.rows[0].origin > schedule.origins[0] {
            let text = format!("the test starts on {}, with the book's first positions", results.rows[0].origin);
            results.add_note(Note::new(NoteKind::Info, text));
        }
        if let Some(warning) = self.model().and_then(|model| schedule.overlap_warning(model.label(), model)) {
            results.add_note(warning);
        }
        for &horizon in request.horizons() {
            let totals = results.rows.iter().filter(|row| row.horizon == horizon).filter_map(BookRisk::total);
            let known: Vec<_> = totals.filter(|total| total.actual.is_some()).collect();
            let profits: Vec<f64> = known.iter().filter_map(|total| total.actual).collect();
            for (index, &level) in request.levels().iter().enumerate() {
                let (var, es): (Vec<f64>, Vec<f64>) =
                    known.iter().map(|total| (total.risk[index].var, total.risk[index].es)).unzip();
                let tested = backtest(&profits, &var, &es, level, horizon)
                    .map(|tested| tested.for_periods(history.periods_per_year()));
                results.backtests.extend(tested.map(|backtest| BookBacktest { horizon, level, backtest }));
            }
        }
        Ok(results)
    }

    /// Fails if a position that is open at one of `origins` has no prices at all.
    fn check_symbols(&self, history: &History, origins: &[Time]) -> Result<()> {
        let symbols: Vec<&str> = history.views().iter().map(View::symbol).collect();
        let mut books: Vec<_> = origins.iter().filter_map(|origin| self.book.at(*origin)).collect();
        books.dedup_by(|a, b| Arc::ptr_eq(a, b));
        books.iter().flat_map(|book| open_symbols(book)).try_for_each(|symbol| asset_of(symbol, &symbols).map(drop))
    }

    fn walk(&self, interval: &RefitInterval, schedule: &Schedule, request: &Request) -> Result<Vec<BookRisk>> {
        let mut engine = RiskEngine::new(&interval.known, self.method, self.window)?;
        let mut walk =
            self.method.needs_covariances().then(|| CovarianceWalk::start(&self.model, &interval.known, request));
        let mut imputer = Imputer::default();
        let mut rows = Vec::new();
        for (origin, period) in interval.origins() {
            engine.update(&period);
            if let Some(walk) = &mut walk {
                walk.update(&period);
            }
            let Some(holdings) = self.book.at(origin) else { continue };
            let forecasts =
                walk.as_ref().map(|walk| Forecasts::of(|request| walk.forecast(request), request)).transpose();
            let is_last = schedule.origins.last() == Some(&origin);
            let measured = forecasts.and_then(|forecasts| {
                Valuation::new(&engine, holdings, forecasts.as_ref(), &mut imputer)?.measure(request, is_last)
            });
            let failed = |cause: Error| {
                let status = Status::new(NoteKind::Failed, cause.to_string());
                request
                    .horizons()
                    .iter()
                    .map(|horizon| BookRisk::blank(origin, *horizon, holdings, status.clone()))
                    .collect()
            };
            for mut row in measured.unwrap_or_else(failed) {
                if let Some(target) = schedule.target(origin, row.horizon) {
                    add_actual_profits(&mut row, &engine, &schedule.history, target)?;
                }
                rows.push(row);
            }
        }
        Ok(rows)
    }

    fn results(&self, rows: Vec<BookRisk>, model: &str, request: &Request) -> BookResults {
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
        BookResults {
            model: if self.method.needs_covariances() { model } else { "historical" }.into(),
            method: self.method.name(),
            levels: request.levels().to_vec(),
            rows,
            backtests: Vec::new(),
            notes: notes.lines().to_vec(),
            typed_notes: notes.to_vec(),
        }
    }
}

/// What each position made from the origin to `target`, had it been left alone. A closed one with no prices made 0.
fn add_actual_profits(row: &mut BookRisk, engine: &RiskEngine, history: &History, target: Time) -> Result<()> {
    for (holding, share) in row.holdings.iter().zip(&mut row.shares) {
        let log_return = match asset_of(&holding.symbol, &engine.symbols) {
            Ok(asset) => history.views()[asset].after(row.origin).until(target).returns()?.iter().sum(),
            Err(_) => 0.0,
        };
        share.actual = Some(holding.position * (log_return * history.unit().in_percent() / 100.0).exp_m1());
    }
    Ok(())
}
