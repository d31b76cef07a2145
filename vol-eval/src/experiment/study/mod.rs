//! An experiment from a file: tasks that are stored one by one, shared among machines, and merged.

mod data;
mod file;
mod plan;
mod selection;
mod tasks;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use file::{File, Method};
use plan::{Plan, Stage, Task};
use rayon::prelude::*;
use serde_json::{Value, json};
use tasks::Store;
use vol_data::{Error, Result, store};

use crate::forecasts::Forecasts;
use crate::models::catalog::Catalog;
use crate::present::text::TextTable;
use crate::score::Evaluation;
use crate::walk::Progress;

/// A study file, and how much of it to run.
///
/// ```
/// use vol_eval::{Catalog, Study};
///
/// # let folder = tempfile::tempdir()?;
/// # let folder = folder.path();
/// # let draws = vol_eval::vol_data::Shock::NORMAL.draws(1).take(400);
/// # let rows: String = draws.map(|draw| format!("{}\n", 0.01 * draw)).collect();
/// # std::fs::write(folder.join("returns.csv"), format!("ret\n{rows}"))?;
/// let text = r#"
///     format_version = 1
///     title = "Two models"
///     data.market.files = ["returns.csv"]
///
///     [[part]]
///     name = "main"
///     data = "market"
///     test = { last = 50 }
///     model = [{ spec = "har" }, { spec = "ewma" }]
/// "#;
/// std::fs::write(folder.join("study.toml"), text)?;
/// let study = Study::load(folder.join("study.toml"))?;
/// let first = study.run(&Catalog::new(), &folder.join("results"), &|_, _| {})?;
///
/// // A second run finds every task done.
/// let second = study.run(&Catalog::new(), &folder.join("results"), &|_, _| {})?;
/// assert_eq!((second.done, second.reused), (0, first.done));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Study {
    file: File,
    data_folder: PathBuf,
    shard: Option<(usize, usize)>,
    merges_only: bool,
    is_quick: bool,
}

/// What a run of a study did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The tasks done in this run.
    pub done: usize,
    /// The tasks whose results were stored already.
    pub reused: usize,
    /// Whether the folder held a run with other settings or data. None of its results that those touch was used.
    pub has_changed: bool,
    /// Each part's name, its scores, and the tables of its searches. A shard has none.
    pub parts: Vec<(String, Evaluation, Vec<TextTable>)>,
}

