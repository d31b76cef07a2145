//! A net under the readers of binary formats, which panic on some damaged files.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, Result};

/// Runs a step of reading `file`, which is a `kind` of file.
pub(super) fn guarded<T, E: Display>(
    file: &str,
    kind: &str,
    step: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(step)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "it is damaged".into(),
    };
    Err(Error::input(file, None, format!("the {kind} cannot be read ({cause}); save it again, or as CSV")))
}
