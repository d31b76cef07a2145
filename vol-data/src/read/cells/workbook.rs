//! Excel workbooks, new and old.

use std::io::BufReader;
use std::sync::Arc;

use calamine::{Data, ExcelDateTime, Reader, SheetType, SheetVisible, Xls, XlsError, Xlsx, XlsxError};

use super::columns::stamp;
use super::guard::guarded;
use super::row::{Cell, CellRow, CellRows, MAX_COLUMNS};
use crate::error::Result;
use crate::read::bytes::Source;
use crate::time::Time;

/// The filled cells of a worksheet, in reading order.
pub(super) struct Grid {
    pub(super) title: String,
    pub(super) is_hidden: bool,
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
    /// An empty grid for each sheet that holds cells and not a chart.
    fn for_each(sheets: &[calamine::Sheet]) -> Vec<Self> {
        let blank = |sheet: &calamine::Sheet| Self {
            title: sheet.name.clone(),
            is_hidden: sheet.visible != SheetVisible::Visible,
            cells: Vec::new(),
            width: 0,
        };
        sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).map(blank).collect()
    }

    fn add(&mut self, (row, column): (u32, u32), value: Data) {
        if let Some(value) = value_of(value)
            && (column as usize) < MAX_COLUMNS
        {
            self.cells.push(Placed { row, column, value });
            self.width = self.width.max(column + 1);
        }
    }
}

pub(super) fn read_xlsx(source: &Source) -> Result<Vec<Grid>> {
    let bytes = BufReader::new(source.open()?);
    guarded(&source.name, "workbook", || -> std::result::Result<_, XlsxError> {
        let mut workbook = Xlsx::new(bytes)?;
        let mut grids = Grid::for_each(workbook.sheets_metadata());
        for grid in &mut grids {
            // Cell by cell: one stray cell in a far corner would make a dense range gigabytes large.
            let mut reader = workbook.worksheet_cells_reader(&grid.title)?;
            while let Some(cell) = reader.next_cell()? {
                grid.add(cell.get_position(), cell.get_value().clone().into());
            }
            grid.cells.sort_by_key(|cell| (cell.row, cell.column));
        }
        Ok(grids)
    })
}

pub(super) fn read_xls(source: &Source) -> Result<Vec<Grid>> {
    let bytes = BufReader::new(source.open()?);
    guarded(&source.name, "old or password-protected workbook", || -> std::result::Result<_, XlsError> {
        let mut workbook = Xls::new(bytes)?;
        let mut grids = Grid::for_each(workbook.sheets_metadata());
        for grid in &mut grids {
            let range = workbook.worksheet_range(&grid.title)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                grid.add((top + row as u32, left + column as u32), value.clone());
            }
        }
        Ok(grids)
    })
}

fn value_of(value: Data) -> Option<Value> {
    Some(match value {
        Data::Int(number) => Value::Typed(Cell::Integer(number)),
        Data::Float(number) => Value::Typed(Cell::of_number(number)),
        Data::Bool(truth) => Value::Typed(Cell::Integer(i64::from(truth))),
        Data::DateTime(serial) => Value::Typed(date_or_clock(&serial).unwrap_or(Cell::of_number(serial.as_f64()))),
        Data::String(text) if text.is_empty() => return None,
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => Value::Text(text),
        Data::Error(error) => Value::Text(error.to_string()),
        Data::Empty => return None,
    })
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

impl CellRows for GridRows {
    fn read(&mut self, row: &mut CellRow) -> Result<bool> {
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
