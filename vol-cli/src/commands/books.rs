//! The commands for a book.

use volcast::Frame;
use volcast::options::{Context, RiskOptions, StressOptions};
use volcast::vol_eval::book::StressResult;

use crate::messages::Failure;
use crate::output::{Format, Output};

/// The largest positions that a table shows.
const POSITIONS_SHOWN: usize = 25;

pub fn risk(options: &RiskOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let results = out.take(options.run(context))?.result;
    out.is_breached = results.limits().any(|limit| limit.is_breached);
    if out.format != Format::Table {
        return out.frame("", &Frame::of_book(&results));
    }
    out.paragraph(&format!("Model: {}. Method: {}.", results.model, results.method))?;
    results.tables(POSITIONS_SHOWN).iter().try_for_each(|table| out.table(table))
}

pub fn stress(options: &StressOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let results = out.take(options.run(context))?.result;
    if out.format != Format::Table {
        return out.frame("", &Frame::of_stresses(&results));
    }
    results.iter().try_for_each(|result| out.table(&result.table(POSITIONS_SHOWN)))?;
    out.table(&StressResult::summary_table(&results, options.book.nav))
}
