//! One column's part in the setting `where`.

use crate::read::cells::{Cell, CellRow};

/// A column, and the values of which a row must have one there.
#[derive(Clone)]
pub(super) struct Condition {
    pub(super) column: usize,
    pub(super) values: Vec<String>,
}

impl Condition {
    pub(super) fn holds(&self, row: &CellRow) -> bool {
        let cell = row.cell(self.column);
        let text = cell.text();
        // A data frame may have made 1.0 of a code of 1.
        let is_same_number = |value: &str| matches!(cell, Cell::Number(number) if value.parse() == Ok(number));
        self.values.iter().any(|value| text.eq_ignore_ascii_case(value) || is_same_number(value))
    }
}
