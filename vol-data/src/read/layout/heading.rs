//! The rows above the data: titles, the header, and further rows that describe the columns.

use std::collections::VecDeque;

use crate::read::cells::{Cell, CellRow};
use crate::read::spelling::names::{self, Role, fold};
use crate::read::spelling::number::Parsed;
use crate::store::unguard;

/// The header is looked for among this many rows.
const TITLE_ROWS: usize = 60;

#[derive(Clone)]
pub(super) struct Heading {
    pub(super) header: Option<CellRow>,
    /// The other rows above the data, which may name the assets.
    pub(super) others: Vec<CellRow>,
}

impl Heading {
    /// Takes the rows that are not data off the front of `sample`. Some formats know their number, `name_rows`.
    pub(super) fn take(sample: &mut VecDeque<CellRow>, name_rows: Option<usize>) -> Self {
        if let Some(count) = name_rows {
            let mut others: Vec<CellRow> = sample.drain(..count.min(sample.len())).collect();
            let best = (0..others.len()).rev().max_by_key(|at| known_names(&others[*at]));
            return Self { header: best.map(|at| others.remove(at)), others };
        }
        if let Some(position) = sample.iter().take(TITLE_ROWS).position(lists_shocks) {
            let others = sample.drain(..position).rev().collect();
            return Self { header: sample.pop_front(), others };
        }
        let has_dates_first = has_dates_first(sample);
        let is_data = |row: &CellRow| is_data_by_itself(row) && !(has_dates_first && starts_with_a_word(row));
        let position = find_header(sample, &is_data);
        let mut others: Vec<CellRow> = sample.drain(..position.unwrap_or(0)).rev().collect();
        let header = position.and_then(|_| sample.pop_front());
        if header.as_ref().is_some_and(lists_holdings) {
            return Self { header, others };
        }
        // In a long table the first cell is a symbol, which may well be `stock` or `unit`.
        let starts_with_symbols = header.as_ref().is_none_or(|header| {
            names::is(Role::Symbol, &header.cell(0).folded())
                && header.cells().any(|cell| names::is_source(&cell.folded()))
        });
        while let Some(row) = sample.front() {
            let may_be_symbol = starts_with_symbols || sample.get(1).is_none_or(|next| next.cell(0) == row.cell(0));
            if is_data(row) || may_be_symbol && !has_dates_first && has_values(row) {
                break;
            }
            others.extend(sample.pop_front());
        }
        Self { header, others }
    }

    /// The names of the columns of `data`, which has a row.
    pub(super) fn names(&self, data: &VecDeque<CellRow>) -> Vec<String> {
        let Some(header) = &self.header else {
            return (1..=data[0].len()).map(|number| number.to_string()).collect();
        };
        let mut names: Vec<String> = header.cells().map(|cell| unguard(&cell.text()).into()).collect();
        // Of several header rows, any may be the one that names the dates.
        for (column, name) in names.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
            let mut cells = self.others.iter().map(|row| row.cell(column));
            if let Some(cell) =
                cells.find(|cell| names::is(Role::Date, &cell.folded()) && data[0].cell(column).may_be_date())
            {
                *name = cell.text().into();
            }
        }
        if lacks_first_name(&names, data) {
            names.insert(0, String::new());
        }
        names
    }
}

/// Whether it heads a book with no dates, whose first row is data even with a bad value or the symbol `UNIT`.
fn lists_holdings(header: &CellRow) -> bool {
    let folded: Vec<String> = header.cells().take(200).map(Cell::folded).collect();
    let is_amount = |name: &String| ["position", "weight", "value", "marketvalue", "exposure"].contains(&name.as_str());
    let has = |role: Role| folded.iter().any(|name| names::is(role, name));
    has(Role::Symbol) && !has(Role::Date) && folded.iter().any(is_amount)
}

/// Whether it heads a table of shocks, in which no cell may be a plain number, as `+100bp` is not.
fn lists_shocks(row: &CellRow) -> bool {
    let has = |name: &str| row.cells().any(|cell| cell.folded() == name);
    row.len() < 10 && has("shock") && has("factor")
}

fn has_values(row: &CellRow) -> bool {
    row.cells().any(|cell| cell.is_number() || cell.is_spelled_date())
}

/// Whether most rows start with a date, so that one which starts with a word is no data, whatever follows.
fn has_dates_first(rows: &VecDeque<CellRow>) -> bool {
    let first_rows = rows.iter().take(2 * TITLE_ROWS);
    2 * first_rows.clone().filter(|row| row.cell(0).is_spelled_date()).count() > first_rows.count()
}

