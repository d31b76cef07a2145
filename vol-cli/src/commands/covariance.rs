//! The command `covariance`.

use volcast::options::{Context, CovarianceOptions};
use volcast::{Error, Frame};

use crate::messages::Failure;
use crate::output::{Format, Output};

pub fn covariance(options: &CovarianceOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let has_many_origins = options.test.test_from.is_some() && !options.matrix;
    if has_many_origins {
        out.prefer_csv();
    }
    if out.format == Format::Csv {
        return stream_covariances(options, context, out);
    }
    let mut all = Frame::default();
    let last = out.take(options.run(context, &mut |frame| all.append(frame)))?.result;
    let source = if has_many_origins { String::new() } else { format!(" from {}, by {}", last.origin, last.model) };
    out.frame(&format!("Covariances of log returns{source}"), &all)
}

/// CSV is written origin by origin, since the whole may not fit in memory.
fn stream_covariances(options: &CovarianceOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let mut needs_header = true;
    let mut failed_write = None;
    let outcome = options.run(context, &mut |frame| {
        failed_write = frame.write_csv(out.stdout(), std::mem::take(&mut needs_header)).err();
        if failed_write.is_some() { Err(Error::Interrupted) } else { Ok(()) }
    });
    match failed_write {
        Some(cause) => Err(cause.into()),
        None => out.take(outcome).map(drop),
    }
}
