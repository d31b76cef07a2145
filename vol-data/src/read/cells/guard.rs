//! Errors in place of the panics that the readers of binary formats raise on some damaged files.

use std::cell::Cell;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a step of reading `file`, which is a `kind` of file.
#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(super) fn guarded<T, E: std::fmt::Display>(
    file: &str,
    kind: &str,
    step: impl FnOnce() -> std::result::Result<T, E>,
) -> crate::error::Result<T> {
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(step));
    IS_GUARDED.set(was_guarded);
    let cause = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "it is damaged".into(),
    };
    Err(crate::error::Error::input(
        file,
        None,
        format!("the {kind} cannot be read ({cause}); save it again, or as CSV"),
    ))
}

/// Whether a panic on this thread would become the error for a damaged Parquet file or workbook.
///
/// A program's panic hook can ask, and so avoid printing it as a crash.
#[doc(hidden)]
pub fn is_panic_handled() -> bool {
    IS_GUARDED.get()
}