/// A damaged date, or a mark such as `null`, is no word.
fn starts_with_a_word(row: &CellRow) -> bool {
    let text = row.cell(0).text();
    row.cell(0).number(false) == Parsed::Text && text.contains(char::is_alphabetic) && !text.contains(char::is_numeric)
}

fn is_data_by_itself(row: &CellRow) -> bool {
    has_values(row) && !is_labelled(row)
}

/// Whether the first cell says that the row describes the columns or the download, even if with numbers.
fn is_labelled(row: &CellRow) -> bool {
    let label = row.cell(0).folded();
    if ["start", "end", "startdate", "enddate"].contains(&label.as_str()) {
        return row.filled() <= 2;
    }
    let is_label =
        names::labels_assets(&label) || names::labels_attributes(&label) || row.cell(0).text().ends_with(':');
    is_label && !row.cells().any(|cell| cell.is_spelled_date() || cell.digits() >= Some(8) && cell.may_be_date())
}

/// The width of the first table: that of the middle of the first long run of rows with values.
fn table_width(rows: &VecDeque<CellRow>) -> usize {
    let mut start = 0;
    for end in (0..rows.len()).filter(|at| !has_values(&rows[*at])) {
        if end - start >= 10 {
            return rows[(start + end) / 2].filled();
        }
        start = end + 1;
    }
    rows.get(rows.len() / 2).map_or(0, CellRow::filled)
}

/// How much a row looks like a header: 2 for each known name, and 1 more if one is a date's.
fn known_names(row: &CellRow) -> usize {
    let folded: Vec<String> = row.cells().take(200).map(Cell::folded).collect();
    let names_dates = folded.iter().any(|name| names::is(Role::Date, name));
    // Beside numbers, a short name such as DIA is a symbol.
    let is_surely_dates = folded.iter().any(|name| name.len() > 3 && names::is(Role::Date, name));
    let holds_values = if is_surely_dates { row.cells().any(Cell::is_spelled_date) } else { has_values(row) };
    if holds_values {
        return 0;
    }
    2 * folded.iter().filter(|name| names::is_known(name) || names::side_and_field(name).is_some()).count()
        + usize::from(names_dates)
}

/// The position of the header: the first row with the most known names, or else one of names such as `ABC.Close`,
/// or else the last above the data.
fn find_header(rows: &VecDeque<CellRow>, is_data: &dyn Fn(&CellRow) -> bool) -> Option<usize> {
    let width = table_width(rows);
    let is_wide = |row: &CellRow| 2 * row.filled() > width;
    // A title may hold a date or a number, but three full rows of them are the data.
    let starts_data = |at: &usize| rows.range(*at..).take(3).all(|row| is_data(row) && row.filled() >= width);
    let searched = rows.len().min(TITLE_ROWS);
    let candidates = 0..(0..searched).find(starts_data).map_or(searched, |at| at + 1);
    let best = candidates.rev().filter(|at| is_wide(&rows[*at])).max_by_key(|at| known_names(&rows[*at]));
    if best.is_some_and(|at| known_names(&rows[at]) > 0) {
        return best;
    }
    let first_data = rows.iter().position(|row| is_data(row) && is_wide(row));
    let names_fields = |row: &CellRow| {
        row.filled() >= width && row.cells().take(200).filter(|cell| names::split(&cell.text()).is_some()).count() > 1
    };
    if let Some(at) = (0..first_data.unwrap_or(0).min(searched)).rfind(|at| names_fields(&rows[*at])) {
        return Some(at);
    }
    // Rows such as "Last update" describe the columns with dates or numbers, and do not name them.
    let above = || (0..first_data.unwrap_or(1).min(rows.len())).rev().take_while(|at| is_wide(&rows[*at]));
    let describes = |row: &CellRow| starts_with_a_word(row) && is_data_by_itself(row);
    above().find(|at| !describes(&rows[*at])).or(above().next())
}

/// Whether the header is one cell short at its start: R writes no name above its row names.
fn lacks_first_name(names: &[String], data: &VecDeque<CellRow>) -> bool {
    let first = &data[0];
    let width = names.len() + 1;
    let rows = || data.iter().filter(|row| row.filled() > 1);
    if rows().any(|row| row.len() != width) || rows().all(|row| row.filled() < width) {
        return false;
    }
    let holds_date = |column| first.cell(column).is_spelled_date() || first.cell(column).digits() == Some(8);
    if let Some(date) = names.iter().position(|name| names::is(Role::Date, &fold(name))) {
        return !first.cell(date).is_spelled_date() && holds_date(date + 1);
    }
    let numbers: Option<Vec<u32>> = rows().map(|row| row.cell(0).text().parse().ok()).collect();
    holds_date(0) || numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
}
