//! The jobs that rank. For an executor, a call's `step` counts their tasks, does one, or gathers the results.

use std::path::PathBuf;

use volcast::vol_data::store;
use volcast::vol_eval::{Foreign, TextTable};
use volcast::{
    CompareJob, Compared, Error, EvaluateJob, Evaluation, Frame, Progress, Report, Result, Search, Study, TuneJob,
    check_outputs,
};

use crate::call::{Call, Source};
use crate::options::{set, try_set};
use crate::output::Output;

enum Step {
    Whole,
    Count,
    Task(usize),
    Gather,
}

impl Step {
    fn of(call: &Call) -> Result<Self> {
        Ok(match call.options.get::<String>("step")?.as_deref() {
            None => Self::Whole,
            Some("count") => Self::Count,
            Some("task") => Self::Task(call.options.get("task")?.unwrap_or_default()),
            Some(_) => Self::Gather,
        })
    }
}

/// The paths of forecasts.csv, summary.json and report.html, if the call has a folder for them.
pub fn outputs(call: &Call) -> Result<Option<[PathBuf; 3]>> {
    let paths = call.options.get::<PathBuf>("out")?.map(Compared::paths);
    check_outputs(&call.paths(), paths.iter().flatten()).map(|()| paths)
}

fn rankings(evaluation: &Evaluation) -> impl Iterator<Item = TextTable> {
    evaluation.horizons.iter().map(|scores| evaluation.ranking(scores))
}

fn conclude(compared: &Compared, outputs: Option<[PathBuf; 3]>) -> Result<Output> {
    let evaluation = &compared.evaluation;
    let output = Output::of_frame(Frame::of_forecasts(&compared.forecasts))
        .with_frame("scores", Frame::of_scores(evaluation))
        .with_tables(rankings(evaluation).chain([evaluation.next_table(16)]))
        .with_verdict(evaluation.verdict())
        .with_notes(&evaluation.notes)
        .with_details(evaluation)
        .with_report(compared.report());
    if let Some([_, summary, page]) = outputs {
        evaluation.save(summary)?;
        store::write(&page, output.html().as_bytes())?;
    }
    Ok(output)
}

pub fn compare(call: &Call, progress: Progress) -> Result<Output> {
    let (options, catalog) = (&call.options, call.options.catalog()?);
    let mut job = CompareJob::using(catalog.clone())
        .with_comparison(options.comparison(&call.data()?)?)
        .with_scoring(options.scoring()?);
    for model in &call.models {
        job = job.with_candidate(model.candidate(&catalog)?);
    }
    let (outputs, panel) = (outputs(call)?, call.panel()?);
    let forecasts = match Step::of(call)? {
        Step::Count => return Ok(Output::default().with_details(job.count_tasks(&panel)?)),
        Step::Task(task) => return Ok(Output::default().with_contents(job.run_task(&panel, task)?)),
        Step::Gather => job.gather(&panel, &call.results)?,
        Step::Whole => job.walk(&panel, progress)?,
    };
    if let Some([rows, ..]) = &outputs {
        forecasts.save(rows)?;
    }
    Ok(conclude(&job.score(forecasts, &panel)?, outputs)?.with_notes(panel.notes()))
}

pub fn evaluate(call: &Call) -> Result<Output> {
    let options = &call.options;
    let mut foreign =
        set(Foreign::new(), options.is_second("values", ["variance", "volatility"])?, Foreign::with_volatility);
    foreign = set(foreign, options.get::<String>("actual_col")?.as_deref(), Foreign::with_actual_column);
    let job = EvaluateJob::new()
        .with_scoring(options.scoring()?)
        .with_foreign(try_set("horizon", foreign, options.get("horizon")?, Foreign::with_horizon)?)
        .with_reader(options.table_reader()?)
        .with_units(options.parsed("return_unit")?, options.get("periods_per_year")?);
    let outputs = options.get::<PathBuf>("out")?.map(Compared::paths);
    check_outputs(&call.paths(), outputs.iter().flat_map(|paths| &paths[1..]))?;
    let compared = match &call.source {
        Some(Source::Files(paths)) => job.run(paths)?,
        Some(Source::Columns(name, columns)) => job.run_columns(name, columns.clone())?,
        None => return Err(Error::Setting("there are no forecasts; give a file or a frame".into())),
    };
    Ok(conclude(&compared, outputs)?.with_notes(&compared.data_notes))
}

