//! The columns of dates and of symbols. A name proposes one, and its values must bear the name out.

use std::collections::{HashSet, VecDeque};

use crate::read::cells::{Cell, CellRow};
use crate::read::spelling::names::{self, Role, fold};

/// The columns that have a name of `role`, best first.
pub(super) fn named(names: &[String], role: Role) -> Vec<usize> {
    let rank = |column: usize| Some((names::rank(role, &fold(&names[column]))?, column));
    let mut ranked: Vec<(usize, usize)> = (0..names.len()).filter_map(rank).collect();
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, column)| column).collect()
}

pub(super) fn values(sample: &VecDeque<CellRow>, column: usize) -> impl Iterator<Item = Cell<'_>> {
    sample.iter().map(move |row| row.cell(column)).filter(|cell| !cell.is_empty())
}

pub(super) fn dates(names: &[String], sample: &VecDeque<CellRow>) -> Option<usize> {
    let first = |column: usize| values(sample, column).next().unwrap_or(Cell::BLANK);
    let spelled = || (0..names.len().min(50)).find(|column| first(*column).is_spelled_date());
    let candidates = named(names, Role::Date);
    let Some(&best) = candidates.first() else { return spelled() };
    // DIA is a fund as well as a day, and `time` may be only the time of day.
    let has_dated_index = names[0].is_empty() && first(0).is_spelled_date();
    let is_no_date = !first(best).may_be_date() && (first(best).is_number() || first(best).clock(None).is_some());
    let holds_something_else = is_no_date || has_dated_index && first(best).is_number();
    if !holds_something_else {
        return Some(best);
    }
    candidates.into_iter().find(|column| first(*column).is_spelled_date()).or_else(spelled).or(Some(best))
}

pub(super) fn symbols(names: &[String], sample: &VecDeque<CellRow>) -> Option<usize> {
    let date = dates(names, sample);
    let distinct = |column| values(sample, column).map(Cell::text).collect::<HashSet<_>>().len();
    // `Stock` may head a column of prices. Numbers that identify are whole, and repeat unless the dates do.
    let holds_prices = |column: usize| {
        let numbers: Vec<f64> = values(sample, column).filter_map(Cell::any_number).collect();
        let has_one_row_a_date = date.is_none_or(|date| distinct(date) == values(sample, date).count());
        2 * numbers.len() > values(sample, column).count()
            && (numbers.iter().any(|number| number.fract() != 0.0)
                || has_one_row_a_date && distinct(column) * 2 > numbers.len().max(4))
    };
    let mut candidates = named(names, Role::Symbol);
    candidates.retain(|column| Some(*column) != date && !holds_prices(*column));
    let is_full =
        |column: &&usize| sample.iter().filter(|row| row.filled() > 1).all(|row| !row.cell(**column).is_empty());
    candidates.iter().find(is_full).or(candidates.first()).copied()
}
