//! One table's cells, wherever they are kept.

use std::sync::Arc;

use super::columns::{self, Column, ColumnRows};
use super::json::{self, JsonRows, JsonTable};
use super::partitions::Partitioned;
use super::row::CellRows;
use super::text::TextRows;
use crate::error::{Error, Result};
use crate::read::bytes::{Format, Source};

/// Rows that can be read more than once, which settling the order of dates needs.
#[derive(Clone)]
pub(crate) struct Sheet {
    /// What messages call it.
    pub(crate) name: String,
    /// The symbol of its asset, if no column or header names one.
    pub(crate) symbol: String,
    /// Its name in a workbook.
    pub(crate) title: Option<String>,
    pub(crate) is_hidden: bool,
    partitions: Vec<(String, String)>,
    store: Store,
}

#[derive(Clone)]
enum Store {
    Text(Source),
    Json(Arc<JsonTable>),
    #[cfg(feature = "parquet")]
    Parquet(Source),
    #[cfg(feature = "xlsx")]
    Grid(Arc<super::workbook::Grid>),
    Columns(Arc<[Column]>),
}

impl Sheet {
    /// The sheets of a workbook, or the one of any other file.
    pub(crate) fn all_in(source: &Source) -> Result<Vec<Self>> {
        let sheet =
            |store| Self { partitions: source.partitions.clone(), ..Self::new(&source.name, source.stem(), store) };
        #[cfg(feature = "xlsx")]
        let worksheet = |grid: super::workbook::Grid| Self {
            title: Some(grid.title.clone()),
            is_hidden: grid.is_hidden,
            ..sheet(Store::Grid(Arc::new(grid)))
        };
        match source.format()? {
            Format::Text => Ok(vec![sheet(match json::read(source)? {
                Some(table) => Store::Json(table.into()),
                None => Store::Text(source.clone()),
            })]),
            #[cfg(feature = "parquet")]
            Format::Parquet => Ok(vec![sheet(Store::Parquet(source.clone()))]),
            #[cfg(feature = "xlsx")]
            Format::Xlsx => Ok(super::workbook::read_xlsx(source)?.into_iter().map(worksheet).collect()),
            #[cfg(feature = "xlsx")]
            Format::Xls => Ok(super::workbook::read_xls(source)?.into_iter().map(worksheet).collect()),
            #[cfg(not(all(feature = "xlsx", feature = "parquet")))]
            _ => Err(source.fault("this build reads no such file; turn on the feature `xlsx` or `parquet`")),
        }
    }

    pub(crate) fn of_columns(name: &str, columns: Vec<Column>) -> Result<Self> {
        columns::check_lengths(name, &columns)?;
        Ok(Self::new(name, name.into(), Store::Columns(columns.into())))
    }

    fn new(name: &str, symbol: String, store: Store) -> Self {
        Self { name: name.into(), symbol, title: None, is_hidden: false, partitions: Vec::new(), store }
    }

    pub(crate) fn rows(&self) -> Result<Box<dyn CellRows>> {
        let rows: Box<dyn CellRows> = match &self.store {
            Store::Text(source) => Box::new(TextRows::new(&self.name, source.unpacked()?)?),
            #[cfg(feature = "parquet")]
            Store::Parquet(source) => Box::new(super::parquet::read(source)?),
            #[cfg(feature = "xlsx")]
            Store::Grid(grid) => Box::new(super::workbook::GridRows::new(grid.clone())),
            Store::Json(table) => Box::new(JsonRows::new(table.clone())),
            Store::Columns(columns) => Box::new(ColumnRows::new(columns.clone())),
        };
        Ok(if self.partitions.is_empty() { rows } else { Box::new(Partitioned::new(rows, &self.partitions)) })
    }

    pub(crate) fn fault(&self, line: Option<u64>, cause: impl Into<String>) -> Error {
        Error::input(&self.name, line, cause)
    }
}