impl Study {
    /// Reads a study file. Its data files are looked for beside it.
    ///
    /// # Errors
    /// The file cannot be read, is of a newer format, or has a key or a value that is not valid.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = File::parse(&path.display().to_string(), &store::read(path)?)?;
        Ok(Self {
            file,
            data_folder: path.parent().unwrap_or(path).into(),
            shard: None,
            merges_only: false,
            is_quick: false,
        })
    }

    /// Looks for the data files in this folder.
    pub fn with_data_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { data_folder: folder.into(), ..self }
    }

    /// Uses this seed in place of the file's.
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.file.seed = seed;
        self
    }

    /// Does only share `number` of `count`, counted from 1, and concludes nothing.
    pub fn with_shard(self, number: usize, count: usize) -> Result<Self> {
        if !(1..=count).contains(&number) {
            return Err(Error::Setting(format!("there is no shard {number}/{count}; they go from 1/N to N/N")));
        }
        Ok(Self { shard: Some((number - 1, count)), ..self })
    }

    /// Concludes from the shards' results, and fails with the names of any that are missing.
    pub fn with_merge_only(self, merges_only: bool) -> Self {
        Self { merges_only, ..self }
    }

    /// Cuts it down to check that it runs: three assets, three trials, two epochs and fifty test periods.
    pub fn with_quick(self, is_quick: bool) -> Self {
        Self { is_quick, ..self }
    }

    /// The data files that it reads.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for data in self.file.data.values() {
            paths.extend(
                data.files.iter().chain(&data.events).chain(&data.implied).map(|file| self.data_folder.join(file)),
            );
            let joined = data.reading().into_iter().flat_map(|reading| reading.join);
            paths.extend(joined.filter_map(|input| Some(self.data_folder.join(input.path()?))));
        }
        paths
    }

    /// The results that a run writes to `out`, besides its tasks and its searches' trials.
    pub fn outputs(&self, out: &Path) -> Vec<PathBuf> {
        let of_part = |part: &file::Part| {
            ["forecasts.csv", "summary.json", "report.html"].map(|name| out.join(&part.name).join(name))
        };
        self.file.part.iter().flat_map(of_part).chain([out.join("study.json")]).collect()
    }

    /// The number of tasks that shards share. It reads the data.
    pub fn count_tasks(&self, catalog: &Catalog) -> Result<usize> {
        let plan = Plan::new(&self.file, &self.data_folder, catalog, self.is_quick)?;
        let of_part = |part| {
            let stage = plan.stage(part)?;
            part.model.iter().map(|entry| Ok(plan.tasks(&stage, entry)?.len())).sum::<Result<usize>>()
        };
        self.file.part.iter().map(of_part).sum()
    }

    /// Does the tasks that `out` has no result for, and writes each part's forecasts, summary and report there.
    pub fn run(&self, catalog: &Catalog, out: &Path, progress: Progress) -> Result<Outcome> {
        let plan = Plan::new(&self.file, &self.data_folder, catalog, self.is_quick)?;
        let stages: Vec<Stage> = self.file.part.iter().map(|part| plan.stage(part)).collect::<Result<_>>()?;
        let entries = stages.iter().flat_map(|stage| stage.part.model.iter().map(move |entry| (stage, entry)));
        let tasks = entries.map(|(stage, entry)| plan.tasks(stage, entry)).collect::<Result<Vec<_>>>()?.concat();
        let store = Store { plan: &plan, catalog, folder: out.join("tasks") };
        let mut outcome = Outcome { has_changed: self.record(&plan, &stages, out)?, ..Outcome::default() };

        let missing: Vec<(usize, &Task)> = tasks.iter().enumerate().filter(|(_, task)| !store.has(task)).collect();
        if self.merges_only && !missing.is_empty() {
            let names: String =
                missing.iter().take(20).map(|(index, task)| format!("\n  task {}: {task}", index + 1)).collect();
            let missing = missing.len();
            let all = tasks.len();
            return Err(Error::Data(format!(
                "{missing} of {all} tasks have no result in {}. Shard I of N does tasks I, I+N, ...; run those again, or run without the setting `merge`.{names}",
                store.folder.display()
            )));
        }
        let (first, step) = self.shard.unwrap_or((0, 1));
        run_all(&store, &tasks.into_iter().skip(first).step_by(step).collect::<Vec<_>>(), &mut outcome, progress)?;
        for stage in stages.iter().filter(|_| self.shard.is_none()) {
            self.conclude(&store, stage, &out.join(&stage.part.name), &mut outcome, progress)?;
        }
        Ok(outcome)
    }

    /// Writes `study.json`, and says whether it replaces a different one.
    fn record(&self, plan: &Plan, stages: &[Stage], out: &Path) -> Result<bool> {
        let hashes: BTreeMap<_, _> = plan.panels.iter().map(|(name, (_, hash))| (name, hash)).collect();
        let resolved = |stage: &Stage| {
            let run = &stage.comparison;
            let request = &stage.comparison.request;
            json!({"part": stage.part.name, "test_from": run.test_from, "test_to": stage.history.end(), "window": run.window, "refit": run.refit,
                   "horizons": request.horizons(), "levels": request.levels(), "paths": request.paths()})
        };
        let record = store::to_json(&json!({
            "format": "vol-eval study", "format_version": 1, "version": env!("CARGO_PKG_VERSION"), "quick": self.is_quick,
            "data_hashes": hashes, "resolved": stages.iter().map(resolved).collect::<Vec<_>>(), "settings": self.file,
        }))?;
        let path = out.join("study.json");
        let has_changed = std::fs::read(&path).is_ok_and(|earlier| given_in(&earlier) != given_in(&record));
        store::write(&path, &record).map(|()| has_changed)
    }

    /// Selects among each search's trials, walks the winners, and scores the part.
    fn conclude(
        &self,
        store: &Store,
        stage: &Stage,
        folder: &Path,
        outcome: &mut Outcome,
        progress: Progress,
    ) -> Result<()> {
        let plan = store.plan;
        let mut walks = Vec::new();
        let mut winners = Vec::new();
        let mut searches = Vec::new();
        let mut tables = Vec::new();
        let mut choices = Vec::new();
        for (number, entry) in stage.part.model.iter().enumerate() {
            let Some(search) = plan.search(stage, entry)? else {
                walks.extend(plan.tasks(stage, entry)?);
                continue;
            };
            let trials = plan.tasks(stage, entry)?.iter().map(|task| store.trial(task)).collect::<Result<_>>()?;
            let loss = entry.select.loss.filter(|_| entry.select.by != Method::Training).unwrap_or(stage.part.loss);
            let tuning = search.conclude(
                trials,
                loss,
                stage.comparison.test_from.and_then(|from| stage.history.until(from.just_before()).end()),
            )?;
            tuning.save(folder.join(format!("tuning-{}.json", number + 1)))?;
            let kept = selection::kept(&tuning, entry.select.keep)?;
            choices.push(vec![
                entry.label().into(),
                tuning.trials.len().to_string(),
                if let [only] = &kept[..] { only.clone() } else { format!("the mean of {}", kept.len()) },
            ]);
            tables.extend(entry.select.group_by.as_ref().map(|keys| selection::groups(entry.label(), &tuning, keys)));
            searches.push((entry.label(), tuning));
            winners.extend(plan.walks(stage, entry, &kept)?);
            walks.extend(plan.walks(stage, entry, &kept)?);
        }
        run_all(store, &winners, outcome, progress)?;
        tables.extend(
            (!choices.is_empty())
                .then(|| TextTable::new("Chosen on validation", &["Model", "Trials", "Kept"], choices)),
        );

        let forecasts = store.forecasts(&walks, Forecasts::empty(&stage.history, stage.comparison.request.levels()))?;
        let evaluation = stage.scoring.score(&forecasts)?;
        forecasts.save(folder.join("forecasts.csv"))?;
        evaluation.save(folder.join("summary.json"))?;
        #[cfg(feature = "report")]
        {
            let title = format!("{}: {}", self.file.title, stage.part.name);
            let mut report = crate::present::report::Report::of_comparison(&forecasts, &evaluation).with_title(&title);
            report.section("Searches");
            tables.iter().for_each(|table| report.table(table));
            searches
                .iter()
                .for_each(|(label, tuning)| report.append(label, crate::present::report::Report::of_tuning(tuning)));
            let (panel, hash) = &plan.panels[stage.part.data.as_str()];
            let data = [panel.notes(), &[format!("Their hash is {hash}; study.json has every setting.")]].concat();
            report.with_lines("Data", &data).save(folder.join("report.html"))?;
        }
        outcome.parts.push((stage.part.name.clone(), evaluation, tables));
        Ok(())
    }
}

