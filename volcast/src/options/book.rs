//! How a book is read and valued, and the scenarios that stress it.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use vol_data::{DecimalMark, Error, FormatOptions, Input, Reader, Result, Table};
use vol_eval::book::{Book, Stress};
use vol_risk::CurveKind;

use super::conflicts::is_second;
use super::data::DataOptions;

/// What values a book, and what it is measured against.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "The book"))]
#[serde(default)]
#[non_exhaustive]
pub struct BookOptions {
    /// The currency of the results. Exchange rates are series in the price files, named like EURUSD
    #[cfg_attr(feature = "clap", arg(long, value_name = "CURRENCY"))]
    pub base: Option<String>,
    /// The net asset value, of which weights and the columns `nav_*` are shares
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub nav: Option<f64>,
    /// Subtract this book, to measure the tracking error
    #[cfg_attr(feature = "clap", arg(long, value_name = "BOOK"))]
    pub benchmark: Option<Input>,
    /// Interest rates in percent, by date, in columns such as EUR3M and EUR10Y; repeatable
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub curve: Vec<Input>,
    /// Whether the rates are zero (the default) or par, for all curves or for one, as in UST=par
    #[cfg_attr(feature = "clap", arg(long, value_delimiter = ',', value_name = "KIND"))]
    pub curve_kind: Vec<String>,
    /// The decimal mark of the books, limits and shocks, if it is not that of the prices: point or comma
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK"))]
    pub book_decimal: Option<DecimalMark>,
    /// A historical stress test, from the close of one date to that of another; repeatable
    #[cfg_attr(feature = "clap", arg(long, value_name = "FROM..TO"))]
    pub replay: Vec<String>,
    /// Hypothetical stress tests: a table of scenario, factor and shock, such as -20% or +100bp
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub shocks: Option<Input>,
}

impl BookOptions {
    /// Opens a book, or a table that goes with one.
    pub(super) fn table(&self, input: &Input, data: &DataOptions) -> Result<Table> {
        let mut format: FormatOptions = data.reading.table.format.clone();
        format.decimal = self.book_decimal.or(format.decimal);
        Reader::with_options(format)?.table_of(input)
    }

    pub(super) fn lines(&self, input: &Input, data: &DataOptions) -> Result<Book> {
        Book::of_table(&input.name(), self.table(input, data)?)
    }

    /// The book of these positions, less any benchmark.
    pub(super) fn book(&self, positions: Option<&Input>, data: &DataOptions) -> Result<Book> {
        let mut book = self.lines(positions.ok_or_else(|| Error::invalid("positions", "give a book"))?, data)?;
        if let Some(code) = &self.base {
            book = book.with_base(code)?;
        }
        if let Some(nav) = self.nav {
            book = book.with_nav(nav)?;
        }
        for text in &self.curve_kind {
            let (curve, kind) = text.split_once('=').unwrap_or(("", text));
            let is_par = is_second("curve_kind", Some(kind), ["zero", "par"])?;
            book = book.with_curve_kind(curve, if is_par { CurveKind::Par } else { CurveKind::Zero });
        }
        match &self.benchmark {
            Some(benchmark) => Ok(book.less_benchmark(self.lines(benchmark, data)?)),
            None => Ok(book),
        }
    }

    pub(super) fn stresses(&self, data: &DataOptions) -> Result<Vec<Stress>> {
        let replay = |text: &String| text.parse().map_err(|cause: Error| Error::invalid("replay", cause));
        let mut stresses: Vec<Stress> = self.replay.iter().map(replay).collect::<Result<_>>()?;
        if let Some(shocks) = &self.shocks {
            stresses.extend(Stress::read_all(self.table(shocks, data)?)?);
        }
        Ok(stresses)
    }

    /// Its own files and the `others`, none of which an output may replace.
    pub(super) fn paths_with<'a>(&'a self, others: impl IntoIterator<Item = &'a Option<Input>>) -> Vec<PathBuf> {
        let inputs = [&self.benchmark, &self.shocks].into_iter().chain(others).flatten().chain(&self.curve);
        inputs.filter_map(Input::path).map(PathBuf::from).collect()
    }
}
