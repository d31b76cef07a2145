//! Estimating or training one model.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};
use vol_data::{
    Fitted, History, Model, Note, NoteKind, NoteList, Panel, Parameter, Request, Result, Schedule, Subject, Summary,
    store,
};
use vol_eval::Candidate;

/// With this many rows, a model that learns each horizon apart can learn those of a week and a month.
const AMPLE_ROWS: usize = 250;

/// Fits one model to every asset of a panel.
///
/// ```
/// use volcast::models::{Dist, Gjr};
/// use volcast::{Data, FitJob};
///
/// let panel = Data::demo().with_symbols(&["SP500"]).read()?;
/// let estimated = FitJob::new(Gjr::new().with_dist(Dist::StudentT))?.run(&panel)?;
/// for parameter in &estimated.summaries[0].parameters {
///     println!("{} = {:.4}, standard error {:?}", parameter.name, parameter.value, parameter.std_error);
/// }
/// assert!(estimated.summaries[0].failure.is_none());
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FitJob {
    model: Candidate,
    horizons: Vec<usize>,
    seed: u64,
    is_kept: bool,
}

/// A fitted model, with what it says about its data.
#[non_exhaustive]
pub struct Estimated {
    /// The model's label.
    pub model: String,
    /// The model, from which a running state starts.
    pub fitted: Arc<dyn Fitted>,
    /// The estimates and diagnostics of each asset.
    pub summaries: Vec<Summary>,
    /// What `auto` chose, and a warning for each asset that failed or did not converge.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
}

impl FitJob {
    /// The job for a specification such as `"gjr:dist=t"`, or a typed one such as `Gjr::new()`.
    ///
    /// # Errors
    /// The model or one of its settings is unknown, or a value is out of range.
    pub fn new(model: impl Display) -> Result<Self> {
        Ok(Self::of(crate::catalog::catalog().model(&model.to_string())?))
    }

    /// The job for any model.
    pub fn of(model: Candidate) -> Self {
        Self { model, horizons: Vec::new(), seed: 0, is_kept: false }
    }

    /// Sets the horizons that HAR or a network learns. By default 1, and for a HAR that is kept also 5 and 22.
    pub fn with_horizons(self, horizons: &[usize]) -> Self {
        Self { horizons: horizons.to_vec(), ..self }
    }

    /// Sets the seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Says that the model will be kept for later forecasts, whose horizons are not known yet.
    pub fn with_keeping(self, is_kept: bool) -> Self {
        Self { is_kept, ..self }
    }

    /// The model's label.
    #[doc(hidden)]
    pub fn label(&self) -> &str {
        self.model.label()
    }

    /// Fits the model, and works out its standard errors and diagnostics.
    ///
    /// # Errors
    /// No asset can be fitted. If only some fail, their summaries and the notes say why.
    pub fn run(&self, panel: &Panel) -> Result<Estimated> {
        self.describe(self.fit(panel)?, panel)
    }

    /// A warning if the model has learned from these data before, so that its fitted volatilities are in-sample.
    #[doc(hidden)]
    pub fn in_sample_warning(&self, panel: &Panel) -> Option<Note> {
        let history = panel.history();
        let dated = history.end().and_then(|end| self.model.as_of(end));
        let until = dated.as_deref().unwrap_or(&self.model).pretrained_until()?;
        let label = self.model.label();
        let text = format!(
            "{label} was trained on data up to {until}, so its conditional volatility until then is in-sample; `compare` gives out-of-sample forecasts"
        );
        history.start().filter(|start| *start <= until).map(|_| Note::new(NoteKind::InSample, text))
    }

    /// The first half of [`FitJob::run`].
    pub fn fit(&self, panel: &Panel) -> Result<Arc<dyn Fitted>> {
        let history = panel.history();
        Ok(self.model.fit(&history, &self.request(&history)?)?.into())
    }

    fn request(&self, history: &History) -> Result<Request> {
        let is_ample = history.views().iter().all(|view| view.len() >= AMPLE_ROWS);
        let horizons: &[usize] = match &self.horizons[..] {
            [] if self.is_kept && is_ample && self.model.schedule() == Schedule::Run => &[1, 5, 22],
            [] => &[1],
            given => given,
        };
        Request::default().with_seed(self.seed).with_horizons(horizons)
    }

    /// The second half of [`FitJob::run`], which for a classical model takes longer than the first.
    pub fn describe(&self, fitted: Arc<dyn Fitted>, panel: &Panel) -> Result<Estimated> {
        let history = panel.history();
        let request = self.request(&history)?;
        let summaries = fitted.summaries(&history)?;
        let mut notes = NoteList::from_iter(self.model.choice_note(&history, &request));
        for summary in summaries.iter().filter(|summary| !is_converged(summary)) {
            let cause = summary.failure.as_deref().unwrap_or("the estimate did not converge");
            let kind = if summary.failure.is_some() { NoteKind::Failed } else { NoteKind::NotConverged };
            notes.push(Note::new(kind, format!("{}: {cause}", summary.symbol)).about(Subject::symbol(&summary.symbol)));
        }
        Ok(Estimated {
            model: self.model.label().into(),
            fitted,
            summaries,
            notes: notes.lines().to_vec(),
            typed_notes: notes.to_vec(),
        })
    }
}

impl Estimated {
    /// Saves the model.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write(path.as_ref(), &self.fitted.to_bytes()?)
    }

    /// The page of tables and diagnostic charts, on the panel that it was fitted to.
    #[cfg(feature = "report")]
    pub fn report(&self, panel: &Panel) -> vol_eval::Report {
        vol_eval::Report::of_fit(&self.model, &self.summaries, &panel.history()).with_lines("Data", &panel.describe())
    }

    /// An object for each asset, with its estimates, statistics and tests by name.
    pub fn to_json(&self) -> Value {
        self.summaries.iter().map(|summary| as_json(&self.model, summary)).collect()
    }
}

impl std::fmt::Debug for Estimated {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Estimated({}, {} summaries)", self.model, self.summaries.len())
    }
}

fn is_converged(summary: &Summary) -> bool {
    summary.failure.is_none() && summary.convergence.as_ref().is_none_or(|convergence| convergence.is_converged())
}

fn as_json(model: &str, summary: &Summary) -> Value {
    let by_name = |value: fn(&Parameter) -> Option<f64>| {
        summary.parameters.iter().map(|parameter| (&parameter.name, value(parameter))).collect::<Value>()
    };
    json!({
        "symbol": summary.symbol,
        "model": model,
        "n": summary.n,
        "params": by_name(|parameter| Some(parameter.value)),
        "std_errors": by_name(|parameter| parameter.std_error),
        "std_errors_hessian": by_name(|parameter| parameter.hessian_std_error),
        "std_errors_outer_product": by_name(|parameter| parameter.outer_product_std_error),
        "p_values": by_name(|parameter| parameter.significance().map(|test| test.p_value)),
        "loglik": summary.loglik,
        "converged": is_converged(summary),
        "convergence": summary.convergence,
        "statistics": summary.statistics.iter().cloned().collect::<Value>(),
        "tests": summary.tests.iter().map(|(name, test)| (name, json!(test))).collect::<Value>(),
        "training": summary.training,
        "notes": summary.notes,
        "failure": summary.failure,
    })
}
