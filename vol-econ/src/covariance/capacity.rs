//! Whether a model's matrices will fit in memory.

use vol_data::{Result, memory};

/// Refuses a `task` that holds `rows` more rows, with a number for each asset, than there is room for.
pub(super) fn require_rows(task: &str, rows: usize, assets: usize) -> Result<()> {
    let task = || format!("{task} the covariances of {assets} assets");
    memory::require(rows * assets * size_of::<f64>(), task, memory::FEWER_ASSETS)
}
