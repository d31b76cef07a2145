//! The jobs of many assets together.

use std::path::PathBuf;

use volcast::vol_data::store;
use volcast::vol_eval::book::Method;
use volcast::{
    Book, CompareCovariancesJob, CovarianceJob, Covariances, Error, Frame, Progress, Report, Result, RiskJob,
    check_outputs,
};

use super::comparisons::outputs;
use crate::call::{Call, Source};
use crate::output::Output;

pub fn covariance(call: &Call) -> Result<Output> {
    let (options, catalog) = (&call.options, call.options.catalog()?);
    options.exclude("test_from", &["state", "save"])?;
    options.exclude("state", &["save"])?;
    let job = CovarianceJob::of(call.only_model()?.covariance_candidate(&catalog)?).with_request(options.request()?);
    let (state, save): (Option<PathBuf>, Option<PathBuf>) = (options.get("state")?, options.get("save")?);
    check_outputs(&call.paths(), state.iter().chain(&save))?;
    let (test, is_square) = (options.asked_test_period()?, options.flag("matrix")?);
    let frame = |covariances: &Covariances| if is_square { covariances.square() } else { Ok(covariances.frame()) };
    if let Some(path) = state {
        let covariances = job.run_with_state(&catalog, &call.data()?, path)?;
        return Ok(Output::of_frame(frame(&covariances)?).with_notes(&covariances.notes));
    }

    let panel = call.panel()?;
    let Some(test) = test else {
        let (fitted, covariances) = job.fit(&panel)?;
        if let Some(path) = save {
            store::write(&path, &fitted.to_bytes()?)?;
        }
        return Ok(Output::of_frame(frame(&covariances)?).with_notes(panel.notes()).with_notes(&covariances.notes));
    };
    let mut all = Frame::default();
    let notes = job.walk(&panel, test, options.get("every")?.unwrap_or(1), &mut |covariances| {
        if is_square {
            all = Frame::default();
        }
        all.append(frame(&covariances)?)
    })?;
    Ok(Output::of_frame(all).with_notes(panel.notes()).with_notes(&notes))
}

pub fn compare(call: &Call, progress: Progress) -> Result<Output> {
    let (options, catalog) = (&call.options, call.options.catalog()?);
    options.exclude("covariance", &["window", "loss", "scale", "regimes", "range", "levels", "paths", "step"])?;
    let mut job = CompareCovariancesJob::using(catalog.clone())
        .with_comparison(options.comparison(&call.data()?)?)
        .with_scoring(options.scoring()?);
    for model in &call.models {
        job = job.with_candidate(model.covariance_candidate(&catalog)?);
    }
    let (outputs, panel) = (outputs(call)?, call.panel()?);
    let compared = job.run(&panel, progress)?;
    let evaluation = &compared.evaluation;
    let output = Output::of_frame(Frame::of_covariance_losses(&compared.losses))
        .with_frame("scores", Frame::of_covariance_scores(evaluation))
        .with_tables(evaluation.rankings.iter().map(|ranking| evaluation.table(ranking)))
        .with_verdict(evaluation.verdict())
        .with_notes(panel.notes())
        .with_notes(&evaluation.notes)
        .with_details(evaluation)
        .with_report(compared.report());
    if let Some([rows, summary, page]) = outputs {
        compared.losses.save(rows)?;
        evaluation.save(summary)?;
        store::write(&page, output.html().as_bytes())?;
    }
    Ok(output)
}

fn book(call: &Call) -> Result<Book> {
    let reader = call.options.table_reader()?;
    match &call.positions {
        Some(Source::Files(paths)) if paths.len() == 1 => Book::read(&paths[0], &reader),
        Some(Source::Columns(name, columns)) => Book::of_table(name, reader.table_of_columns(name, columns.clone())?),
        _ => Err(Error::Setting("the setting `positions` takes a dictionary, a frame or one file".into())),
    }
}

pub fn risk(call: &Call, progress: Progress) -> Result<Output> {
    let (options, catalog) = (&call.options, call.options.catalog()?);
    options.exclude("state", &["test_from"])?;
    options.exclude("stressed", &["method"])?;
    let method = if options.flag("stressed")? {
        Method::Stressed
    } else {
        options.parsed("method")?.unwrap_or(Method::Filtered)
    };
    let book = book(call)?;
    let data = call.data()?.with_needed_symbols(&book.symbols());
    let job = RiskJob::of(book, call.only_model()?.covariance_candidate(&catalog)?)
        .with_method(method, options.get("window")?)?
        .with_request(options.request()?);
    let (state, folder): (Option<PathBuf>, Option<PathBuf>) = (options.get("state")?, options.get("out")?);
    check_outputs(&call.paths(), folder.iter().flat_map(RiskJob::paths).chain(state.clone()))?;
    let panel = state.is_none().then(|| call.panel_from(&data)).transpose()?;
    let results = match (&panel, options.asked_test_period()?) {
        (Some(panel), Some(test)) => job.backtest(panel, test, progress)?,
        (Some(panel), None) => job.run(panel)?,
        (None, _) => job.run_with_state(&catalog, &data, state.unwrap_or_default())?,
    };
    let output = Output::of_frame(Frame::of_book(&results))
        .with_notes(panel.as_ref().map_or(&[], |panel| panel.notes()))
        .with_notes(&results.notes);
    if folder.is_none() && !options.flag("details")? {
        return Ok(output);
    }
    let output = output
        .with_frame("groups", Frame::of_groups(&results))
        .with_frame("backtests", Frame::of_book_backtests(&results))
        .with_tables(
            results
                .latest()
                .iter()
                .flat_map(|row| [row.table(25), row.group_table()])
                .chain([results.backtest_table()]),
        )
        .with_report(
            Report::of_book(&results).with_lines("Data", &panel.map(|panel| panel.describe()).unwrap_or_default()),
        );
    if let Some(folder) = folder {
        RiskJob::save(&results, &folder)?;
        let [.., page] = RiskJob::paths(folder);
        store::write(&page, output.html().as_bytes())?;
    }
    Ok(output)
}
