//! Excel workbooks. The sheet with the most numbers is the data.

use std::sync::Arc;

use calamine::{DataRef, ExcelDateTime, Reader, Xlsx};

use super::columns::stamp;
use super::row::{Cell, MAX_COLUMNS, Row, Rows};
use crate::read::bytes::Source;
use crate::{Result, Time};

/// The filled cells of a worksheet, in reading order.
#[derive(Default)]
pub(super) struct Grid {
    cells: Vec<Placed>,
    width: u32,
}

struct Placed {
    row: u32,
    column: u32,
    value: Value,
}

enum Value {
    Text(String),
    Typed(Cell<'static>),
}

impl Grid {
    fn add(&mut self, (row, column): (u32, u32), value: &DataRef) {
        if let Some(value) = value_of(value)
            && (column as usize) < MAX_COLUMNS
        {
            self.cells.push(Placed { row, column, value });
            self.width = self.width.max(column + 1);
        }
    }

    fn numbers(&self) -> usize {
        let is_number = |cell: &&Placed| match &cell.value {
            Value::Text(text) => text.starts_with(|first: char| first.is_ascii_digit() || first == '-'),
            Value::Typed(_) => true,
        };
        self.cells.iter().filter(is_number).count()
    }
}

pub(super) fn read(source: &Source) -> Result<Grid> {
    let damaged = |error| source.fault(format!("the workbook cannot be read ({error}); save it again, or as CSV"));
    let mut workbook = Xlsx::new(std::io::BufReader::new(source.open()?)).map_err(damaged)?;
    let mut best = Grid::default();
    for title in workbook.sheet_names() {
        // Cell by cell: one stray cell in a far corner would make a dense range gigabytes large.
        let mut reader = match workbook.worksheet_cells_reader(&title) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => continue,
            other => other.map_err(damaged)?,
        };
        let mut grid = Grid::default();
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            grid.add(cell.get_position(), cell.get_value());
        }
        if grid.numbers() > best.numbers() || best.cells.is_empty() {
            best = grid;
        }
    }
    best.cells.sort_by_key(|cell| (cell.row, cell.column));
    Ok(best)
}

fn value_of(value: &DataRef) -> Option<Value> {
    let text = |text: &str| (!text.is_empty()).then(|| Value::Text(text.into()));
    let typed = match value {
        DataRef::Int(number) => Cell::Integer(*number),
        DataRef::Float(number) => Cell::of_number(*number),
        DataRef::Bool(truth) => Cell::Integer(i64::from(*truth)),
        DataRef::DateTime(serial) => date_or_clock(serial).unwrap_or(Cell::of_number(serial.as_f64())),
        DataRef::String(words) | DataRef::DateTimeIso(words) | DataRef::DurationIso(words) => return text(words),
        DataRef::SharedString(words) => return text(words),
        DataRef::Error(error) => return text(&error.to_string()),
        DataRef::Empty => return None,
    };
    Some(Value::Typed(typed))
}

fn date_or_clock(serial: &ExcelDateTime) -> Option<Cell<'static>> {
    const MILLISECOND: i64 = 1_000_000;
    if !(0.0..3e6).contains(&serial.as_f64()) {
        return None;
    }
    let (year, month, day, hour, minute, second, milli) = serial.to_ymd_hms_milli();
    let clock = ((i64::from(hour) * 60 + i64::from(minute)) * 60 + i64::from(second)) * 1000 + i64::from(milli);
    if serial.as_f64() < 1.0 {
        return Some(Cell::Clock(clock * MILLISECOND));
    }
    let date = jiff::civil::Date::new(year as i16, month as i8, day as i8).ok()?;
    Some(stamp(Time::from_civil(date.into()).seconds()? * 1000 + clock, MILLISECOND, None))
}

pub(super) struct GridRows {
    grid: Arc<Grid>,
    cells_read: usize,
}

impl GridRows {
    pub(super) fn new(grid: Arc<Grid>) -> Self {
        Self { grid, cells_read: 0 }
    }
}

impl Rows for GridRows {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let rest = &self.grid.cells[self.cells_read..];
        let Some(cells) = rest.chunk_by(|a, b| a.row == b.row).next() else { return Ok(false) };
        self.cells_read += cells.len();
        row.reset(u64::from(cells[0].row) + 1);
        let mut cells = cells.iter().peekable();
        for column in 0..self.grid.width {
            match cells.next_if(|cell| cell.column <= column).map(|cell| &cell.value) {
                Some(Value::Text(text)) => row.push_text(text.as_bytes()),
                Some(Value::Typed(cell)) => row.push(*cell),
                None => row.push(Cell::BLANK),
            }
        }
        Ok(true)
    }
}
