//! A net under the readers of binary formats, which panic on some damaged files.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe, catch_unwind};
use std::sync::Once;

use crate::{Error, Result};

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a step of reading `file`, which is a `kind` of file.
pub(super) fn guarded<T, E: Display>(
    file: &str,
    kind: &str,
    step: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    hush_guarded_panics();
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(step));
    IS_GUARDED.set(was_guarded);
    let cause = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "it is damaged".into(),
    };
    Err(Error::input(file, None, format!("the {kind} cannot be read ({cause}); save it again, or as CSV")))
}

/// A panic that becomes an error should not also print as a crash. Every other one is reported as before.
fn hush_guarded_panics() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if !IS_GUARDED.get() {
                report(details);
            }
        }));
    });
}
