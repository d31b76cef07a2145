//! Stopping long work from outside, as Ctrl-C does in a notebook.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};

thread_local! {
    static WATCHED: OnceCell<Interrupt> = const { OnceCell::new() };
}

/// A switch that the threads of a pool watch. Walks, searches and training end soon after it is thrown.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Makes this thread watch it from now on. Call it as each thread of a pool starts.
    pub fn watch_on_this_thread(&self) {
        WATCHED.with(|watched| _ = watched.set(self.clone()));
    }

    /// Throws the switch, for good.
    pub fn throw(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Fails with [`Error::Interrupted`] if this thread's switch is thrown.
    pub fn check() -> Result<()> {
        let is_thrown = WATCHED.with(|watched| watched.get().is_some_and(|switch| switch.0.load(Ordering::Relaxed)));
        if is_thrown { Err(Error::Interrupted) } else { Ok(()) }
    }
}
