//! The rows above the data: titles, the header, and further rows that describe the columns.

use std::collections::VecDeque;

use crate::read::cells::{Cell, Row};
use crate::read::spelling::names::{self, Role, fold};
use crate::store::unguard;

/// The header is looked for among this many rows.
const TITLE_ROWS: usize = 60;

pub(super) struct Heading {
    pub(super) header: Option<Row>,
    /// The other rows above the data, which may name the assets.
    pub(super) others: Vec<Row>,
}

impl Heading {
    /// Takes the rows that are not data off the front of `sample`. Some formats know their number, `name_rows`.
    pub(super) fn take(sample: &mut VecDeque<Row>, name_rows: Option<usize>) -> Self {
        if let Some(count) = name_rows {
            let mut others: Vec<Row> = sample.drain(..count.min(sample.len())).collect();
            let best = (0..others.len()).rev().max_by_key(|at| known_names(&others[*at]));
            return Self { header: best.map(|at| others.remove(at)), others };
        }
        let position = find_header(sample);
        let mut others: Vec<Row> = sample.drain(..position.unwrap_or(0)).next_back().into_iter().collect();
        let header = position.and_then(|_| sample.pop_front());
        while let Some(row) = sample.pop_front_if(|row| !is_data(row) || header.is_some() && is_labelled(row)) {
            others.push(row);
        }
        Self { header, others }
    }

    /// The names of the columns of `data`, which has a row.
    pub(super) fn names(&self, data: &VecDeque<Row>) -> Vec<String> {
        let Some(header) = &self.header else {
            return (1..=data[0].len()).map(|number| number.to_string()).collect();
        };
        let mut names: Vec<String> = header.cells().map(|cell| unguard(&cell.text()).into()).collect();
        if lacks_first_name(&names, data) {
            names.insert(0, String::new());
        }
        names
    }
}

fn is_data(row: &Row) -> bool {
    row.cells().any(|cell| cell.is_number() || cell.is_spelled_date())
}

/// Whether the first cell says that the row describes the columns, even if with numbers.
fn is_labelled(row: &Row) -> bool {
    names::is(Role::Symbol, &row.cell(0).folded()) && !row.cells().any(Cell::is_spelled_date)
}

/// How much a row looks like a header: 2 for each known name, and 1 more if one is a date's.
fn known_names(row: &Row) -> usize {
    let folded: Vec<String> = row.cells().take(200).map(Cell::folded).collect();
    let names_dates = folded.iter().any(|name| names::is(Role::Date, name));
    let holds_values = if names_dates { row.cells().any(Cell::is_spelled_date) } else { is_data(row) };
    if holds_values {
        return 0;
    }
    2 * folded.iter().filter(|name| names::is_known(name)).count() + usize::from(names_dates)
}

/// The position of the header: the first row with the most known names, or else the last above the data.
fn find_header(rows: &VecDeque<Row>) -> Option<usize> {
    let width = rows.get(rows.len() / 2).map_or(0, Row::filled);
    let is_wide = |row: &Row| 2 * row.filled() > width;
    // A title may hold a date or a number, but three full rows of them are the data.
    let starts_data = |at: &usize| rows.range(*at..).take(3).all(|row| is_data(row) && row.filled() >= width);
    let searched = rows.len().min(TITLE_ROWS);
    let candidates = 0..(0..searched).find(starts_data).map_or(searched, |at| at + 1);
    let best = candidates.rev().filter(|at| is_wide(&rows[*at])).max_by_key(|at| known_names(&rows[*at]));
    if best.is_some_and(|at| known_names(&rows[at]) > 0) {
        return best;
    }
    let first_data = rows.iter().position(|row| is_data(row) && is_wide(row));
    first_data.unwrap_or(1).checked_sub(1).filter(|above| rows.get(*above).is_some_and(is_wide))
}

/// Whether the header is one cell short at its start: R writes no name above its row names.
fn lacks_first_name(names: &[String], data: &VecDeque<Row>) -> bool {
    let first = &data[0];
    if first.filled() != names.len() + 1 || data.iter().any(|row| row.len() != first.len()) {
        return false;
    }
    let counts_rows = data.iter().zip(1_u32..).all(|(row, number)| row.cell(0).text() == number.to_string());
    let names_dates = names.iter().any(|name| names::is(Role::Date, &fold(name)));
    fold(&names[0]) != "date" && (counts_rows || first.cell(0).is_spelled_date() && !names_dates)
}