/// A record without the keys that are not set, of which each release has its own.
fn given_in(record: &[u8]) -> Option<Value> {
    fn prune(value: &mut Value) {
        if let Value::Object(keys) = value {
            keys.retain(|_, value| ![json!(null), json!(false), json!([]), json!({})].contains(value));
            keys.values_mut().for_each(prune);
        }
    }
    let mut record = serde_json::from_slice(record).ok()?;
    prune(&mut record);
    Some(record)
}

fn run_all(store: &Store, tasks: &[Task], outcome: &mut Outcome, progress: Progress) -> Result<()> {
    let mut seen = HashSet::new();
    let left: Vec<&Task> = tasks.iter().filter(|task| !store.has(task) && seen.insert(&task.id)).collect();
    let models: BTreeMap<PathBuf, &Task> =
        left.iter().filter_map(|task| Some((store.model_path(task).filter(|path| !path.exists())?, *task))).collect();
    models.iter().try_for_each(|(path, task)| store.train(task, path))?;
    let done = AtomicUsize::new(0);
    left.iter().par_bridge().try_for_each(|task| {
        store.run(task).map(|()| progress(done.fetch_add(1, Ordering::Relaxed) + 1, left.len()))
    })?;
    outcome.done += left.len();
    outcome.reused += tasks.len() - left.len();
    Ok(())
}
