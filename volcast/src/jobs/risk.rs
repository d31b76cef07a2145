//! The risk of a book, and its backtest.

use std::path::{Path, PathBuf};

use serde_json::json;
use vol_data::{Note, Panel, Request, Result, store};
use vol_eval::book::{Analysis, Book, BookResults, Method};
use vol_eval::covariance::CovarianceCandidate;
use vol_eval::{Comparison, Progress};

use super::covariance::{aligned, symbols_of};
use crate::frame::Frame;

/// Measures a book's volatility, VaR and ES, with each position's risk contribution.
///
/// By default: one period ahead, by filtered historical simulation with the covariances of `auto`.
#[derive(Clone, Debug)]
pub struct RiskJob {
    pub(crate) analysis: Analysis,
    pub(crate) request: Request,
}

impl RiskJob {
    /// The default job for a book.
    pub fn new(book: Book) -> Result<Self> {
        Ok(Self::of(book, crate::catalog::catalog().covariance_model("auto")?))
    }

    /// The job with another model of covariances.
    pub fn of(book: Book, model: CovarianceCandidate) -> Self {
        Self { analysis: Analysis::new(book, model), request: Request::default() }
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

    /// The risk from the end of the panel. The scenarios come from all of its assets, so no line changes another's.
    pub fn run(&self, panel: &Panel) -> Result<BookResults> {
        let (panel, notes) = universe(panel)?;
        let mut results = self.analysis.latest(&panel.history(), &self.request)?;
        results.prepend_notes(&notes);
        Ok(results)
    }

    /// The risk from each origin of the test period, and its backtest.
    pub fn backtest(&self, panel: &Panel, test: Comparison, progress: Progress) -> Result<BookResults> {
        let (panel, notes) = universe(panel)?;
        let mut results =
            self.analysis.backtest(&test.with_request(self.request.clone()), &panel.history(), progress)?;
        results.prepend_notes(&notes);
        Ok(results)
    }

    /// The panel that its scenarios come from.
    pub(crate) fn universe_of(panel: &Panel) -> Result<Panel> {
        Ok(universe(panel)?.0)
    }

    /// Where the results are kept in `folder`: the positions' rows, the groups', the summary and the report.
    pub fn paths(folder: impl AsRef<Path>) -> [PathBuf; 4] {
        ["risk.csv", "groups.csv", "summary.json", "report.html"].map(|name| folder.as_ref().join(name))
    }

    /// Writes all of [`RiskJob::paths`] but the report.
    pub fn save(results: &BookResults, folder: impl AsRef<Path>) -> Result<()> {
        let [rows, groups, summary, _] = Self::paths(folder);
        store::write_with(&rows, |out| Frame::of_book(results).write_csv(out, true))?;
        store::write_with(&groups, |out| Frame::of_groups(results).write_csv(out, true))?;
        let latest = results.latest().iter().map(|row| {
            json!({"origin": row.origin, "horizon": row.horizon, "total": row.total(), "worst_scenarios": row.worst,
                   "stressed_period": row.stressed_period, "status": row.status, "status_kinds": row.typed_status.kinds(), "pretrained_until": row.pretrained_until})
        });
        let contents = json!({
            "format": "vol-eval book summary", "format_version": 1, "version": env!("CARGO_PKG_VERSION"),
            "model": results.model, "method": results.method, "latest": latest.collect::<Vec<_>>(),
            "backtests": results.backtests, "notes": results.notes, "typed_notes": results.typed_notes,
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
