//! The jobs that fit no model.

use volcast::options::{Context, DataOptions, ImpliedOptions, InspectOptions, RealizedOptions, VixOptions};
use volcast::vol_eval::TextTable;
use volcast::{Frame, Result};

use crate::call::Call;
use crate::output::Output;

pub fn read(call: &Call, context: &Context) -> Result<Output> {
    let mut options: DataOptions = call.options()?;
    call.add_tables(&mut options)?;
    let done = options.run(context)?;
    Ok(Output::of(&done, Frame::of_series(done.result.history().views())))
}

pub fn inspect(call: &Call, context: &Context) -> Result<Output> {
    let mut options: InspectOptions = call.options()?;
    call.add_tables(&mut options.data)?;
    let done = options.run(context)?;
    let (panel, statistics) = &done.result;
    Ok(Output::of(&done, Frame::of_statistics(statistics))
        .with_tables(TextTable::of_statistics_in(statistics, panel.history().unit()))
        .with_verdict(panel.describe())
        .with_details(statistics))
}

pub fn realized(call: &Call, context: &Context) -> Result<Output> {
    let mut options: RealizedOptions = call.options()?;
    options.files.clone_from(&call.files);
    let done = options.run(context)?;
    Ok(Output::of_frame(done.result).with_notes(&done.notes))
}

pub fn implied(call: &Call, context: &Context) -> Result<Output> {
    let options: ImpliedOptions = call.options()?;
    let done = options.run(context)?;
    let figure = if options.price.is_some() { done.result.volatility } else { done.result.price };
    Ok(Output::default().with_notes(&done.notes).with_details(figure))
}

pub fn vix(call: &Call, context: &Context) -> Result<Output> {
    let done = call.options::<VixOptions>()?.run(context)?;
    Ok(Output::of(&done, Frame::of_expiries(&done.result.expiries, done.result.index)))
}
