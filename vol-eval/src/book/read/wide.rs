//! A book with a row for each date and a column for each asset.

use vol_data::{Result, Table};

use super::checks::Row;
use super::words::names_a_total;
use crate::book::holding::Holding;

/// The column of dates, if every other one holds numbers.
pub(super) fn date_column(table: &Table) -> Option<usize> {
    let date = table.date_column()?;
    let count = table.names().len();
    (count > 1 && (0..count).all(|column| column == date || table.is_numeric(column))).then_some(date)
}

pub(super) fn rows(table: &mut Table, date: usize, most_rows: usize) -> Result<Vec<Row>> {
    table.use_dates(date)?;
    let is_asset = |(column, name): &(usize, String)| *column != date && !name.is_empty() && !names_a_total(name);
    let assets: Vec<(usize, String)> = table.names().iter().cloned().enumerate().filter(is_asset).collect();
    let mut rows = Vec::new();
    while rows.len() <= most_rows && table.advance()? {
        let date = Some(table.time(date)?);
        for (column, symbol) in &assets {
            let holding = Holding::new(symbol.trim(), table.number(*column)?.unwrap_or(0.0));
            if let Some(cause) = holding.fault() {
                return Err(table.fault(cause));
            }
            rows.push(Row { date, holding, value: None, weight: None });
        }
    }
    Ok(rows)
}
