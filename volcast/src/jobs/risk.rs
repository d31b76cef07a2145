//! The risk of a book, and its backtest.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::json;
use vol_data::{Error, History, Note, Panel, Request, Result, Time, store};
use vol_eval::book::{Analysis, Book, BookResults, Limit, MarketState, Method, Stress, StressResult};
use vol_eval::covariance::CovarianceCandidate;
use vol_eval::{Comparison, Progress};

use super::covariance::{aligned, symbols_of};
use crate::data::Data;
use crate::frame::Frame;

/// Measures a book's volatility, VaR and ES, with each position's risk contribution.
///
/// By default: one period ahead, by filtered historical simulation with the covariances of `auto`.
///
/// ```
/// use volcast::{Book, Data, Holding, Request, RiskJob};
///
/// let book = Book::new([Holding::new("SP500", 2_000_000.0), Holding::new("NASDAQ", -1_000_000.0)])?;
/// let model = volcast::catalog().covariance_model("ewma")?; // `RiskJob::new` uses `auto`
/// let job = RiskJob::of(book, model).with_request(Request::default().with_levels(&[0.025])?);
/// let results = job.run(&job.data(Data::demo()).read()?)?;
///
/// let row = &results.latest()[0];
/// let total = row.total().unwrap().risk[0];
/// assert!(total.es < total.var && total.var < 0.0); // losses are negative
/// for (holding, contribution) in row.holdings.iter().zip(&row.shares) {
///     println!("{}: {:.0} of an ES of {:.0}", holding.symbol, contribution.risk[0].es, total.es);
/// }
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RiskJob {
    pub(crate) analysis: Analysis,
    pub(crate) request: Request,
    pub(crate) stresses: Vec<Stress>,
    pub(crate) since: Option<Time>,
}

impl RiskJob {
    /// The default job for a book.
    pub fn new(book: Book) -> Result<Self> {
        Ok(Self::of(book, crate::catalog::catalog().covariance_model("auto")?))
    }

    /// The job with another model of covariances.
    pub fn of(book: Book, model: CovarianceCandidate) -> Self {
        Self { analysis: Analysis::new(book, model), request: Request::default(), stresses: Vec::new(), since: None }
    }

    /// Sets how scenarios are made, and from how many past dates; `None` is the method's usual number.
    pub fn with_method(self, method: Method, window: Option<usize>) -> Result<Self> {
        let mut analysis = self.analysis.with_method(method);
        if let Some(dates) = window {
            analysis = analysis.with_window(dates)?;
        }
        Ok(Self { analysis, ..self })
    }

    /// Sets the horizons, the levels and the seed.
    pub fn with_request(self, request: Request) -> Self {
        Self { request, ..self }
    }

    /// Also measures the book with these lines added.
    pub fn with_trade(self, trade: Book) -> Self {
        Self { analysis: self.analysis.with_trade(trade), ..self }
    }

    /// Also checks these limits.
    pub fn with_limits(self, limits: Vec<Limit>) -> Self {
        Self { analysis: self.analysis.with_limits(limits), ..self }
    }

    /// Also revalues the book in these scenarios.
    pub fn with_stresses(self, stresses: Vec<Stress>) -> Self {
        Self { stresses, ..self }
    }

    /// Also splits the change since this date into positions, volatilities and correlations.
    pub fn with_since(self, since: Option<Time>) -> Self {
        Self { since, ..self }
    }

    /// `data` as this book needs them: with their prices, any implied volatilities as risk factors, and stopped by the
    /// faults of its own series alone.
    pub fn data(&self, data: Data) -> Data {
        data.with_required_symbols(&self.analysis.series_names()).for_a_book(self.uses_implied())
    }

    fn uses_implied(&self) -> bool {
        self.analysis.has_options() || self.stresses.iter().any(Stress::names_implied)
    }

