//! A book's risk at the last date, or at each origin of a test period with its backtest.

use vol_data::{CovarianceModel, CovarianceState, Error, History, Request, Result, Time};

use super::desk::{Desk, Method};
use super::positions::Book;
use super::results::{BookBacktest, BookResults, BookRisk};
use crate::covariance::CovarianceCandidate;
use crate::covariance::walk::{Running, Schedule, Stretch, checked_forecasts};
use crate::risk::backtest;
use crate::{Comparison, Progress};

/// A book, the model of its assets' covariances, and how scenarios are made.
///
/// Its history should hold the book's assets, on [one calendar](vol_data::Panel::on_one_calendar).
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
        Self { book, model, method: Method::default(), window: None }
    }

    /// Sets the method.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets how many past dates the scenarios come from. By default 2,500, or 500 as they were, or all if stressed.
    pub fn with_window(self, dates: usize) -> Result<Self> {
        if dates < 100 {
            return Err(Error::Setting("the setting `window` needs at least 100 dates".into()));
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
        let desk = self.desk(history)?;
        let state =
            self.method.needs_covariances().then(|| self.model.fit(history, request)?.start(history)).transpose()?;
        self.measure(&desk, state.as_deref(), self.model.label(), request)
    }

    /// The past dates at the end of `history`, for [`Analysis::measure`].
    pub fn desk(&self, history: &History) -> Result<Desk> {
        Desk::new(history, self.method, self.window)
    }

    /// The model of the covariances, if the method uses one.
    pub fn model(&self) -> Option<&CovarianceCandidate> {
        self.method.needs_covariances().then_some(&self.model)
    }

    /// The risk of the latest positions, from a desk and the state of the model labelled `model`, both up to date.
    pub fn measure(
        &self,
        desk: &Desk,
        state: Option<&dyn CovarianceState>,
        model: &str,
        request: &Request,
    ) -> Result<BookResults> {
        if desk.method() != self.method || state.is_some() != self.method.needs_covariances() {
            let made_for = desk.method().name();
            return Err(Error::Setting(format!(
                "the state was made for the setting `method={made_for}`; give that, or make a new state"
            )));
        }
        if self.window.is_some_and(|window| window != desk.window()) {
            return Err(Error::Setting(
                "the state was made with another value of the setting `window`; drop it, or make a new state".into(),
            ));
        }
        let forecasts = state.map(|state| checked_forecasts(state, request)).transpose()?;
        let (date, latest) = self.book.latest();
        let held_then = self.book.at(desk.origin());
        let holdings = held_then.unwrap_or(&latest);
        let at = |(slot, horizon): (usize, &usize)| {
            desk.measure(holdings, *horizon, forecasts.as_ref().map(|made| &made[slot]), request, true)
        };
        let rows = request.horizons().iter().enumerate().map(at).collect::<Result<_>>()?;
        let mut results = self.results(rows, model, request);
        let origin = desk.origin();
        results.notes.extend(date.filter(|date| *date != origin).map(|date| match held_then {
            Some(_) if date > origin => {
                format!("warning: positions dated after {origin}, the date of the last prices, are not used")
            }
            Some(_) => format!("the positions are those of {date}, and the last prices those of {origin}"),
            None => format!("warning: the positions are those of {date}, which is after the last prices, of {origin}"),
        }));
        Ok(results)
    }

    /// The risk from each origin of the comparison's test period, beside the profit that followed, and its tests.
    ///
    /// Each origin has the positions that were held at its close. One with no forecast says why in its status.
    pub fn backtest(&self, comparison: &Comparison, history: &History, progress: Progress) -> Result<BookResults> {
        let (schedule, request) = (Schedule::new(comparison, history)?, &comparison.request);
        if let Some(date) = self.book.latest().0 {
            history.check_comparable(date)?;
        }
        let rows = schedule.map(progress, |stretch| self.walk(stretch, &schedule, request))?;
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
        if results.rows[0].origin > schedule.origins[0] {
            results
                .notes
                .push(format!("the test starts on {}, with the book's first positions", results.rows[0].origin));
        }
        if self.method.needs_covariances() {
            results.notes.extend(schedule.overlap_warning(self.model.label(), &self.model));
        }
        for &horizon in request.horizons() {
            let totals = results.rows.iter().filter(|row| row.horizon == horizon).filter_map(BookRisk::total);
            let known: Vec<_> = totals.filter(|total| total.actual.is_some()).collect();
            let profits: Vec<f64> = known.iter().filter_map(|total| total.actual).collect();
            for (index, &level) in request.levels().iter().enumerate() {
                let (var, es): (Vec<f64>, Vec<f64>) =
                    known.iter().map(|total| (total.risk[index].var, total.risk[index].es)).unzip();
                let tested = backtest(&profits, &var, &es, level, horizon);
                results.backtests.extend(tested.map(|backtest| BookBacktest { horizon, level, backtest }));
            }
        }
        Ok(results)
    }

    fn walk(&self, stretch: &Stretch, schedule: &Schedule, request: &Request) -> Result<Vec<BookRisk>> {
        let mut desk = Desk::new(&stretch.known, self.method, self.window)?;
        let mut running = self.method.needs_covariances().then(|| Running::start(&self.model, &stretch.known, request));
        let mut rows = Vec::new();
        for (origin, period) in stretch.origins() {
            desk.update(&period);
            if let Some(running) = &mut running {
                running.update(&period);
            }
            let Some(holdings) = self.book.at(origin) else { continue };
            let forecasts = running.as_ref().map(|running| running.forecast(request)).transpose();
            let is_last = schedule.origins.last() == Some(&origin);
            for (slot, &horizon) in request.horizons().iter().enumerate() {
                let measured = forecasts.as_ref().map_err(Error::to_string).and_then(|forecasts| {
                    let forecast = forecasts.as_ref().map(|made| &made[slot]);
                    desk.measure(holdings, horizon, forecast, request, is_last).map_err(|cause| cause.to_string())
                });
                let mut row = measured.unwrap_or_else(|status| BookRisk::blank(origin, horizon, holdings, status));
                if let Some(target) = schedule.target(origin, horizon) {
                    add_actual_profits(&mut row, &desk, &schedule.history, target)?;
                }
                rows.push(row);
            }
        }
        Ok(rows)
    }

    fn results(&self, rows: Vec<BookRisk>, model: &str, request: &Request) -> BookResults {
        let mut notes = self.book.notes().to_vec();
        for (has_figures, effect) in [(false, "have no forecast"), (true, "are doubtful")] {
            let mut marked = rows.iter().filter(|row| row.status != "ok" && row.shares.is_empty() != has_figures);
            if let Some(first) = marked.next() {
                notes.push(format!(
                    "warning: {} of {} rows {effect}: {}",
                    1 + marked.count(),
                    rows.len(),
                    first.status
                ));
            }
        }
        if let Some([from, to]) = rows.last().and_then(|row| row.stressed_period) {
            notes.push(format!("the book's worst twelve months are {from} to {to}"));
        }
        BookResults {
            model: if self.method.needs_covariances() { model } else { "historical" }.into(),
            method: self.method.name(),
            levels: request.levels().to_vec(),
            rows,
            backtests: Vec::new(),
            notes,
        }
    }
}

/// What each position made from the origin to `target`, had it been left alone.
fn add_actual_profits(row: &mut BookRisk, desk: &Desk, history: &History, target: Time) -> Result<()> {
    for (holding, share) in row.holdings.iter().zip(&mut row.shares) {
        let ahead = history.views()[desk.asset(holding)?].after(row.origin).until(target);
        let log_return = ahead.returns()?.iter().sum::<f64>() * history.unit().in_percent() / 100.0;
        share.actual = Some(holding.position * log_return.exp_m1());
    }
    Ok(())
}
