//! Files to panels, in five stages. Each uses only those before it.
//!
//! | Stage | Makes | Knows about |
//! |---|---|---|
//! | [`bytes`] | a `Source` for each file | folders, archives, pipes |
//! | [`cells`] | a `Sheet` of rows for each table | delimited text, JSON, workbooks, Parquet, columns in memory |
//! | [`layout`] | a `Table`: names and the rows under them | titles, footers, the decimal mark, the order of dates |
//! | [`roles`] | `Roles`: which column holds what, of which asset | vendors' layouts, one rule each |
//! | [`series`] | a `Panel` | sorting, returns, dirty prices, units, joins |
//!
//! All of them share [`spelling`] and the user's [`options`]. [`Reader`] runs them.

pub(crate) mod bytes;
pub(crate) mod cells;
mod continued;
pub(crate) mod declared;
mod events;
mod file_names;
mod input;
pub(crate) mod layout;
pub(crate) mod options;
mod reader;
pub(crate) mod roles;
mod series;
pub(crate) mod spelling;
mod units;

pub use cells::{Column, is_panic_handled};
pub use declared::{FormatOptions, ReadOptions, TableOptions};
pub use input::Input;
pub use layout::{DateColumn, Table};
pub use reader::Reader;
pub use spelling::DateOrder;
pub use units::{DecimalMark, ReturnKind, RvUnit};
