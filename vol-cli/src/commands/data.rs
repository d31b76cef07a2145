//! The commands that fit no model.

use serde_json::json;
use volcast::options::{Context, DataOptions, ImpliedOptions, InspectOptions, RealizedOptions, VixOptions};
use volcast::vol_eval::TextTable;
use volcast::{Frame, Note, NoteKind};

use crate::messages::{Failure, with_flags};
use crate::output::{Format, Output};

pub fn inspect(options: &InspectOptions, mut context: Context, out: &mut Output) -> Result<(), Failure> {
    // Except in CSV, the notes are part of the result.
    if out.format != Format::Csv {
        context.on_note = &|_| {};
    }
    let (panel, statistics) = out.take(options.run(&context))?.result;
    let history = panel.history();
    match out.format {
        Format::Json => out.json(&json!({
            "unit": history.unit(),
            "periods_per_year": history.periods_per_year(),
            "notes": panel.notes().iter().map(|note| with_flags(note)).collect::<Vec<_>>(),
            "typed_notes": panel.typed_notes().iter().map(|note| note.reworded(with_flags)).collect::<Vec<_>>(),
            "assets": statistics,
        })),
        Format::Csv => out.frame("", &Frame::of_statistics(&statistics)),
        Format::Table => {
            out.describe(Some(&panel))?;
            panel.notes().iter().try_for_each(|note| out.paragraph(&format!("- {note}")))?;
            TextTable::of_statistics_in(&statistics, history.unit()).iter().try_for_each(|table| out.table(table))
        }
    }
}

pub fn convert(options: &DataOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let panel = out.take(options.run(context))?.result;
    (context.on_note)(&Note::new(NoteKind::Info, panel.history().describe()));
    out.prefer_csv();
    out.frame("Series", &Frame::of_series(panel.history().views()))
}

pub fn realized(options: &RealizedOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let frame = out.take(options.run(context))?.result;
    out.prefer_csv();
    out.frame(if options.covariance { "Realized covariances" } else { "Realized measures" }, &frame)
}

pub fn implied(options: &ImpliedOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let quote = out.take(options.run(context))?.result;
    out.frame("European option", &Frame::of_option(options.put, quote.price, quote.volatility))
}

pub fn vix(options: &VixOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let found = out.take(options.run(context))?.result;
    out.frame("Expiries", &Frame::of_expiries(&found.expiries, found.index))?;
    if out.format == Format::Table {
        out.line(&format!("\nThe {}-day index is {:.6}.", options.term(), found.index))?;
    }
    Ok(())
}
