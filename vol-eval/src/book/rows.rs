//! The rows of a small table of limits or shocks.

use vol_data::{Result, Table};

const MOST_ROWS: usize = 100_000;

/// Moves to the next row that is neither a remark nor the header again; false at the end. `count` rows have been read.
pub(super) fn advance(table: &mut Table, count: usize) -> Result<bool> {
    while table.advance_to_any()? {
        let cells = table.texts();
        if cells.iter().skip(table.names().len()).any(|cell| !cell.is_empty()) {
            return Err(table.fault("there are more cells than the header has; quote numbers that hold the separator"));
        }
        if count == MOST_ROWS {
            return Err(table.fault("the limit is 100,000 rows; give fewer"));
        }
        let is_alone = cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
        let is_remark = is_alone && (cells[0].contains(' ') || cells[0].starts_with('`'));
        if !is_remark && cells != table.names() {
            return Ok(true);
        }
    }
    Ok(false)
}
