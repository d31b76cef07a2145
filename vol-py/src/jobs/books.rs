//! The jobs of a book.

use volcast::options::{Context, RiskOptions};
use volcast::{Frame, Result};

use crate::call::{Call, at_most_one};
use crate::output::Output;

/// The largest positions that a table shows.
const POSITIONS_SHOWN: usize = 25;

pub fn risk(call: &Call, mut context: Context) -> Result<Output> {
    let mut options: RiskOptions = call.options()?;
    options.model = at_most_one("model", &call.models)?;
    options.positions = at_most_one("positions", &call.positions)?;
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
        .with_tables(results.latest().iter().flat_map(|row| [row.table(POSITIONS_SHOWN), row.group_table()]))
        .with_tables([results.backtest_table()]))
}
