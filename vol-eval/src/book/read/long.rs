//! A book with a row for each position, among the headings, totals, footers and further tables of an export.

use std::collections::HashSet;

use vol_data::{NoteKind, NoteList, Result, Status, Table};

use super::checks::{Row, Sums};
use super::columns::Columns;
use super::row::{RowReader, text};
use super::words::{is_prose, names_a_total};

/// What has been read so far.
#[derive(Default)]
pub(super) struct Reading {
    pub rows: Vec<Row>,
    pub notes: NoteList,
    pub doubts: Status,
    sums: Sums,
    /// The fewest cells of a whole row.
    width: Option<usize>,
    /// Whether the current table holds something other than positions.
    is_skipping: bool,
    /// The symbols of the tables above the current one.
    earlier_symbols: HashSet<String>,
    /// Whether positions have a row that sums their lots.
    has_summaries: bool,
    left_out: Vec<String>,
}

impl Reading {
    /// Reads the rest of the table, or one row more than `most_rows`.
    pub fn of(table: &mut Table, columns: Columns, most_rows: usize) -> Result<Self> {
        let mut reading = Self::default();
        let mut reader = RowReader::new(columns, table);
        reading.notes = std::mem::take(&mut reader.notes);
        while reading.rows.len() <= most_rows && table.advance_to_any()? {
            let texts = table.texts();
            let has_numbers = (0..texts.len()).any(|column| matches!(table.number(column), Ok(Some(_))));
            if !has_numbers && reading.is_header(&texts, &reader.columns) {
                reading.start_table(&texts, &mut reader);
            } else if !reading.is_skipping {
                reading.take_row(table, &texts, has_numbers, &mut reader)?;
            }
        }
        reading.doubts.merge(&reader.doubts);
        if !reading.left_out.is_empty() {
            let named =
                reading.left_out.iter().take(5).map(|text| format!("`{}`", text.chars().take(40).collect::<String>()));
            let text = format!(
                "these parts of the book are no positions, and are left out: {}",
                named.collect::<Vec<_>>().join(", ")
            );
            reading.notes.add(NoteKind::Cleaning, text);
        }
        Ok(reading)
    }

    /// A row of words heads a table if it names amounts, unless it is a position with a word for its amount.
    fn is_header(&self, texts: &[String], current: &Columns) -> bool {
        let columns = Columns::of(texts, None);
        let is_bad_position = !self.is_skipping
            && current.label().is_some_and(|column| texts.get(column).is_some_and(|own| !is_prose(own)));
        let has_amounts = columns.amounts().next().is_some() || columns.lists_trades;
        texts.iter().filter(|text| !text.is_empty()).count() > 1
            && has_amounts
            && (columns.label().is_some() || !is_bad_position)
    }

    fn start_table(&mut self, names: &[String], reader: &mut RowReader) {
        let filled = |names: &[String]| {
            names.iter().filter(|name| !name.is_empty()).map(|name| Table::fold(name)).collect::<Vec<_>>()
        };
        self.is_skipping = false;
        self.sums.close();
        if filled(names) == filled(&reader.columns.names) {
            return;
        }
        let columns = Columns::of(names, None);
        self.is_skipping = columns.symbol.is_none() || columns.lists_trades || columns.date != reader.columns.date;
        if !self.is_skipping {
            self.earlier_symbols.extend(self.rows.iter().map(|row| row.holding.label()));
            self.doubts.merge(&reader.doubts);
            self.width = None;
            *reader = RowReader::of_later_table(columns);
        } else if columns.label().is_some() && !columns.lists_trades {
            let text =
                format!("the table headed `{}` is left out; give its positions in the first table", names.join(", "));
            self.doubts.add(NoteKind::LeftOut, text);
        } else {
            self.left_out.push(names.join(", "));
        }
    }

