//! The jobs that fit no model.

use std::path::PathBuf;

use volcast::vol_data::options::European;
use volcast::vol_data::realized::{Measure, Sampler};
use volcast::vol_eval::{Facts, TextTable};
use volcast::{Error, Frame, Report, Result, Time};

use crate::call::{Call, Source};
use crate::options::{Options, set, try_set};
use crate::output::Output;

pub fn read(call: &Call) -> Result<Output> {
    let panel = call.panel()?;
    Ok(Output::of_frame(Frame::of_series(panel.history().views())).with_notes(panel.notes()))
}

/// The data as bytes, for tasks on other machines.
pub fn panel(call: &Call) -> Result<Output> {
    Ok(Output::default().with_contents(call.panel()?.to_bytes()?))
}

pub fn inspect(call: &Call) -> Result<Output> {
    let panel = call.panel()?;
    let history = panel.history();
    let facts = Facts::of(&history);
    Ok(Output::of_frame(Frame::of_facts(&facts))
        .with_tables(TextTable::of_facts(&facts))
        .with_verdict(panel.describe())
        .with_details(&facts)
        .with_report(Report::of_data(&facts, &history).with_lines("Data", &panel.describe())))
}

fn sampler(options: &Options, measures: &[Measure]) -> Result<Sampler> {
    let mut sampler = Sampler::default().with_measures(measures).with_cleaning(options.flag("clean")?);
    sampler = set(sampler, options.parsed("period")?, Sampler::with_period);
    sampler = set(sampler, options.parsed("session")?, Sampler::with_session);
    sampler = set(sampler, options.get("min_returns")?, Sampler::with_min_returns);
    sampler = set(sampler, options.get::<String>("exchange")?.as_deref(), Sampler::with_exchange);
    sampler = set(sampler, options.is_second("stamp", ["open", "close"])?, Sampler::with_stamps_at_close);
    try_set("every", sampler, options.get::<String>("every")?.as_deref(), Sampler::with_interval)
}

pub fn realized(call: &Call) -> Result<Output> {
    let options = &call.options;
    let names: Vec<String> = options.list("measures")?.unwrap_or_default();
    let measures: Vec<Measure> = names.iter().map(|name| name.parse()).collect::<Result<_>>()?;
    let (sampler, reader) = (sampler(options, &measures)?, options.reader()?);
    let (from, to): (Option<Time>, Option<Time>) = (options.parsed("from_")?, options.parsed("to")?);
    let is_wanted = |time: Time| from.is_none_or(|from| time >= from) && to.is_none_or(|to| time <= to.end_of_day());
    let source =
        call.source.as_ref().ok_or_else(|| Error::Setting("there are no ticks; give a file or a frame".into()))?;
    if options.flag("covariance")? {
        let mut found = match source {
            Source::Files(paths) => sampler.covariances(&reader, paths)?,
            Source::Columns(name, columns) => sampler.covariances_of_columns(&reader, name, columns.clone())?,
        };
        found.periods.retain(|period| is_wanted(period.time));
        return Ok(Output::of_frame(Frame::of_realized_covariances(&found.periods)).with_notes(&found.notes));
    }
    let mut found = match source {
        Source::Files(paths) => sampler.run(&reader, paths)?,
        Source::Columns(name, columns) => sampler.run_columns(&reader, name, columns.clone())?,
    };
    found.rows.retain(|row| is_wanted(row.time));
    Ok(Output::of_frame(Frame::of_realized(&found.rows, &measures)).with_notes(&found.notes))
}

pub fn implied(call: &Call) -> Result<Output> {
    let options = &call.options;
    let number = |keyword: &str| options.get(keyword).map(|value| value.unwrap_or(f64::NAN));
    let kind = if options.flag("put")? { European::put } else { European::call };
    let option =
        kind(number("spot")?, number("strike")?, number("years")?).with_rates(number("rate")?, number("yield_")?);
    Ok(Output::default().with_details(match options.get("price")? {
        Some(price) => option.implied_volatility(price)?,
        None => option.price(number("volatility")?)?,
    }))
}

pub fn vix(call: &Call) -> Result<Output> {
    let chain: PathBuf = call.options.get("chain")?.unwrap_or_default();
    let found = volcast::vix(chain, call.options.get("days")?.unwrap_or(30.0))?;
    Ok(Output::of_frame(Frame::of_expiries(&found.expiries, found.index)).with_notes(&found.notes))
}
