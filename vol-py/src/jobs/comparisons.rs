//! The jobs that rank. For an executor, a call's `step` reads their data, counts their tasks, does one, or gathers them.

use serde_json::{Value, json};
use volcast::options::{
    CompareOptions, Completed, Context, DataOptions, EvaluateOptions, Ranked, StudyOptions, TuneOptions,
};
use volcast::vol_data::store;
use volcast::vol_eval::TextTable;
use volcast::{Compared, ComparedCovariances, Evaluation, Frame, Result};

use crate::call::{Call, Step};
use crate::output::Output;

/// With more rows than this, the next forecast is shown for the best models only.
const NEXT_ROWS: usize = 16;

pub fn compare(call: &Call, context: &Context) -> Result<Output> {
    let mut options: CompareOptions = call.options()?;
    options.models.clone_from(&call.models);
    call.add_tables(&mut options.data)?;
    let panel = || options.data.run(context).map(|done| done.result);
    let done = match call.control.step {
        Some(Step::Read) => return options.job(context).and_then(|_| as_bytes(&options.data, context)),
        Some(Step::Count) => return Ok(Output::default().with_details(options.job(context)?.count_tasks(&*panel()?)?)),
        Some(Step::Task(task, _)) => {
            return Ok(Output::default().with_contents(options.job(context)?.run_task(&*panel()?, task)?));
        }
        Some(Step::Gather) | None => options.run(context)?,
    };
    Ok(match &done.result {
        Ranked::Volatility(compared) => of_comparison(&done, compared),
        Ranked::Covariance(compared) => of_covariances(&done, compared),
    })
}

pub fn evaluate(call: &Call, context: &Context) -> Result<Output> {
    let mut options: EvaluateOptions = call.options()?;
    options.files.clone_from(&call.files);
    let done = options.run(context)?;
    Ok(of_comparison(&done, &done.result))
}

pub fn tune(call: &Call, context: &Context) -> Result<Output> {
    let mut options: TuneOptions = call.options()?;
    call.add_tables(&mut options.data)?;
    let panel = || options.data.run(context).map(|done| done.result);
    let done = match call.control.step {
        Some(Step::Read) => return as_bytes(&options.data, context),
        Some(Step::Count) => return Ok(Output::default().with_details(options.job(context)?.count_tasks(&*panel()?)?)),
        Some(Step::Task(task, _)) => {
            return Ok(Output::default().with_contents(options.job(context)?.run_task(&*panel()?, task)?));
        }
        Some(Step::Gather) | None => options.run(context)?,
    };
    let tuning = &done.result;
    let output = Output::of(&done, Frame::of_trials(tuning)).with_tables([tuning.table()]).with_details(tuning);
    Ok(output.with_contents(store::to_json(tuning)?))
}

pub fn study(call: &Call, context: &Context) -> Result<Output> {
    let mut options: StudyOptions = call.options()?;
    match call.control.step {
        // The workers read the data themselves, and may run in another folder.
        Some(Step::Read) => return Ok(Output::default().with_details((options.folder(), options.data_folder()))),
        Some(Step::Count) => {
            return Ok(Output::default().with_details(options.job(context)?.count_tasks(&context.catalog)?));
        }
        Some(Step::Task(task, count)) => options.shard = Some((task + 1, count)),
        Some(Step::Gather) | None => {}
    }
    let done = options.run(context)?;
    let parts: Vec<_> = done.result.parts.iter().map(|(name, evaluation, _)| (&**name, evaluation)).collect();
    let mut output = Output::default().with_notes(&done.notes).with_frame("scores", Frame::of_parts(&parts));
    for (name, evaluation, tables) in &done.result.parts {
        let named = |mut table: TextTable| {
            table.title = format!("{name}: {}", table.title);
            table
        };
        output = output.with_tables(tables.iter().cloned().chain(rankings(evaluation)).map(named));
    }
    Ok(output.with_details(parts.iter().map(|(name, part)| (*name, json!(part))).collect::<Value>()))
}

fn as_bytes(data: &DataOptions, context: &Context) -> Result<Output> {
    Ok(Output::default().with_contents(data.run(context)?.result.to_bytes()?))
}

fn rankings(evaluation: &Evaluation) -> impl Iterator<Item = TextTable> {
    evaluation.horizons.iter().map(|scores| evaluation.ranking(scores)).chain(evaluation.optional_tables())
}

fn of_comparison<T>(done: &Completed<T>, compared: &Compared) -> Output {
    let evaluation = &compared.evaluation;
    Output::of(done, Frame::of_forecasts(&compared.forecasts))
        .with_frame("scores", Frame::of_scores(evaluation))
        .with_tables(rankings(evaluation).chain([evaluation.next_table(NEXT_ROWS)]))
        .with_verdict(evaluation.verdict())
        .with_details(evaluation)
}

fn of_covariances<T>(done: &Completed<T>, compared: &ComparedCovariances) -> Output {
    let evaluation = &compared.evaluation;
    Output::of(done, Frame::of_covariance_losses(&compared.losses))
        .with_frame("scores", Frame::of_covariance_scores(evaluation))
        .with_tables(evaluation.rankings.iter().map(|ranking| evaluation.table(ranking)))
        .with_verdict(evaluation.verdict())
        .with_details(evaluation)
}