pub fn tune(call: &Call, progress: Progress) -> Result<Output> {
    let options = &call.options;
    let mut search = Search::new(&options.get::<String>("model")?.unwrap_or_default());
    for (key, values) in options.pairs::<Vec<String>>("grid")?.unwrap_or_default() {
        search = search.with_grid(&key, &values.iter().map(String::as_str).collect::<Vec<_>>())?;
    }
    search = set(search, options.get("random")?, Search::with_random_trials);
    search = set(search, options.parsed("validation_from")?, Search::with_validation_from);
    let job = TuneJob::using(options.catalog()?, search.with_walk_forward(options.flag("walk_forward")?))
        .with_comparison(options.comparison(&call.data()?)?)
        .with_scoring(options.scoring()?);
    let panel = call.panel()?;
    let tuning = match Step::of(call)? {
        Step::Count => return Ok(Output::default().with_details(job.count_tasks(&panel)?)),
        Step::Task(task) => return Ok(Output::default().with_contents(job.run_task(&panel, task)?)),
        Step::Gather => job.gather(&panel, &call.results)?,
        Step::Whole => job.run(&panel, progress)?,
    };
    Ok(Output::of_frame(Frame::of_trials(&tuning))
        .with_tables([tuning.table()])
        .with_notes(panel.notes())
        .with_details(&tuning)
        .with_contents(store::to_json(&tuning)?)
        .with_report(Report::of_tuning(&tuning).with_lines("Data", &panel.describe())))
}

pub fn study(call: &Call, progress: Progress) -> Result<Output> {
    let (options, catalog) = (&call.options, call.options.catalog()?);
    let (file, folder): (PathBuf, PathBuf) =
        (options.get("study")?.unwrap_or_default(), options.get("out")?.unwrap_or_default());
    let mut study = Study::load(&file)?.with_quick(options.flag("quick")?).with_merge_only(options.flag("merge")?);
    study = set(study, options.get::<PathBuf>("data")?, Study::with_data_folder);
    study = set(study, options.get("seed")?, Study::with_seed);
    check_outputs(&[study.inputs(), vec![file]].concat(), study.outputs(&folder).iter().filter(|path| path.exists()))?;
    let shard = match Step::of(call)? {
        Step::Count => return Ok(Output::default().with_details(study.count_tasks(&catalog)?)),
        Step::Task(task) => Some((task + 1, options.get("tasks")?.unwrap_or(1))),
        Step::Whole | Step::Gather => options.get("shard")?,
    };
    study = try_set("shard", study, shard, |study, (number, count)| study.with_shard(number, count))?;
    let outcome = study.run(&catalog, &folder, progress)?;
    let parts: Vec<_> = outcome.parts.iter().map(|(name, evaluation, _)| (&**name, evaluation)).collect();
    let mut output = Output::default().with_frame("scores", Frame::of_parts(&parts));
    for (name, evaluation, tables) in &outcome.parts {
        let named = |mut table: TextTable| {
            table.title = format!("{name}: {}", table.title);
            table
        };
        output = output
            .with_tables(tables.iter().cloned().chain(rankings(evaluation)).map(named))
            .with_notes(&evaluation.notes);
    }
    let done = format!("{} tasks done and {} reused, in {}", outcome.done, outcome.reused, folder.display());
    Ok(output
        .with_notes(&[done])
        .with_details(parts.iter().map(|(name, part)| (*name, serde_json::json!(part))).collect::<serde_json::Value>()))
}
