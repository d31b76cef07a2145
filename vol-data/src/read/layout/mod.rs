//! Stage 3: rows become a table, with its header found and the spelling of its numbers and dates settled.

mod blocks;
mod condition;
mod dates;
mod decimal;
mod heading;
mod key_columns;
mod open;
mod shape;
mod table;

pub(crate) use blocks::read_in_blocks;
pub(crate) use open::{tables_in, tables_of};
pub use table::Table;
pub use table::loose::DateColumn;
