//! A study with its data read and its settings checked, as a fixed list of tasks.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use serde::Serialize;
use serde_json::json;
use sha2::{Digest, Sha256};
use vol_data::{Error, History, Model, Panel, Request, Result, Settings, Time};

use super::data;
use super::file::{Entry, File, Method, Part, Split, Text};
use crate::experiment::search::Search;
use crate::experiment::trials::Trial;
use crate::models::candidate::Candidate;
use crate::models::catalog::Catalog;
use crate::score::Scoring;
use crate::walk::{ASSETS_IN_A_TASK, Comparison};

pub(super) struct Plan<'a> {
    pub file: &'a File,
    catalog: &'a Catalog,
    /// Each data set with its hash.
    pub panels: BTreeMap<&'a str, (Panel, String)>,
    is_quick: bool,
}

/// One part, ready to run.
pub(super) struct Stage<'a> {
    pub part: &'a Part,
    pub history: History<'a>,
    pub comparison: Comparison,
    pub scoring: Scoring,
}

#[derive(Clone)]
pub(super) enum Work {
    Trial(Trial),
    /// The walk of these specifications' mean, over these assets.
    Walk(Vec<String>, Range<usize>),
}

#[derive(Clone)]
pub(super) struct Task<'a> {
    pub stage: &'a Stage<'a>,
    pub entry: &'a Entry,
    pub work: Work,
    /// A hash of all that its result depends on, which names its files.
    pub id: String,
}

fn window(text: &Text) -> Result<Option<usize>> {
    let invalid = |_| Error::Setting(format!("window = {} is neither a number of rows nor \"expanding\"", text.0));
    (text.0 != "expanding").then(|| text.0.parse().map_err(invalid)).transpose()
}

impl Split {
    /// The first of the last dates of `calendar` that it asks for. A share is of `whole` dates.
    fn start(&self, calendar: &[Time], whole: usize) -> Result<Option<Time>> {
        let count = match (self.from, self.share, self.last) {
            (from, None, None) => return Ok(from.map(|date| date.0)),
            (None, Some(share), None) => (share * whole as f64).round() as usize,
            (None, None, Some(last)) => last,
            _ => 0,
        };
        let start = calendar.len().checked_sub(count).and_then(|first| calendar.get(first));
        start.map(|time| Some(*time)).ok_or_else(|| {
            Error::Setting(format!(
                "give a period one of `from`, `share` or `last`, within the {} dates that there are",
                calendar.len()
            ))
        })
    }
}

impl<'a> Plan<'a> {
    pub fn new(file: &'a File, folder: &Path, catalog: &'a Catalog, is_quick: bool) -> Result<Self> {
        let mut panels = BTreeMap::new();
        for (index, part) in file.part.iter().enumerate() {
            let is_plain = !part.name.is_empty()
                && part.name.chars().all(|character| character.is_ascii_alphanumeric() || "-_".contains(character));
            if !is_plain
                || part.name == "tasks"
                || file.part[..index].iter().any(|other| other.name.eq_ignore_ascii_case(&part.name))
            {
                return Err(Error::Setting(format!(
                    "`{}` cannot name a part's folder; give each part its own name of letters, digits and dashes",
                    part.name
                )));
            }
            for name in part.model.iter().filter_map(|entry| entry.train.as_ref()).chain([&part.data]) {
                if !panels.contains_key(name.as_str()) {
                    let mut panel = data::load(file, name, folder, true)?;
                    if is_quick {
                        let symbols: Vec<String> =
                            panel.history().views().iter().take(3).map(|view| view.symbol().into()).collect();
                        panel = panel.select(&symbols)?;
                    }
                    let hash = data::hash(&panel);
                    panels.insert(name.as_str(), (panel, hash));
                }
            }
        }
        Ok(Self { file, catalog, panels, is_quick })
    }

