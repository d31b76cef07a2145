//! Work on threads of our own, while the caller's thread watches for Ctrl-C and holds no GIL.
//!
//! rayon's global pool has no threads after a `fork`, and cannot be stopped, so each call borrows a pool.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use volcast::vol_data::Interrupt;
use volcast::{Error, Progress, Result};

use crate::call::Call;
use crate::errors::{InternalError, raise};

const POLL: Duration = Duration::from_millis(50);
/// A user's model runs the interpreter on these threads, which needs more than Rust's usual stack.
const STACK_BYTES: usize = 16 << 20;

struct Pool {
    threads: ThreadPool,
    /// As it was asked for: 0 is one for each core.
    size: usize,
    process: u32,
    interrupt: Interrupt,
}

/// It is never waited for: a fork may have copied it locked.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

impl Pool {
    fn borrow(size: usize) -> Result<Self> {
        let process = std::process::id();
        if let Ok(mut idle) = IDLE.try_lock()
            && let Some(found) = idle.iter().position(|pool| pool.process == process && pool.size == size)
        {
            return Ok(idle.swap_remove(found));
        }
        let interrupt = Interrupt::default();
        let watched = interrupt.clone();
        let builder = ThreadPoolBuilder::new().num_threads(size).stack_size(STACK_BYTES);
        let threads = builder.start_handler(move |_| watched.watch_on_this_thread()).build();
        let threads =
            threads.map_err(|cause| Error::Setting(format!("cannot apply the setting `threads`: {cause}")))?;
        Ok(Self { threads, size, process, interrupt })
    }

    fn give_back(self) {
        if let Ok(mut idle) = IDLE.try_lock() {
            idle.push(self);
        }
    }
}

/// Does `work` that is too short to need progress or Ctrl-C.
pub fn run_briefly<T: Send>(py: Python, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    // A second thread would only take longer to wake than the work takes.
    let pool = Pool::borrow(1).map_err(raise)?;
    let outcome = py.detach(|| pool.threads.install(|| catch_unwind(AssertUnwindSafe(work))));
    pool.give_back();
    outcome.map_err(internal_error)?.map_err(raise)
}

fn internal_error(panic: Box<dyn Any + Send>) -> PyErr {
    let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    InternalError::new_err(format!("a bug in volcast: {}", cause.unwrap_or("a panic")))
}

/// Does `work` for a call, and shows its progress. After Ctrl-C it returns at once, and the work stops behind it.
pub fn run<T: Send + 'static>(
    py: Python,
    mut call: Call,
    work: impl FnOnce(&Call, Progress) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let pool = Pool::borrow(call.control.threads).map_err(raise)?;
    let show = call.progress.take();
    let (sender, receiver) = mpsc::channel();
    let receiver = Mutex::new(receiver);
    let reached = Arc::new(Mutex::new((0, 0)));
    let reported = reached.clone();
    pool.threads.spawn(move || {
        let report = |done: usize, total: usize| _ = reported.lock().map(|mut reached| *reached = (done, total));
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&call, &report)));
        drop(call);
        // After Ctrl-C nobody waits for it.
        let _ = sender.send(outcome);
    });
    loop {
        match py.detach(|| receiver.lock().map_or(Err(RecvTimeoutError::Disconnected), |own| own.recv_timeout(POLL))) {
            Ok(Ok(result)) => {
                pool.give_back();
                return result.map_err(raise);
            }
            Ok(Err(panic)) => return Err(internal_error(panic)),
            Err(RecvTimeoutError::Disconnected) => return Err(InternalError::new_err("a bug in volcast: no result")),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let counts = reached.lock().map_or((0, 0), |counts| *counts);
        let shown = || show.as_ref().map_or(Ok(()), |show| show.call1(py, counts).map(drop));
        if let Err(stop) = py.check_signals().and_then(|()| shown()) {
            pool.interrupt.throw();
            return Err(stop);
        }
    }
}
