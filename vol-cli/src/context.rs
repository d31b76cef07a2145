//! What every command is given.

use volcast::Catalog;

use crate::output::Output;

pub struct Context {
    pub catalog: Catalog,
    pub out: Output,
    pub seed: u64,
}
