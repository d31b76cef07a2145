//! The commands for a book.

use volcast::Frame;
use volcast::options::{Context, RiskOptions};

use crate::messages::Failure;
use crate::output::{Format, Output};

/// The largest positions that a table shows.
const POSITIONS_SHOWN: usize = 25;

pub fn risk(options: &RiskOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let results = out.take(options.run(context))?.result;
    if out.format != Format::Table {
        return out.frame("", &Frame::of_book(&results));
    }
    out.paragraph(&format!(
        "Model: {}. Method: {}. Positions are linear, and in one currency.",
        results.model, results.method
    ))?;
    for row in results.latest() {
        out.table(&row.table(POSITIONS_SHOWN))?;
        out.table(&row.group_table())?;
    }
    out.table(&results.backtest_table())
}
