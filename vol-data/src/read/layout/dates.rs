//! How a column spells its dates: the order of day, month and year, the century, and the step of an epoch.

use std::collections::{HashSet, VecDeque};

use crate::error::{Error, Result};
use crate::notes::{NoteKind, NoteList};
use crate::read::cells::{Cell, CellRow, CellRows, Sheet};
use crate::read::options::Options;
use crate::read::spelling::stamp::{DateOrder, Parser, Spelling, epoch_step};
use crate::time::Time;

/// Settles it from `sample`, the first rows of `sheet`, or if need be from all its rows.
pub(super) fn find_spelling(
    sheet: &Sheet,
    sample: &VecDeque<CellRow>,
    column: usize,
    options: &Options,
    notes: &mut NoteList,
) -> Result<Spelling> {
    let mut spelling = Spelling::new(options.date_order().unwrap_or(DateOrder::DayFirst));
    spelling.market_offset = options.zone.as_ref().map(|zone| zone.to_offset(jiff::Timestamp::UNIX_EPOCH).seconds());
    let Some(first) = sample.front() else { return Ok(spelling) };
    spelling.epoch_step = find_epoch_step(sample, column);
    let dates =
        || Ok::<_, Error>(DistinctDates { rows: sheet.rows()?, column, first_line: first.line, seen: HashSet::new() });
    let date = first.cell(column);
    let earlier = options.earlier_format().date_order;
    if has_short_year(date) {
        let dates: Vec<Date> = dates()?.collect::<Result<_>>()?;
        if options.date_order().is_none() {
            spelling.order = order_of_short_dates(&dates, earlier, sheet)?;
            spelling.is_order_inferred = true;
        }
        spelling.first_year = first_year(&dates, spelling.order, sheet, notes)?;
    } else if options.date_order().is_none() && depends_on_order(date) {
        spelling.order = day_or_month_first(dates()?, earlier, sheet)?;
        spelling.is_order_inferred = true;
    }
    Ok(spelling)
}

/// The step of a column of epochs; none for other numbers with a stray epoch among them.
fn find_epoch_step(sample: &VecDeque<CellRow>, column: usize) -> Option<i64> {
    let cells = sample.iter().map(|row| row.cell(column)).filter(|cell| !matches!(cell, Cell::Stamp(_)));
    let steps: Vec<i64> = cells.filter_map(|cell| epoch_step(&cell.text())).collect();
    // Near 1970 an epoch is short of digits, and may look like one of a coarser step.
    steps.iter().copied().min().filter(|_| steps.len() * 10 > sample.len())
}

#[derive(Clone)]
struct Date {
    line: u64,
    text: String,
}

impl Date {
    fn read(&self, order: DateOrder) -> Option<Time> {
        read(Cell::Text(self.text.as_bytes()), Spelling::new(order))
    }
}

fn read(cell: Cell, spelling: Spelling) -> Option<Time> {
    Some(cell.moment(&mut Parser::new(spelling))?.as_written())
}

/// A column's dates in the file's order, without repeats.
struct DistinctDates {
    rows: Box<dyn CellRows>,
    column: usize,
    first_line: u64,
    seen: HashSet<String>,
}

impl Iterator for DistinctDates {
    type Item = Result<Date>;

    fn next(&mut self) -> Option<Result<Date>> {
        let mut row = CellRow::default();
        loop {
            match self.rows.read(&mut row) {
                Ok(true) => {}
                Ok(false) => return None,
                Err(cause) => return Some(Err(cause)),
            }
            let text = row.cell(self.column).text();
            let up_to_the_hour = text.split(':').next().unwrap_or_default();
            if row.line >= self.first_line && !self.seen.contains(up_to_the_hour) {
                self.seen.insert(up_to_the_hour.into());
                return Some(Ok(Date { line: row.line, text: text.into() }));
            }
        }
    }
}

const ORDERS: [DateOrder; 3] = [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];

fn has_short_year(date: Cell) -> bool {
    let in_century = |order, first_year| read(date, Spelling { first_year, ..Spelling::new(order) });
    ORDERS.into_iter().any(|order| in_century(order, 1900) != in_century(order, 2000))
}