    /// The risk from the end of the panel. The scenarios come from all of its assets, so no line changes another's.
    ///
    /// # Errors
    /// A position has no prices, exchange rate or curve, or the history is too short. The message names the position.
    pub fn run(&self, panel: &Panel) -> Result<BookResults> {
        let (panel, notes) = universe(panel)?;
        let history = panel.history();
        let state = self.analysis.market_state(&history, &self.request)?;
        let label = self.analysis.model().map_or("", CovarianceCandidate::label);
        let mut results = self.analysis.measure(&state.engine, state.covariances.as_deref(), label, &self.request)?;
        self.analysis.add_data_doubts(&mut results, &history);
        self.add_answers(&mut results, &state, self.earlier_state(&history)?, &history)?;
        results.prepend_notes(&notes);
        Ok(results)
    }

    /// The risk from each origin of the test period, and its backtest.
    ///
    /// # Errors
    /// The test period is empty, or a position has no prices at all. An origin with no forecast says why in its
    /// status.
    pub fn backtest(&self, panel: &Panel, test: Comparison, progress: Progress) -> Result<BookResults> {
        let (panel, notes) = universe(panel)?;
        let mut results =
            self.analysis.backtest(&test.with_request(self.request.clone()), &panel.history(), progress)?;
        if let Some(last) = results.latest().first().filter(|_| self.since.is_some() || !self.stresses.is_empty()) {
            let history = panel.history().until(last.origin);
            let state = self.analysis.market_state(&history, &self.request)?;
            self.add_answers(&mut results, &state, self.earlier_state(&history)?, &history)?;
        }
        results.prepend_notes(&notes);
        Ok(results)
    }

    /// The profit in each of its stress tests alone, and the notes.
    ///
    /// ```
    /// use volcast::vol_eval::book::Method;
    /// use volcast::{Book, Data, Holding, RiskJob};
    ///
    /// let job = RiskJob::new(Book::new([Holding::new("SP500", 1_000_000.0)])?)?
    ///     .with_method(Method::Historical, None)?
    ///     .with_stresses(vec!["2008-09-12..2008-10-10".parse()?]);
    /// let (results, _notes) = job.stress(&job.data(Data::demo()).read()?)?;
    ///
    /// // The index fell from 1251.70 to 899.22.
    /// assert!((results[0].total() - 1_000_000.0 * (899.22 / 1251.70 - 1.0)).abs() < 100.0);
    /// # Ok::<(), volcast::Error>(())
    /// ```
    ///
    /// # Errors
    /// A period lies outside the data, or a shock names no risk factor. The message names the scenario.
    pub fn stress(&self, panel: &Panel) -> Result<(Vec<StressResult>, Vec<Note>)> {
        let (panel, notes) = universe(panel)?;
        let history = panel.history();
        self.stress_from(&self.analysis.market_state(&history, &self.request)?, &history, notes)
    }

    pub(crate) fn stress_from(
        &self,
        state: &MarketState,
        history: &History,
        mut notes: Vec<Note>,
    ) -> Result<(Vec<StressResult>, Vec<Note>)> {
        let results = self.analysis.stress(&self.stresses, state, history)?;
        notes.extend(self.analysis.notes_at(state));
        notes.extend(results.iter().filter_map(StressResult::warning));
        Ok((results, notes))
    }

    /// The state at the close of the date `since`, if there is one.
    pub(crate) fn earlier_state(&self, history: &History) -> Result<Option<MarketState>> {
        let at = |date: Time| {
            history.check_comparable(date)?;
            if history.end().is_some_and(|end| date > end.end_of_day()) {
                return Err(Error::Setting(format!("{date} is after the last prices; give an earlier date")));
            }
            self.analysis.market_state(&history.until(date.end_of_day()), &self.request)
        };
        self.since.map(at).transpose().map_err(|cause| Error::invalid("since", cause))
    }

