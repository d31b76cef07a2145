//! Doing a task and storing its result. A task is done once its JSON file exists, which is written last.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;
use vol_data::{Error, Interrupt, Model, Reader, Result, store};

use super::file::Method;
use super::plan::{Plan, Task, Work};
use crate::experiment::trials::Trial;
use crate::forecasts::{ExternalLayout, Extras, Forecasts};
use crate::models::candidate::{Candidate, Kind};
use crate::models::catalog::Catalog;
use crate::models::rule::Rule;
use crate::walk::Comparison;

const FORMAT: &str = "vol-eval task";

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    format_version: u64,
    task: String,
    trial: Option<Trial>,
    extras: Extras,
    has_rows: bool,
}

pub(super) struct Store<'a> {
    pub plan: &'a Plan<'a>,
    pub catalog: &'a Catalog,
    pub folder: PathBuf,
}

impl Store<'_> {
    fn path(&self, task: &Task, extension: &str) -> PathBuf {
        self.folder.join(&task.id).with_extension(extension)
    }

    pub fn has(&self, task: &Task) -> bool {
        self.path(task, "json").exists()
    }

    fn stored(&self, task: &Task) -> Result<Stored> {
        let path = self.path(task, "json");
        store::from_json(&path.display().to_string(), &store::read(&path)?, FORMAT, 1)
    }

    pub fn trial(&self, task: &Task) -> Result<Trial> {
        let (Some(stored), Work::Trial(planned)) = (self.stored(task)?.trial, &task.work) else {
            return Err(Error::input(
                self.path(task, "json").display(),
                None,
                "it holds no trial; delete it and run again",
            ));
        };
        Ok(Trial { values: planned.values.clone(), ..stored })
    }

    /// The walks' forecasts as one. They are always read back, so that shards give what a single run gives.
    pub fn forecasts(&self, walks: &[Task], into: Forecasts) -> Result<Forecasts> {
        let mut extras = Extras::default();
        let mut paths = Vec::new();
        for task in walks {
            let stored = self.stored(task)?;
            paths.extend(stored.has_rows.then(|| self.path(task, "csv")));
            for note in stored.extras.notes {
                if !extras.notes.contains(&note) {
                    extras.notes.push(note);
                }
            }
            for (label, records) in stored.extras.training {
                extras
                    .training
                    .extend(extras.training.iter().all(|(other, _)| *other != label).then_some((label, records)));
            }
            extras.term_structures.extend(stored.extras.term_structures);
        }
        let Forecasts { models, sheets, .. } = Forecasts::read(&paths, &Reader::new(), &ExternalLayout::new())?;
        Ok(Forecasts { models, sheets, extras, ..into })
    }

    /// The file of the model that a task's entry fits to other data, if it has one.
    pub fn model_path(&self, task: &Task) -> Option<PathBuf> {
        let hash = &self.plan.panels[task.entry.train.as_deref()?].1;
        Some(
            self.folder
                .join(self.plan.hash(json!([hash, task.entry.spec, task.entry.window, task.stage.part.horizons])))
                .with_extension("model"),
        )
    }

    pub fn train(&self, task: &Task, path: &Path) -> Result<()> {
        let history = self.plan.panels[task.entry.train.as_deref().unwrap_or_default()].0.history();
        store::write(
            path,
            &self
                .plan
                .candidate(task.entry, &task.entry.spec)?
                .fit(&history, &task.stage.comparison.request)?
                .to_bytes()?,
        )
    }

    pub fn run(&self, task: &Task) -> Result<()> {
        let mut stored = Stored {
            format: FORMAT.into(),
            format_version: 1,
            task: task.to_string(),
            trial: None,
            extras: Extras::default(),
            has_rows: false,
        };
        match &task.work {
            Work::Trial(trial) => stored.trial = Some(self.measure(task, trial.clone())?),
            Work::Walk(specs, assets) => {
                let mut members: Vec<Candidate> =
                    specs.iter().map(|spec| self.plan.candidate(task.entry, spec)).collect::<Result<_>>()?;
                let candidate = match self.model_path(task) {
                    Some(path) => self.catalog.load(path)?,
                    None if members.len() == 1 => members.remove(0),
                    None => Candidate::of("", Kind::Combined(Rule::Mean, members)),
                };
                let comparison = Comparison { only: assets.clone(), ..task.stage.comparison.clone() };
                let forecasts =
                    comparison.run(&[candidate.with_label(task.entry.label())], &task.stage.history, &|_, _| {});
                let mut forecasts =
                    forecasts.map_err(|cause| Error::Data(format!("{}: {cause}", task.stage.part.name)))?;
                let tracks = forecasts.sheets.iter_mut().flat_map(|sheet| &mut sheet.tracks);
                tracks.filter(|_| task.entry.score_variance).for_each(|track| track.rv.clone_from(&track.variance));
                forecasts.save(self.path(task, "csv"))?;
                (stored.has_rows, stored.extras) = (!forecasts.sheets.is_empty(), forecasts.extras);
            }
        }
        // An interrupted trial looks like one that failed, and must not be kept as done.
        Interrupt::check()?;
        store::write(&self.path(task, "json"), &store::to_json(&stored)?)
    }

    fn measure(&self, task: &Task, mut trial: Trial) -> Result<Trial> {
        let stage = task.stage;
        let select = &task.entry.select;
        let candidate = self.plan.candidate(task.entry, &trial.spec);
        if select.by == Method::Training {
            let request = stage.comparison.request.clone().with_levels(&[])?;
            let own = trial.measure(
                candidate,
                &Comparison { request, wants_extras: false, ..stage.comparison.clone() },
                &stage.scoring,
                &stage.history,
            );
            trial.test_loss = std::mem::replace(&mut trial.loss, own);
            trial.failure = trial
                .failure
                .or(own.is_none().then(|| "it has no loss of its own in training; select by holdout".into()));
        } else if let Some(search) = self.plan.search(stage, task.entry)? {
            let scoring = stage.scoring.clone().with_loss(select.loss.unwrap_or(stage.part.loss));
            trial.measure(candidate, &search.validation(&stage.comparison, &stage.history)?, &scoring, &stage.history);
        }
        Ok(trial)
    }
}
