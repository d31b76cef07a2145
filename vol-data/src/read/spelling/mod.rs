//! How files spell text, numbers, dates and the names of columns.

pub(crate) mod clock;
pub(crate) mod moment;
pub(crate) mod names;
pub(crate) mod number;
pub(crate) mod stamp;
pub(crate) mod text;

pub use stamp::DateOrder;
