//! The order of day, month and year in a column of dates.

use crate::Result;
use crate::read::cells::{Cell, Row, Sheet};
use crate::read::spelling::stamp::{DateOrder, Parser};

/// Reads on from the row `first`, if need be, until one date fits only one order.
pub(super) fn find_order(sheet: &Sheet, first: &Row, column: usize) -> Result<DateOrder> {
    let read = |cell: Cell, order| cell.moment(&mut Parser::new(order));
    let cell = first.cell(column);
    let by_year = read(cell, DateOrder::YearFirst);
    let reads_alike = [DateOrder::DayFirst, DateOrder::MonthFirst].iter().all(|order| read(cell, *order) == by_year);
    if by_year.is_some() && reads_alike && !has_short_year(&cell.text()) {
        return Ok(DateOrder::DayFirst);
    }
    let (mut rows, mut row) = (sheet.rows()?, Row::default());
    let (mut previous, mut doubt) = (String::new(), None);
    while rows.read(&mut row)? {
        let cell = row.cell(column);
        let date: String = cell.text().chars().take(10).collect();
        if row.line < first.line || date == previous {
            continue;
        }
        previous = date;
        match (read(cell, DateOrder::DayFirst), read(cell, DateOrder::MonthFirst)) {
            (Some(_), None) => return Ok(DateOrder::DayFirst),
            (None, Some(_)) => return Ok(DateOrder::MonthFirst),
            (by_day, by_month) if by_day != by_month && doubt.is_none() => doubt = Some((row.line, cell.quoted())),
            _ => {}
        }
    }
    match doubt {
        // No country writes the month first between dots.
        Some((line, cell)) if cell.matches('.').count() < 2 => {
            let cause = format!(
                "the dates, such as {cell}, fit both day-first and month-first; say which with the setting `date_order=dmy` or the setting `date_order=mdy`"
            );
            Err(sheet.fault(Some(line), cause))
        }
        _ => Ok(DateOrder::DayFirst),
    }
}

/// Whether a date starts like 01/01/01, which reads the same in every order without settling it.
fn has_short_year(date: &str) -> bool {
    date.bytes().take_while(u8::is_ascii_digit).count() <= 2
        && date.bytes().take(8).all(|byte| !byte.is_ascii_alphabetic())
}
