//! The setting `where`: only the rows that have given values in given columns.

use std::collections::BTreeSet;

use super::{SAMPLE_BYTES, SAMPLE_ROWS, Table};
use crate::error::{Error, Result};
use crate::read::cells::CellRow;
use crate::read::layout::condition::Condition;
use crate::read::options::Options;

/// The most values that a message lists.
const LISTED_VALUES: usize = 10;

impl Table {
    /// From now on, passes over the rows that the setting excludes. Gives the error for a table that has no others.
    pub(crate) fn filter_rows(&mut self, options: &Options) -> Result<Option<Error>> {
        let given = &options.declared.table.r#where;
        if given.is_empty() || !self.conditions.is_empty() {
            return Ok(None);
        }
        self.conditions = self.parse_conditions(given)?;
        let mut seen = vec![BTreeSet::new(); self.conditions.len()];
        let mut unfiltered = std::mem::take(&mut self.sample);
        let mut size = 0;
        let mut row = CellRow::default();
        while !unfiltered.is_empty() || self.sample.len() < SAMPLE_ROWS && size < SAMPLE_BYTES {
            match unfiltered.pop_front() {
                Some(next) => row = next,
                None if self.rows.read(&mut row)? => {}
                None => break,
            }
            if !self.is_excluded(&row) && row.filled() > 0 {
                size += row.size();
                self.sample.push_back(row.clone());
            }
            for (values, condition) in seen.iter_mut().zip(&self.conditions) {
                if values.len() < LISTED_VALUES {
                    values.insert(row.cell(condition.column).quoted());
                }
            }
        }
        if self.sample.iter().any(|row| self.conditions.iter().all(|condition| condition.holds(row))) {
            return Ok(None);
        }
        let listed = |(values, condition): (BTreeSet<String>, &Condition)| {
            format!("`{}` has {}", self.names[condition.column], Vec::from_iter(values).join(", "))
        };
        let found: Vec<String> = seen.into_iter().zip(&self.conditions).map(listed).collect();
        let cause = format!("no row has {}; check the setting `where` ({})", given.join(" and "), found.join("; "));
        Ok(Some(self.file_fault(cause)))
    }

    fn parse_conditions(&self, given: &[String]) -> Result<Vec<Condition>> {
        let mut conditions: Vec<Condition> = Vec::new();
        for text in given {
            let Some((name, value)) = text.split_once('=') else {
                return Err(Error::Setting(format!("the setting `where` takes COLUMN=VALUE, not `{text}`")));
            };
            let column = self.column(name.trim())?;
            let value = value.trim().to_string();
            match conditions.iter_mut().find(|condition| condition.column == column) {
                Some(condition) => condition.values.push(value),
                None => conditions.push(Condition { column, values: vec![value] }),
            }
        }
        Ok(conditions)
    }

    /// A row that was cut short is not excluded, so that it is still refused.
    #[inline]
    pub(crate) fn is_excluded(&self, row: &CellRow) -> bool {
        self.conditions.iter().any(|condition| !condition.holds(row)) && row.len() >= self.shape.least_width
    }
}
