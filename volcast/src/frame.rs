//! A result as named columns. The command line prints one, and Python makes a data frame of it.

use std::sync::Arc;

use serde_json::{Value, json};
use vol_data::Time;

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

    fn cell(&self, row: usize) -> Value {
        match self {
            Self::Numbers(values) => json!(values[row]),
            Self::Counts(values) => json!(values[row]),
            Self::Texts(values) => json!(&*values[row]),
            Self::Times(values) => json!(values[row]),
        }
    }
}

/// Named columns of equal length.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frame {
    columns: Vec<(String, Column)>,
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
        let count = self.columns.iter().map(|(_, column)| column.len()).min().unwrap_or(0);
        (0..count).map(|row| self.columns.iter().map(|(_, column)| column.cell(row)).collect())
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

    fn with(mut self, name: &str, column: Column) -> Self {
        self.columns.push((name.into(), column));
        self
    }
}
