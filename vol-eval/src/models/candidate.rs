//! A labelled model, ready for a comparison.

use std::sync::Arc;

use vol_data::{Fitted, History, Model, Note, NoteKind, Request, Result, Schedule, State, Summary, Time};

use crate::models::rule::Rule;

/// What turns `auto` into a combination once the data are known.
pub(crate) trait Chooser: Send + Sync {
    /// The combination, and a sentence on it.
    fn choose(&self, history: &History, request: &Request) -> Result<(Kind, Note)>;

    /// The last date that any member which it may choose has learned from, for a run that starts at `origin`.
    fn pretrained_until(&self, origin: Option<Time>) -> Option<Time>;
}

#[derive(Clone)]
pub(crate) enum Kind {
    Single(Arc<dyn Model>),
    /// With no members, it combines the other models of its comparison.
    Combined(Rule, Vec<Candidate>),
    /// It becomes a combination once the data are known.
    Auto(Arc<dyn Chooser>),
}

/// A model with its label.
///
/// ```
/// use vol_eval::vol_data::{Fitted, Forecast, History, Model, Observation, Request, Result, State, statistics};
/// use vol_eval::{Candidate, Comparison};
///
/// /// A model of your own: the mean variance of the estimation window.
/// struct LongRun;
///
/// #[derive(Clone)]
/// struct Level(f64);
///
/// impl Model for LongRun {
///     fn fit(&self, history: &History, _: &Request) -> Result<Box<dyn Fitted>> {
///         Ok(Box::new(Level(statistics::mean(history.views()[0].rv()))))
///     }
/// }
///
/// impl Fitted for Level {
///     fn start(&self, _: &History) -> Result<Box<dyn State>> {
///         Ok(Box::new(self.clone()))
///     }
/// }
///
/// impl State for Level {
///     fn update(&mut self, _: &[Observation]) -> Result<()> {
///         Ok(())
///     }
///
///     fn forecast(&self, _asset: usize, request: &Request) -> Result<Vec<Forecast>> {
///         let over = |&horizon: &usize| Forecast::new(horizon, horizon as f64 * self.0, horizon as f64 * self.0);
///         Ok(request.horizons().iter().map(over).collect())
///     }
/// }
///
/// # let series = vol_eval::vol_econ::Spec::parse("garch:mean=zero,params=0.02/0.08/0.9")?.simulate(1_000, 1)?;
/// # let panel = vol_eval::vol_data::Panel::new(vec![series])?;
/// let forecasts = Comparison::new().run(&[Candidate::new("long run", LongRun)], &panel.history(), &|_, _| {})?;
/// assert!(forecasts.rows().all(|row| row.forecast.is_some()));
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone)]
pub struct Candidate {
    pub(crate) label: String,
    pub(crate) kind: Kind,
    /// In place of the comparison's window, where `None` is all rows.
    pub(crate) window: Option<Option<usize>>,
    pub(crate) refit: Option<usize>,
    pub(crate) is_optional: bool,
    pub(crate) chosen_until: Option<Time>,
    pub(crate) note: Option<Note>,
    /// The first origin of its run, where that is known before the data are.
    pub(crate) origin: Option<Time>,
}

impl Candidate {
    /// Any model, such as one of your own.
    pub fn new(label: &str, model: impl Model + 'static) -> Self {
        Self::of(label, Kind::Single(Arc::new(model)))
    }

    /// A model that is fitted already, to data that end on `trained_until`.
    pub fn fitted(label: &str, fitted: Box<dyn Fitted>, trained_until: Option<Time>) -> Self {
        Self::new(label, Frozen(fitted.into())).chosen_until(trained_until)
    }

    pub(crate) fn of(label: &str, kind: Kind) -> Self {
        Self {
            label: label.into(),
            kind,
            window: None,
            refit: None,
            is_optional: false,
            chosen_until: None,
            note: None,
            origin: None,
        }
    }

    /// The name in tables and files.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Renames it.
    pub fn with_label(self, label: &str) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Lets a comparison leave it out, with a note, if it makes no forecast at all.
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Records that data up to this date chose its settings, so that a comparison can warn of an overlap.
    pub fn chosen_until(self, time: Option<Time>) -> Self {
        Self { chosen_until: time, ..self }
    }

    /// What `auto` chooses for these data, or which pre-trained weights they get, in a sentence; else `None`.
    pub fn choice(&self, history: &History, request: &Request) -> Option<String> {
        self.choice_note(history, request).map(|note| note.to_string())
    }

    /// The same as a note, which is a warning if the history is too short.
    pub fn choice_note(&self, history: &History, request: &Request) -> Option<Note> {
        self.resolve(history, request).ok()?.note
    }

    /// The last date of any data that shaped it before it is fitted.
    pub(crate) fn learned_until(&self) -> Option<Time> {
        let dated = |member: &Self| Self { origin: self.origin, ..member.clone() }.learned_until();
        self.chosen_until.max(match &self.kind {
            Kind::Single(model) => match self.origin.and_then(|origin| model.as_of(origin)) {
                Some(vintage) => vintage.pretrained_until(),
                None => model.pretrained_until(),
            },
            Kind::Combined(_, members) => members.iter().filter_map(dated).max(),
            Kind::Auto(chooser) => chooser.pretrained_until(self.origin),
        })
    }

    pub(crate) fn resolve(&self, history: &History, request: &Request) -> Result<Self> {
        Ok(match &self.kind {
            Kind::Single(model) => match history.end().and_then(|origin| model.as_of(origin)) {
                Some(dated) => {
                    let note = dated.pretrained_until().map(|until| {
                        Note::new(NoteKind::Choice, format!("{} has weights trained to {until}", self.label))
                    });
                    Self { kind: Kind::Single(dated.into()), note, ..self.clone() }
                }
                None => self.clone(),
            },
            Kind::Auto(chooser) => {
                let (kind, note) = chooser.choose(history, request)?;
                Self { kind, note: Some(note), ..self.clone() }
            }
            Kind::Combined(rule, members) => {
                let members = members.iter().map(|member| member.resolve(history, request)).collect::<Result<_>>()?;
                Self { kind: Kind::Combined(rule.clone(), members), ..self.clone() }
            }
        })
    }
}

impl std::fmt::Debug for Candidate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.label)
    }
}

#[derive(Clone)]
struct Frozen(Arc<dyn Fitted>);

impl Model for Frozen {
    fn fit(&self, _: &History, _: &Request) -> Result<Box<dyn Fitted>> {
        Ok(Box::new(self.clone()))
    }

    fn is_pooled(&self) -> bool {
        true
    }

    fn schedule(&self) -> Schedule {
        Schedule::Once
    }
}

impl Fitted for Frozen {
    fn start(&self, history: &History) -> Result<Box<dyn State>> {
        self.0.start(history)
    }

    fn converged(&self) -> bool {
        self.0.converged()
    }

    fn summaries(&self, history: &History) -> Result<Vec<Summary>> {
        self.0.summaries(history)
    }

    fn estimates(&self, history: &History) -> Result<Vec<Vec<vol_data::Parameter>>> {
        self.0.estimates(history)
    }

    fn variances(&self, history: &History) -> Result<Vec<Vec<f64>>> {
        self.0.variances(history)
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        self.0.to_bytes()
    }

    fn resume(&self, state: &[u8]) -> Result<Box<dyn State>> {
        self.0.resume(state)
    }
}