    fn take_row(
        &mut self,
        table: &mut Table,
        texts: &[String],
        has_numbers: bool,
        reader: &mut RowReader,
    ) -> Result<()> {
        let label = text(table, reader.columns.label());
        let first = texts.iter().find(|text| !text.is_empty()).cloned().unwrap_or_default();
        let has_amount = reader.columns.amounts().any(|column| matches!(table.number(column), Ok(Some(_))));
        let is_alone = texts.iter().filter(|text| !text.is_empty()).count() == 1;
        let is_remark = match is_alone {
            true => label.is_empty() || is_prose(&label),
            false => {
                first.ends_with(':')
                    || !has_numbers && first.split_whitespace().count() > 2 && (label.is_empty() || is_prose(&label))
            }
        };
        let has_units = self.rows.is_empty() && label.is_empty() && !has_numbers;
        if !has_amount && (is_remark || has_units) || self.is_total(table, texts, &label, reader) {
            self.left_out.push(first);
            return Ok(());
        }
        if text(table, reader.columns.detail).eq_ignore_ascii_case("lot") && self.has_summaries {
            return Ok(());
        }
        self.has_summaries |= text(table, reader.columns.detail).eq_ignore_ascii_case("summary");
        self.check_width(table, texts, &reader.columns)?;
        let amounts = reader.amounts(table)?;
        let holding = reader.holding(table, amounts)?;
        if self.earlier_symbols.contains(&holding.label()) {
            self.earlier_symbols.clear();
            let text = format!(
                "{} is in two tables of the book, and both count; drop a table that repeats another",
                holding.label()
            );
            self.doubts.add(NoteKind::DoubtfulPosition, text);
        }
        let date = reader.columns.date.map(|column| table.time(column)).transpose()?;
        if self.rows.last().is_some_and(|last| last.date != date) {
            self.sums = Sums::default();
        }
        self.sums.add(Sums::amount_of(&amounts).unwrap_or(0.0));
        self.rows.push(Row { date, holding, value: amounts.value, weight: amounts.weight });
        Ok(())
    }

    /// Whether the row is a total, which it then checks against the lines above.
    fn is_total(&mut self, table: &Table, texts: &[String], label: &str, reader: &RowReader) -> bool {
        let amount = reader.columns.amounts().find_map(|column| table.number(column).ok().flatten());
        let adds_up = amount.is_some_and(|amount| self.sums.give(amount));
        let columns = &reader.columns;
        let has_terms =
            columns.expiries.iter().chain(&columns.price).any(|column| !text(table, Some(*column)).is_empty());
        let is_total = match label {
            // It may be a ticker.
            "TOTAL" | "SUM" => adds_up || amount.is_none(),
            "" if texts.iter().any(|text| text.contains(char::is_alphabetic)) => {
                texts.iter().any(|text| names_a_total(text))
            }
            "" => adds_up,
            // So may a firm's name, but then the row has terms.
            _ => names_a_total(label) && (adds_up || columns.symbol.is_some() && !has_terms),
        };
        if !is_total {
            return false;
        }
        let sum = self.sums.close();
        let differ = |pair: &[Row]| pair[0].holding.terms().currency != pair[1].holding.terms().currency;
        let is_in_own_currencies = columns.value_code.is_empty() && !adds_up && self.rows.windows(2).any(differ);
        let value = reader.columns.value.and_then(|column| table.number(column).ok().flatten());
        if let Some(value) = value.filter(|_| !adds_up && sum != 0.0 && !is_in_own_currencies) {
            let text =
                format!("the book's total is {value}, but its lines add up to {sum:.2}; check that none is missing");
            self.doubts.add(NoteKind::DoubtfulPosition, text);
        }
        true
    }

    fn check_width(&mut self, table: &Table, texts: &[String], columns: &Columns) -> Result<()> {
        let expected = columns.names.len();
        let found = texts.len();
        let least = *self.width.get_or_insert(columns.names.iter().filter(|name| !name.is_empty()).count().min(found));
        if found < least || texts.iter().skip(expected).any(|text| !text.is_empty()) {
            return Err(table.fault(format!(
                "{found} cells where the header has {expected}; look for a cut row, or quote numbers that hold the separator"
            )));
        }
        Ok(())
    }
}