/// Whether it is spelled like 01/01/2021, even if this one date reads alike in both orders.
fn depends_on_order(date: Cell) -> bool {
    let [by_day, by_month, by_year] = ORDERS.map(|order| read(date, Spelling::new(order)));
    by_year.is_none() || by_day != by_year || by_month != by_year
}

/// Reads on until one date fits only one order. If none does, the order of an `earlier` file holds.
fn day_or_month_first(
    dates: impl Iterator<Item = Result<Date>>,
    earlier: Option<DateOrder>,
    sheet: &Sheet,
) -> Result<DateOrder> {
    let mut doubt = None;
    for date in dates {
        let date = date?;
        match (date.read(DateOrder::DayFirst), date.read(DateOrder::MonthFirst)) {
            (Some(_), None) => return Ok(DateOrder::DayFirst),
            (None, Some(_)) => return Ok(DateOrder::MonthFirst),
            (by_day, by_month) if by_day != by_month && doubt.is_none() => doubt = Some(date),
            _ => {}
        }
    }
    match (earlier, &doubt) {
        (Some(order), _) => Ok(order),
        // No country writes the month first between dots.
        (None, Some(date)) if date.text.matches('.').count() < 2 => {
            Err(ambiguity(date, "day-first and month-first", ["dmy", "mdy"], sheet))
        }
        _ => Ok(DateOrder::DayFirst),
    }
}

fn ambiguity(date: &Date, readings: &str, [first, second]: [&str; 2], sheet: &Sheet) -> Error {
    let example = Cell::Text(date.text.as_bytes()).quoted();
    let cause = format!(
        "the dates, such as {example}, fit both {readings}; say which with the setting `date_order={first}` or the setting `date_order={second}`"
    );
    sheet.fault(Some(date.line), cause)
}

/// Dates such as 21/03/01 may also have the year first. In the wrong order, they leap to and fro by years.
fn order_of_short_dates(dates: &[Date], earlier: Option<DateOrder>, sheet: &Sheet) -> Result<DateOrder> {
    let [by_day, by_month, by_year] =
        ORDERS.map(|order| dates.iter().filter_map(|date| date.read(order)?.seconds()).collect::<Vec<_>>());
    let travel = |times: &[i64]| times.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<i64>();
    let rivals = [&by_day, &by_month];
    let most_read = by_day.len().max(by_month.len());
    if most_read * 10 < by_year.len() * 9 || earlier == Some(DateOrder::YearFirst) && by_year.len() >= most_read {
        return Ok(DateOrder::YearFirst);
    }
    let least_travel = rivals.iter().filter(|times| times.len() == most_read).map(|times| travel(times)).min();
    if earlier.is_none() && by_year.len() >= most_read && Some(2 * travel(&by_year)) < least_travel {
        let rival = if by_day.len() == most_read { "dmy" } else { "mdy" };
        return Err(ambiguity(&dates[0], "year-first and year-last", ["ymd", rival], sheet));
    }
    day_or_month_first(dates.iter().cloned().map(Ok), earlier, sheet)
}

/// The first of two-digit years: they run without a break of decades, and the last is not in the future.
fn first_year(dates: &[Date], order: DateOrder, sheet: &Sheet, notes: &mut NoteList) -> Result<i64> {
    let year_of = |time: Time| time.civil().map(|civil| i64::from(civil.year()));
    let mut years: Vec<i64> = dates.iter().filter_map(|date| Some(year_of(date.read(order)?)? % 100)).collect();
    years.sort_unstable();
    years.dedup();
    if years.len() == 100 {
        return Err(sheet.fault(None, "its two-digit years span a century or more; write them with four digits"));
    }
    let break_after = |at: usize| (years[(at + 1) % years.len()] - years[at] - 1).rem_euclid(100);
    let Some(last) = (0..years.len()).max_by_key(|at| break_after(*at)) else {
        return Ok(Spelling::new(order).first_year);
    };
    let today = year_of(Time::from_seconds(jiff::Timestamp::now().as_second())).unwrap_or_default();
    let last_year = today - (today - years[last]).rem_euclid(100);
    let first_year = last_year - 99 + break_after(last);
    if first_year < 2000 {
        notes.add(NoteKind::Assumption, format!("two-digit years are read as {first_year} to {last_year}"));
    }
    Ok(first_year)
}
