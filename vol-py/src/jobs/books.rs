//! The jobs of a book.

use volcast::options::{BookOptions, Context, RiskOptions, StressOptions};
use volcast::{Frame, Result};

use crate::call::{Call, at_most_one};
use crate::output::Output;

/// The largest positions that a table shows.
const POSITIONS_SHOWN: usize = 25;

pub fn risk(call: &Call, mut context: Context) -> Result<Output> {
    let mut options: RiskOptions = call.options()?;
    options.model = at_most_one("model", &call.models)?;
    options.positions = call.book_table("positions")?;
    options.trade = call.book_table("trade")?;
    options.limits = call.book_table("limits")?;
    add_tables(call, &mut options.book)?;
    call.add_tables(&mut options.data)?;
    context.wants_report = call.control.details;
    let done = options.run(&context)?;

    let results = &done.result;
    let output = Output::of(&done, Frame::of_book(results));
    if !call.control.details {
        return Ok(output);
    }
    Ok(output
        .with_frame("groups", Frame::of_groups(results))
        .with_frame("backtests", Frame::of_book_backtests(results))
        .with_frame("valuation", Frame::of_valuation(results))
        .with_frame("limits", Frame::of_limits(results))
        .with_frame("stresses", Frame::of_stresses(&results.stresses))
        .with_tables(results.tables(POSITIONS_SHOWN)))
}

pub fn stress(call: &Call, context: &Context) -> Result<Output> {
    let mut options: StressOptions = call.options()?;
    options.model = at_most_one("model", &call.models)?;
    options.positions = call.book_table("positions")?;
    add_tables(call, &mut options.book)?;
    call.add_tables(&mut options.data)?;
    let done = options.run(context)?;
    Ok(Output::of(&done, Frame::of_stresses(&done.result)))
}

fn add_tables(call: &Call, options: &mut BookOptions) -> Result<()> {
    options.benchmark = call.book_table("benchmark")?;
    options.shocks = call.book_table("shocks")?;
    options.curve = call.book_tables("curve");
    Ok(())
}
