//! Columns of labels that tell apart the rows of one date: symbols under an unusual name, or a symbol's several series.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use crate::error::Result;
use crate::read::cells::CellRow;
use crate::read::layout::Table;
use crate::read::spelling::names::{self, fold};

/// Names that may head symbols, or anything else; best first. They count only where the dates repeat.
const POSSIBLE_SYMBOLS: &str = "code stockcode securitycode secucode windcode sym pair coin contract cusip sedol figi gvkey \
    seriesid id name company fund currency tenor variable series";
/// Labels are looked for among this many columns.
const SEARCHED_COLUMNS: usize = 50;

/// A column in which two rows of the same keys differ, and their labels there.
pub(crate) struct Distinction {
    pub(crate) column: usize,
    pub(crate) labels: [String; 2],
}

fn name_rank(table: &Table, column: usize) -> Option<usize> {
    let folded = fold(&table.names()[column]);
    POSSIBLE_SYMBOLS.split_whitespace().position(|name| name == folded)
}

/// The columns of words or of codes, the likeliest symbols first.
fn label_columns(table: &Table, keys: &[usize]) -> Vec<usize> {
    let holds_labels = |column: &usize| {
        let first = table.first_value(*column);
        let is_time = first.is_spelled_date() || first.text().contains(':') && first.clock(None).is_some();
        let is_code = first.digits().is_some() && name_rank(table, *column).is_some();
        is_code || !first.is_number() && !is_time && !table.is_numeric(*column)
    };
    let searched = 0..table.names().len().min(SEARCHED_COLUMNS);
    let mut columns: Vec<usize> = searched.filter(|column| !keys.contains(column)).filter(holds_labels).collect();
    columns.sort_by_key(|column| name_rank(table, *column).unwrap_or(usize::MAX));
    columns
}

fn key_of<'a>(row: &'a CellRow, keys: &[usize]) -> Vec<Cow<'a, str>> {
    keys.iter().map(|column| row.cell(*column).text()).collect()
}

/// The first labels that tell apart two of the first rows with the same `keys`.
pub(crate) fn distinction(table: &Table, keys: &[usize]) -> Option<Distinction> {
    let columns = label_columns(table, keys);
    if columns.is_empty() {
        return None;
    }
    let mut earlier_rows = HashMap::new();
    table.sample_rows().find_map(|row| {
        let earlier = earlier_rows.insert(key_of(row, keys), row)?;
        let column = *columns.iter().find(|column| earlier.cell(**column) != row.cell(**column))?;
        Some(Distinction { column, labels: [earlier, row].map(|row| row.cell(column).text().into()) })
    })
}

/// The column of symbols in a table that names none, whose dates and times are in `stamps`.
pub(super) fn symbols_by_values(table: &Table, stamps: &[usize]) -> Result<Option<usize>> {
    let Some(Distinction { column, labels }) = distinction(table, stamps) else {
        return symbols_beyond_the_sample(table, stamps);
    };
    let distinct = |keys: &[usize]| table.sample_rows().map(|row| key_of(row, keys)).collect::<HashSet<_>>().len();
    let rows = table.sample_rows().count();
    let dates = distinct(stamps);
    // One repeated row with a remark, or with a serial number, makes no second asset.
    let has_many_repeats = 4 * dates <= 3 * rows;
    let is_named_so = name_rank(table, column).is_some() && 2 * distinct(&[column]) <= rows;
    let are_fields = labels.iter().all(|label| names::is_field(&fold(label)));
    Ok(((has_many_repeats || is_named_so) && !are_fields).then_some(column))
}

/// In a long file that is sorted by symbol, the first rows show only one.
fn symbols_beyond_the_sample(table: &Table, stamps: &[usize]) -> Result<Option<usize>> {
    let named = label_columns(table, stamps).into_iter().find(|column| name_rank(table, *column).is_some());
    let (Some(column), Some(last)) = (named, table.sample_rows().last()) else { return Ok(None) };
    let known: HashMap<_, _> = table.sample_rows().map(|row| (key_of(row, stamps), row.cell(column))).collect();
    let mut rows = table.sheet().rows()?;
    let mut row = CellRow::default();
    while rows.read(&mut row)? {
        let is_new = row.line > last.line && row.cell(column) != last.cell(column) && !table.is_excluded(&row);
        if is_new && known.get(&key_of(&row, stamps)).is_some_and(|label| *label != row.cell(column)) {
            return Ok(Some(column));
        }
    }
    Ok(None)
}
