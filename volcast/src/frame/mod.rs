//! A result as named columns. The command line prints one, and Python makes a data frame of it.

mod book;
mod multivariate;
pub(crate) mod pairs;
mod single;

use std::borrow::Borrow;
use std::io::{self, Write};
use std::mem::discriminant;
use std::sync::Arc;

use serde_json::{Value, json};
use vol_data::store::CsvWriter;
use vol_data::{Error, Result, Status, Time};

/// One column's values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Numbers, with NaN where there is none.
    Numbers(Vec<f64>),
    /// Whole numbers.
    Counts(Vec<usize>),
    /// Text.
    Texts(Vec<Arc<str>>),
    /// Dates, or row numbers.
    Times(Vec<Time>),
}

impl Column {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Counts(values) => values.len(),
            Self::Texts(values) => values.len(),
            Self::Times(values) => values.len(),
        }
    }

    /// `last_time` is the column's latest time with its text, which most rows of a long table repeat.
    fn write_cell(
        &self,
        row: usize,
        csv: &mut CsvWriter<impl Write>,
        with_clock: bool,
        last_time: &mut Option<(Time, String)>,
    ) {
        match self {
            Self::Numbers(values) => csv.number(values[row]),
            Self::Counts(values) => csv.plain(&values[row].to_string()),
            Self::Texts(values) => csv.text(&values[row]),
            Self::Times(values) => {
                last_time.take_if(|(time, _)| *time != values[row]);
                csv.plain(&last_time.get_or_insert_with(|| (values[row], values[row].to_text(with_clock))).1);
            }
        }
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        let texts = if let Self::Texts(values) = self { &values[..] } else { &[] };
        texts.iter().map(|text| &**text)
    }

    fn cell(&self, row: usize, with_clock: bool) -> Value {
        match self {
            Self::Numbers(values) => json!(values[row]),
            Self::Counts(values) => json!(values[row]),
            Self::Texts(values) => json!(&*values[row]),
            Self::Times(values) => json!(values[row].to_text(with_clock)),
        }
    }
}

/// Named columns of equal length.
///
/// ```
/// use volcast::{CovarianceJob, Data};
///
/// let frame = CovarianceJob::new("ewma")?.run(&Data::demo().read()?)?.frame();
/// assert_eq!(frame.len(), 3); // two variances and a covariance
/// frame.write_csv(&mut std::io::stdout(), true)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frame {
    columns: Vec<(String, Column)>,
    /// Whether its periods are parts of a day, even if every time in it is a midnight.
    is_intraday: bool,
}

impl Frame {
    /// The columns, in order.
    pub fn columns(&self) -> &[(String, Column)] {
        &self.columns
    }

