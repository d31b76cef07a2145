//! The commands that rank models.

use serde_json::{Value, json};
use volcast::options::{CompareOptions, Context, EvaluateOptions, Ranked, StudyOptions, TuneOptions};
use volcast::vol_eval::TextTable;
use volcast::vol_eval::covariance::CovarianceEvaluation;
use volcast::{Evaluation, Frame};

use crate::arguments::Scored;
use crate::messages::Failure;
use crate::output::{Format, Output, with_way_to_all};

/// With more rows than this, the next forecast is shown for the best models only.
const NEXT_ROWS: usize = 16;

pub fn compare(command: &Scored<CompareOptions>, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let done = out.take(command.options.run(context))?;
    if out.format == Format::Table {
        out.describe(done.panel.as_deref())?;
    }
    match &done.result {
        Ranked::Volatility(compared) => print_evaluation(&compared.evaluation, command.details, out),
        Ranked::Covariance(compared) => print_covariance_evaluation(&compared.evaluation, out),
    }
}

pub fn evaluate(command: &Scored<EvaluateOptions>, context: &Context, out: &mut Output) -> Result<(), Failure> {
    print_evaluation(&out.take(command.options.stream(context))?.result.evaluation, command.details, out)
}

pub fn tune(options: &TuneOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let tuning = out.take(options.run(context))?.result;
    match out.format {
        Format::Json => out.json(&tuning),
        Format::Csv => out.frame("", &Frame::of_trials(&tuning)),
        Format::Table => {
            let end = tuning.validation_to.map(|end| format!(", which ends on {end}")).unwrap_or_default();
            out.table(&tuning.table())?;
            out.line(&format!("\nThe best on validation{end}: {}", tuning.trials[0].spec))?;
            options.out.iter().try_for_each(|folder| {
                out.line(&format!("Test it with `compare --tuned {}`.", folder.join(TuneOptions::FILE).display()))
            })
        }
    }
}

pub fn study(command: &Scored<StudyOptions>, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let parts = out.take(command.options.run(context))?.result.parts;
    let evaluations: Vec<(&str, &Evaluation)> = parts.iter().map(|(name, part, _)| (&**name, part)).collect();
    match out.format {
        Format::Json => out.json(&evaluations.iter().map(|(name, part)| (*name, json!(part))).collect::<Value>()),
        Format::Csv => out.frame("", &Frame::of_parts(&evaluations)),
        Format::Table => parts.iter().try_for_each(|(name, evaluation, tables)| {
            out.line(&format!("\n== {name} =="))?;
            tables.iter().try_for_each(|table| out.table(table))?;
            print_scores(evaluation, command.details, out)
        }),
    }
}

fn print_evaluation(evaluation: &Evaluation, with_details: bool, out: &mut Output) -> Result<(), Failure> {
    match out.format {
        Format::Json => out.json(evaluation),
        Format::Csv => {
            if with_details {
                out.inform("CSV has the ranking alone; --format json has the details too");
            }
            out.frame("", &Frame::of_scores(evaluation))
        }
        Format::Table => {
            print_scores(evaluation, with_details, out)?;
            let next = evaluation.next_rows(NEXT_ROWS);
            let is_cut = next.len() > TextTable::MOST_ROWS;
            out.table(&with_way_to_all(TextTable::of_first_forecasts(next, evaluation.unit), is_cut))
        }
    }
}

fn print_scores(evaluation: &Evaluation, with_details: bool, out: &mut Output) -> Result<(), Failure> {
    for scores in &evaluation.horizons {
        out.table(&evaluation.ranking(scores))?;
        let details = if with_details { evaluation.details(scores) } else { Vec::new() };
        details.iter().try_for_each(|table| out.table(table))?;
    }
    evaluation.optional_tables().iter().try_for_each(|table| out.table(table))?;
    out.line("")?;
    out.paragraph(&evaluation.verdict().join(" "))
}

fn print_covariance_evaluation(evaluation: &CovarianceEvaluation, out: &mut Output) -> Result<(), Failure> {
    match out.format {
        Format::Json => out.json(evaluation),
        Format::Csv => out.frame("", &Frame::of_covariance_scores(evaluation)),
        Format::Table => {
            evaluation.rankings.iter().try_for_each(|ranking| out.table(&evaluation.table(ranking)))?;
            out.line("")?;
            evaluation.verdict().iter().try_for_each(|paragraph| out.paragraph(paragraph))
        }
    }
}
