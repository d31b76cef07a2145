//! Whether large buffers will fit. A failed allocation aborts the process, so the room is asked for first.

use crate::error::{Error, Result};

/// Less than this is not worth a system call.
const SMALL: usize = 16 << 20;
/// Left over for everything else, such as another thread's heap.
const SPARE: usize = 128 << 20;

/// Whether the process may take this many more bytes. None of them is touched.
pub fn can_allocate(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = bytes < SMALL || probe.try_reserve_exact(bytes.saturating_add(SPARE)).is_ok();
    // The optimiser would otherwise drop an allocation that is never used.
    std::hint::black_box(&probe);
    is_granted
}

/// Refuses a `task` that needs more bytes than are left. `advice` says how to ask for less.
pub fn require(bytes: usize, task: impl FnOnce() -> String, advice: &str) -> Result<()> {
    if can_allocate(bytes) {
        return Ok(());
    }
    Err(Error::Setting(format!(
        "{} needs about {:.1} GB more, which is beyond the limit on memory; allow more, or {advice}",
        task(),
        bytes.saturating_add(SPARE) as f64 / 1e9
    )))
}

/// The usual advice.
pub const FEWER_ASSETS: &str = "choose fewer assets with the setting `symbols`";
