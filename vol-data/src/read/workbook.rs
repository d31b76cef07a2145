//! Excel workbooks. The sheet with the most numbers is the data.

use calamine::{DataRef, Reader, Xlsx};

use super::rows::{MAX_COLUMNS, Row, Rows};
use super::source::Seekable;
use crate::{Error, Result};

pub(super) struct Sheet {
    /// Row, column and text of each filled cell, last first.
    cells: Vec<(u32, u32, String)>,
    width: usize,
}

pub(super) fn read(name: &str, bytes: Box<dyn Seekable>) -> Result<Sheet> {
    let damaged =
        |error| Error::input(name, None, format!("the workbook cannot be read ({error}); save it again, or as CSV"));
    let mut workbook = Xlsx::new(std::io::BufReader::new(bytes)).map_err(damaged)?;
    let mut best = (0, Vec::new());
    for sheet in workbook.sheet_names() {
        // Cell by cell: one stray cell in a far corner would make a dense range gigabytes large.
        let mut reader = match workbook.worksheet_cells_reader(&sheet) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => continue,
            other => other.map_err(damaged)?,
        };
        let (mut numbers, mut cells) = (0, Vec::new());
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let (row, column) = cell.get_position();
            let text = text_of(cell.get_value());
            if !text.is_empty() && (column as usize) < MAX_COLUMNS {
                numbers += usize::from(text.starts_with(|first: char| first.is_ascii_digit() || first == '-'));
                cells.push((row, column, text));
            }
        }
        if numbers > best.0 || best.1.is_empty() {
            best = (numbers, cells);
        }
    }
    let mut cells = best.1;
    cells.sort_by_key(|cell| std::cmp::Reverse((cell.0, cell.1)));
    Ok(Sheet { width: cells.iter().map(|cell| cell.1 as usize + 1).max().unwrap_or(0), cells })
}

fn text_of(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(truth) => u8::from(*truth).to_string(),
        DataRef::DateTime(stamp) if (0.0..3e6).contains(&stamp.as_f64()) => {
            let (year, month, day, hour, minute, second, milli) = stamp.to_ymd_hms_milli();
            let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            if stamp.as_f64() < 1.0 { clock } else { format!("{year:04}-{month:02}-{day:02} {clock}") }
        }
        DataRef::DateTime(stamp) => stamp.as_f64().to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

impl Rows for Sheet {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let Some(&(number, ..)) = self.cells.last() else { return Ok(false) };
        row.reset(u64::from(number) + 1);
        for column in 0..self.width as u32 {
            let cell = self.cells.pop_if(|cell| cell.0 == number && cell.1 <= column);
            row.push(cell.as_ref().map_or(&[], |cell| cell.2.as_bytes()));
        }
        Ok(true)
    }
}
