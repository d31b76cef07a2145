//! The command `covariance`.

use volcast::options::{Context, CovarianceOptions};
use volcast::{Error, Note, NoteKind};

use crate::messages::Failure;
use crate::output::{Format, Output, Rows};

/// More bytes than this get a warning before they are written.
const LARGE_OUTPUT: f64 = 1e9;
/// About the bytes of one pair.
const CSV_BYTES: f64 = 85.0;
const JSON_BYTES: f64 = 290.0;

pub fn covariance(options: &CovarianceOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let has_many_origins = options.test.test_from.is_some() && !options.matrix;
    if has_many_origins {
        out.prefer_csv();
    }
    let format = out.format;
    let mut expect = |pairs| {
        size_warning(pairs, format).iter().for_each(context.on_note);
        Ok(())
    };
    let mut rows = Rows::default();
    let mut failed_write = None;
    let outcome = options.run_counted(context, &mut expect, &mut |frame| {
        failed_write = out.add_rows(&mut rows, &frame).err();
        if failed_write.is_some() { Err(Error::Interrupted) } else { Ok(()) }
    });
    if let Some(failure) = failed_write {
        return Err(failure);
    }
    let last = out.take(outcome)?.result;
    let source = if has_many_origins { String::new() } else { format!(" from {}, by {}", last.origin, last.model) };
    out.end_rows(rows, &format!("Covariances of log returns{source}"))
}

/// It casts no doubt on the result, so it is not among the job's notes.
fn size_warning(pairs: usize, format: Format) -> Option<Note> {
    let bytes = match format {
        Format::Csv => pairs as f64 * CSV_BYTES,
        Format::Json => pairs as f64 * JSON_BYTES,
        Format::Table => return None,
    };
    let text = format!(
        "this will write about {:.1} GB, in {pairs} rows; the setting `matrix`, the setting `every` or the setting `symbols` gives less",
        bytes / 1e9
    );
    (bytes > LARGE_OUTPUT).then(|| Note::new(NoteKind::Other, text))
}
