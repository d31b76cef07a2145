//! How many threads the jobs use.

use vol_data::{Error, Result};

/// Sets the number of threads for the rest of the program. No result depends on it.
///
/// # Errors
/// A job has run already, or the system refuses the threads.
pub fn set_threads(count: usize) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build_global();
    pool.map_err(|cause| Error::Setting(format!("cannot apply the setting `threads`: {cause}")))
}