    /// A column by name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|(other, _)| other == name).map(|(_, column)| column)
    }

    /// The columns' names.
    pub fn names(&self) -> Vec<&str> {
        self.columns.iter().map(|(name, _)| name.as_str()).collect()
    }

    /// Each row as JSON values. A missing number is null.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Value>> {
        let with_clock = self.has_clocks();
        (0..self.len()).map(move |row| self.columns.iter().map(|(_, column)| column.cell(row, with_clock)).collect())
    }

    /// Writes the rows as CSV, after the names if `with_header`. Text that a spreadsheet would run is guarded.
    pub fn write_csv(&self, out: &mut dyn Write, with_header: bool) -> io::Result<()> {
        let texts = self.columns.iter().flat_map(|(_, column)| column.texts());
        let mut csv = CsvWriter::new(out, texts.chain(self.names()));
        if with_header {
            csv.texts(self.names())?;
        }
        let with_clock = self.has_clocks();
        let mut last_times = vec![None; self.columns.len()];
        for row in 0..self.len() {
            for ((_, column), last_time) in self.columns.iter().zip(&mut last_times) {
                column.write_cell(row, &mut csv, with_clock, last_time);
            }
            csv.end_row()?;
        }
        csv.finish()
    }

    /// Adds the rows of a frame that has the same columns, or takes its place if this one has none.
    ///
    /// # Errors
    /// Its columns have other names or kinds.
    pub fn append(&mut self, other: Self) -> Result<()> {
        let kinds = |frame: &Self| frame.columns.iter().map(|(_, column)| discriminant(column)).collect::<Vec<_>>();
        if !self.columns.is_empty() && (self.names() != other.names() || kinds(self) != kinds(&other)) {
            return Err(Error::Data("the frames have different columns; append only rows of the same table".into()));
        }
        self.append_alike(other);
        Ok(())
    }

    pub(crate) fn append_alike(&mut self, other: Self) {
        if self.columns.is_empty() {
            *self = other;
            return;
        }
        for ((_, own), (_, more)) in self.columns.iter_mut().zip(other.columns) {
            match (own, more) {
                (Column::Numbers(own), Column::Numbers(more)) => own.extend(more),
                (Column::Counts(own), Column::Counts(more)) => own.extend(more),
                (Column::Texts(own), Column::Texts(more)) => own.extend(more),
                (Column::Times(own), Column::Times(more)) => own.extend(more),
                _ => {}
            }
        }
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many rows it has.
    pub fn len(&self) -> usize {
        self.columns.iter().map(|(_, column)| column.len()).min().unwrap_or(0)
    }

    /// Whether midnight is to be written as a time, so that a column has one format.
    fn has_clocks(&self) -> bool {
        let has_one =
            |column: &Column| matches!(column, Column::Times(times) if times.iter().any(|time| time.has_clock()));
        self.is_intraday || self.columns.iter().any(|(_, column)| has_one(column))
    }

    pub(crate) fn intraday(self, is_intraday: bool) -> Self {
        Self { is_intraday, ..self }
    }

    /// The columns `status` and `status_kinds`.
    pub(crate) fn statuses<S: Borrow<Status>>(self, statuses: impl Iterator<Item = S> + Clone) -> Self {
        let kinds = statuses.clone().map(|status| status.borrow().kinds_text());
        self.texts("status", statuses.map(|status| status.borrow().to_string())).texts("status_kinds", kinds)
    }

    /// The column that names pre-trained weights by their last date.
    pub(crate) fn weights(self, dates: impl IntoIterator<Item = Option<Time>>) -> Self {
        let mut texts: Vec<(Option<Time>, Arc<str>)> = Vec::new();
        let text = |date: Option<Time>| {
            let known = texts.iter().find(|(other, _)| *other == date).map(|(_, text)| text.clone());
            known.unwrap_or_else(|| {
                texts.push((date, date.map(|date| date.to_string()).unwrap_or_default().into()));
                texts[texts.len() - 1].1.clone()
            })
        };
        self.with("pretrained_until", Column::Texts(dates.into_iter().map(text).collect()))
    }

    pub(crate) fn numbers(self, name: &str, values: impl IntoIterator<Item = impl Into<Option<f64>>>) -> Self {
        self.with(name, Column::Numbers(values.into_iter().map(|value| value.into().unwrap_or(f64::NAN)).collect()))
    }

    pub(crate) fn counts(self, name: &str, values: impl IntoIterator<Item = usize>) -> Self {
        self.with(name, Column::Counts(values.into_iter().collect()))
    }

    /// Neighbours that are equal share their text, which is most of a long table.
    pub(crate) fn texts(self, name: &str, values: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut texts: Vec<Arc<str>> = Vec::new();
        for value in values {
            let repeat = texts.last().filter(|last| &***last == value.as_ref()).cloned();
            texts.push(repeat.unwrap_or_else(|| value.as_ref().into()));
        }
        self.with(name, Column::Texts(texts))
    }

    pub(crate) fn times(self, name: &str, values: impl IntoIterator<Item = Time>) -> Self {
        self.with(name, Column::Times(values.into_iter().collect()))
    }

    pub(crate) fn with(mut self, name: &str, column: Column) -> Self {
        self.columns.push((name.into(), column));
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_rows_of_the_same_table_are_appended() {
        let mut frame = Frame::default().numbers("a", [1.0]);
        assert!(frame.append(Frame::default().numbers("b", [2.0])).is_err());
        assert!(frame.append(Frame::default().counts("a", [2])).is_err());
        frame.append(Frame::default().numbers("a", [3.0])).unwrap();
        assert_eq!(frame, Frame::default().numbers("a", [1.0, 3.0]));
    }
}