    /// Adds the change since the `earlier` state, and the stress tests.
    pub(crate) fn add_answers(
        &self,
        results: &mut BookResults,
        state: &MarketState,
        earlier: Option<MarketState>,
        history: &History,
    ) -> Result<()> {
        if let Some(earlier) = earlier {
            self.analysis.add_change(results, &earlier, state, &self.request)?;
        }
        if !self.stresses.is_empty() {
            let stresses = self.analysis.stress(&self.stresses, state, history)?;
            stresses.iter().filter_map(StressResult::warning).for_each(|note| results.add_note(note));
            results.stresses = stresses;
        }
        Ok(())
    }

    /// The panel that its scenarios come from.
    pub(crate) fn universe_of(panel: &Panel) -> Result<Panel> {
        Ok(universe(panel)?.0)
    }

    /// Where the results are kept in `folder`: the positions' rows, the groups', the summary and the report.
    pub fn paths(folder: impl AsRef<Path>) -> [PathBuf; 4] {
        ["risk.csv", "groups.csv", "summary.json", "report.html"].map(|name| folder.as_ref().join(name))
    }

    /// The further tables in `folder`: the book as it was valued, the limits and the stress tests.
    pub(crate) fn further_paths(folder: &Path) -> [PathBuf; 3] {
        ["valuation.csv", "limit-use.csv", "stress-results.csv"].map(|name| folder.join(name))
    }

    /// Writes all of [`RiskJob::paths`] but the report, and valuation.csv, limit-use.csv and stress-results.csv.
    pub fn save(results: &BookResults, folder: impl AsRef<Path>) -> Result<()> {
        let [rows, groups, summary, _] = Self::paths(&folder);
        // Even if they are empty, or those of an earlier run would pass for today's.
        let further = [Frame::of_valuation(results), Frame::of_limits(results), Frame::of_stresses(&results.stresses)];
        for (path, frame) in Self::further_paths(folder.as_ref()).iter().zip(further) {
            store::write_with(path, |out| frame.write_csv(out, true))?;
        }
        store::write_with(&rows, |out| Frame::of_book(results).write_csv(out, true))?;
        store::write_with(&groups, |out| Frame::of_groups(results).write_csv(out, true))?;
        let latest = results.latest().iter().map(|row| {
            json!({"origin": row.origin, "horizon": row.horizon, "total": row.total(), "worst_scenarios": row.worst,
                   "stressed_period": row.stressed_period, "status": row.status, "status_kinds": row.typed_status.kinds(), "pretrained_until": row.pretrained_until,
                   "currency": row.currency, "currency_risk": row.currency_risk, "tracking_error": results.tracking_error(row),
                   "comparisons": row.comparisons.iter().cloned().collect::<BTreeMap<_, _>>()})
        });
        let stresses = results
            .stresses
            .iter()
            .map(|own| json!({"scenario": own.scenario, "profit": own.total(), "status": own.status.as_str()}));
        let contents = json!({
            "format": "vol-eval book summary", "format_version": 1, "version": env!("CARGO_PKG_VERSION"),
            "model": results.model, "method": results.method, "latest": latest.collect::<Vec<_>>(),
            "backtests": results.backtests, "notes": results.notes, "typed_notes": results.typed_notes,
            "nav": results.nav, "since": results.since, "limits": results.limits().collect::<Vec<_>>(), "stresses": stresses.collect::<Vec<_>>(),
        });
        store::write(&summary, &store::to_json(&contents)?)
    }
}

/// Every asset that has returns, on one calendar, and the notes that this adds.
fn universe(panel: &Panel) -> Result<(Panel, Vec<Note>)> {
    let history = panel.history();
    let symbols = symbols_of(panel).into_iter().zip(history.views());
    let with_returns: Vec<String> = symbols.filter(|(_, view)| view.has_returns()).map(|(symbol, _)| symbol).collect();
    if with_returns.is_empty() || with_returns.len() == history.views().len() {
        return aligned(panel);
    }
    aligned(&panel.clone().select(&with_returns)?)
}
