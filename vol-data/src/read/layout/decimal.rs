//! Whether a file's decimal mark is the point or the comma.

use std::collections::VecDeque;

use crate::error::Result;
use crate::notes::{NoteKind, NoteList};
use crate::read::cells::{CellRow, Sheet};
use crate::read::spelling::number::Mark;
use crate::read::units::DecimalMark;

/// A number such as 1,234, whose mark may be either.
struct Doubt {
    mark: char,
    line: u64,
    cell: String,
    /// Whether its column also has small whole numbers, beside which the two readings give other returns.
    matters: bool,
}

/// Whether the comma is the decimal mark in `sample`, the first rows of `sheet`. In doubt, that of an `earlier` file holds.
pub(super) fn is_comma(
    sheet: &Sheet,
    sample: &VecDeque<CellRow>,
    columns: usize,
    separator: Option<u8>,
    earlier: Option<DecimalMark>,
    notes: &mut NoteList,
) -> Result<bool> {
    let mut points = 0;
    let mut commas = 0;
    let mut doubt: Option<Doubt> = None;
    for column in 0..columns.min(200) {
        let marks: Vec<Mark> = sample.iter().take(500).map(|row| row.cell(column).decimal_mark()).collect();
        points += marks.iter().filter(|mark| **mark == Mark::Point).count();
        commas += marks.iter().filter(|mark| **mark == Mark::Comma).count();
        if !doubt.as_ref().is_some_and(|doubt| doubt.matters) {
            doubt = first_doubt(&marks, sample, column).or(doubt);
        }
    }
    let is_open = points + commas == 0 && separator.is_some_and(|separator| separator != b',');
    let Some(Doubt { mark, line, cell, matters }) = doubt.filter(|_| is_open) else { return Ok(commas > points) };
    if let Some(earlier) = earlier {
        return Ok(earlier == DecimalMark::Comma);
    } else if matters {
        let cause = format!(
            "in {cell} the `{mark}` may mark decimals or thousands; say which with the setting `decimal=point` or the setting `decimal=comma`"
        );
        return Err(sheet.fault(Some(line), cause));
    }
    notes.add(
        NoteKind::Assumption,
        format!(
            "in numbers such as {cell} the `{mark}` is read as the decimal mark; the setting `decimal` changes that"
        ),
    );
    Ok(mark == ',')
}

fn first_doubt(marks: &[Mark], sample: &VecDeque<CellRow>, column: usize) -> Option<Doubt> {
    marks.iter().zip(sample).find_map(|(found, row)| {
        let Mark::Either(mark) = *found else { return None };
        Some(Doubt { mark, line: row.line, cell: row.cell(column).quoted(), matters: marks.contains(&Mark::Small) })
    })
}
