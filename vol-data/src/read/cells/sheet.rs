//! One table's cells, wherever they are kept.

use std::sync::Arc;

use super::columns::{self, Column, ColumnRows};
use super::row::Rows;
use super::text::TextRows;
use crate::read::bytes::{Format, Source};
use crate::{Error, Result};

/// Rows that can be read more than once, which settling the order of dates needs.
#[derive(Clone)]
pub(crate) struct Sheet {
    /// What messages call it.
    pub(crate) name: String,
    /// The symbol of its asset, if no column or header names one.
    pub(crate) symbol: String,
    store: Store,
}

#[derive(Clone)]
enum Store {
    Text(Source),
    #[cfg(feature = "parquet")]
    Parquet(Source),
    #[cfg(feature = "xlsx")]
    Grid(Arc<super::workbook::Grid>),
    Columns(Arc<[Column]>),
}

impl Sheet {
    pub(crate) fn of_source(source: &Source) -> Result<Self> {
        let store = match source.format()? {
            Format::Text => Store::Text(source.clone()),
            #[cfg(feature = "parquet")]
            Format::Parquet => Store::Parquet(source.clone()),
            #[cfg(feature = "xlsx")]
            Format::Xlsx => Store::Grid(Arc::new(super::workbook::read(source)?)),
            Format::Xls => {
                return Err(source.fault("it is an old or a password-protected Excel file; save it as xlsx or CSV"));
            }
            #[cfg(not(all(feature = "xlsx", feature = "parquet")))]
            _ => {
                return Err(
                    source.fault("this build reads no such file; turn on the feature `xlsx` or `parquet` of vol-data")
                );
            }
        };
        Ok(Self { name: source.name.clone(), symbol: source.stem(), store })
    }

    pub(crate) fn of_columns(name: &str, columns: Vec<Column>) -> Result<Self> {
        columns::check_lengths(name, &columns)?;
        Ok(Self { name: name.into(), symbol: name.into(), store: Store::Columns(columns.into()) })
    }

    pub(crate) fn rows(&self) -> Result<Box<dyn Rows>> {
        Ok(match &self.store {
            Store::Text(source) => Box::new(TextRows::new(&self.name, source.unpacked()?)?),
            #[cfg(feature = "parquet")]
            Store::Parquet(source) => Box::new(super::parquet::read(source)?),
            #[cfg(feature = "xlsx")]
            Store::Grid(grid) => Box::new(super::workbook::GridRows::new(grid.clone())),
            Store::Columns(columns) => Box::new(ColumnRows::new(columns.clone())),
        })
    }

    pub(crate) fn fault(&self, line: Option<u64>, cause: impl Into<String>) -> Error {
        Error::input(&self.name, line, cause)
    }
}
