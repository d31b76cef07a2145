//! Stage 2: every format becomes rows of cells. A format that knows its cells' types keeps them.

mod columns;
mod encoding;
mod guard;
mod json;
#[cfg(feature = "parquet")]
mod parquet;
mod partitions;
mod row;
mod separator;
mod sheet;
mod text;
#[cfg(feature = "xlsx")]
mod workbook;
#[cfg(feature = "parquet")]
mod zones;

pub use columns::Column;
pub use guard::is_panic_handled;
pub(crate) use row::{Cell, CellRow, CellRows};
pub(crate) use sheet::Sheet;
pub(crate) use text::TextRows;