    pub fn stage(&self, part: &'a Part) -> Result<Stage<'_>> {
        let mut history = self.panels[part.data.as_str()].0.history();
        let mut request = Request::default().with_seed(self.file.seed);
        if let Some(paths) = part.paths {
            request = request.with_paths(paths)?;
        }
        let request = request
            .with_horizons(part.horizons.as_deref().unwrap_or(&[1]))?
            .with_levels(part.levels.as_deref().unwrap_or(&[0.01, 0.025]))?;
        let calendar = history.calendar();
        let mut comparison = Comparison::new()
            .with_request(request)
            .with_refit(part.refit.unwrap_or(1))?
            .with_test_period(part.test.start(&calendar, calendar.len())?, None);
        if let Some(text) = &part.window {
            comparison = comparison.with_window(window(text)?)?;
        }
        let from = comparison.split(&history)?.1;
        comparison.test_from = Some(from);
        if self.is_quick {
            history =
                history.until(calendar[(calendar.partition_point(|time| *time < from) + 50).min(calendar.len() - 1)]);
        }
        let mut scoring = Scoring::new()
            .with_seed(self.file.seed)
            .with_loss(part.loss)
            .with_scale(part.scale.as_deref().unwrap_or("variance"))?
            .with_regimes(part.regimes.as_deref().unwrap_or("level"))?;
        for (name, [from, to]) in &part.ranges {
            scoring = scoring.with_range(name, from.0, to.0);
        }
        if let Some(label) = &part.baseline {
            scoring = scoring.with_baseline(label);
        }
        let labels: Vec<&str> = part.model.iter().map(Entry::label).collect();
        if labels.is_empty() || (1..labels.len()).any(|at| labels[..at].contains(&labels[at])) {
            return Err(Error::Setting(format!("the part {} needs models, each with its own label", part.name)));
        }
        scoring.check(&labels)?;
        Ok(Stage { part, history, comparison, scoring })
    }

    /// The entry's search; `None` if it has no grid.
    pub fn search(&self, stage: &Stage, entry: &Entry) -> Result<Option<Search>> {
        if entry.grid.is_empty() {
            return Ok(None);
        } else if entry.train.is_some() {
            return Err(Error::Setting(format!("{} has both `grid` and `train`; keep one", entry.label())));
        }
        let mut search = Search::new(&entry.spec).with_walk_forward(entry.select.by == Method::WalkForward);
        for (key, values) in &entry.grid {
            search = search.with_grid(key, values)?;
        }
        if let Some(trials) = if self.is_quick { Some(3) } else { entry.random } {
            search = search.with_random_trials(trials);
        }
        let keys: Vec<&String> = entry.grid.keys().collect();
        if let Some(key) = entry.select.group_by.iter().flatten().find(|key| !keys.contains(key)) {
            return Err(Error::unknown("key of the grid", key, &keys));
        }
        let all = self.panels[stage.part.data.as_str()].0.history().calendar();
        let from = stage.comparison.test_from;
        let start = entry.select.validation.start(&all[..all.partition_point(|time| Some(*time) < from)], all.len())?;
        if let Some(start) = start {
            search = search.with_validation_from(start);
        }
        Ok(Some(search))
    }

    /// A specification as a model with the entry's label, window and refit.
    pub fn candidate(&self, entry: &Entry, spec: &str) -> Result<Candidate> {
        let mut spec = spec.to_string();
        if self.is_quick && self.catalog.has_setting(&spec, "epochs") {
            spec = Settings::assign(&spec, "epochs", "2");
        }
        let window = entry.window.as_ref().map(window).transpose()?;
        Ok(Candidate { window, refit: entry.refit.map(|refit| refit.max(1)), ..self.catalog.model(&spec)? })
    }

    pub fn hash(&self, what: impl Serialize) -> String {
        data::hex(Sha256::new_with_prefix(
            json!([env!("CARGO_PKG_VERSION"), self.file.seed, self.is_quick, what]).to_string(),
        ))
    }

    pub fn task(&self, stage: &'a Stage, entry: &'a Entry, work: Work) -> Task<'a> {
        let part = stage.part;
        let hash_of = |name: &String| &self.panels[name.as_str()].1;
        let run = json!([
            hash_of(&part.data),
            stage.comparison.test_from,
            part.window,
            part.refit,
            part.horizons,
            entry.window,
            entry.refit
        ]);
        let id = match &work {
            Work::Trial(trial) => self.hash(json!([
                run,
                trial.spec,
                entry.select.by,
                entry.select.validation,
                entry.select.loss,
                part.loss,
                part.scale
            ])),
            Work::Walk(specs, assets) => self.hash(json!([
                run,
                specs,
                assets,
                entry.label(),
                entry.score_variance,
                part.levels,
                part.paths,
                entry.train.as_ref().map(hash_of)
            ])),
        };
        Task { stage, entry, work, id }
    }

    /// The walks of an entry whose specifications are settled.
    pub fn walks(&self, stage: &'a Stage, entry: &'a Entry, specs: &[String]) -> Result<Vec<Task<'a>>> {
        let count = stage.history.views().len();
        let step = if self.candidate(entry, &specs[0])?.is_pooled() || entry.train.is_some() {
            count
        } else {
            ASSETS_IN_A_TASK
        };
        Ok((0..count)
            .step_by(step)
            .map(|first| self.task(stage, entry, Work::Walk(specs.to_vec(), first..count.min(first + step))))
            .collect())
    }

    /// The entry's tasks that depend on no other: its trials, or if it has none its walks.
    pub fn tasks(&self, stage: &'a Stage, entry: &'a Entry) -> Result<Vec<Task<'a>>> {
        let Some(search) = self.search(stage, entry)? else {
            return self.walks(stage, entry, std::slice::from_ref(&entry.spec));
        };
        Ok(search
            .trials(self.file.seed)?
            .into_iter()
            .map(|trial| self.task(stage, entry, Work::Trial(trial)))
            .collect())
    }
}

impl std::fmt::Display for Task<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.work {
            Work::Trial(trial) => write!(f, "{}: {}", self.stage.part.name, trial.spec),
            Work::Walk(_, assets) => write!(
                f,
                "{}: {}, assets {} to {}",
                self.stage.part.name,
                self.entry.label(),
                assets.start + 1,
                assets.end
            ),
        }
    }
}
