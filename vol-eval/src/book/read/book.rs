//! A book from a table, such as a broker's export.

use std::path::Path;

use vol_data::{Error, Note, NoteKind, Reader, Result, Table};

use super::checks::{purchase_dates, weight_apart_from_value};
use super::columns::Columns;
use super::long::Reading;
use super::wide;
use crate::book::positions::Book;

const MOST_ROWS: usize = 2_000_000;

impl Book {
    /// Reads a table of `symbol` and `position`, `quantity` or `weight`, or a broker's export. docs/books.md lists the columns.
    ///
    /// # Errors
    /// The table has no column of symbols or of amounts, or a row is not a position. The message names the line.
    pub fn read(path: impl AsRef<Path>, reader: &Reader) -> Result<Self> {
        Self::of_table(&path.as_ref().display().to_string(), reader.table(&path)?)
    }

    /// [`Book::read`] for a table that is open already. `name` stands for it in messages.
    pub fn of_table(name: &str, mut table: Table) -> Result<Self> {
        table.seek_header(Columns::score);
        let mut columns = Columns::of(table.names(), table.symbol_column());
        let weights_in_percent = columns.weight.and_then(|column| match table.is_headed_percent(column) {
            true => Some(true),
            // A weight with a percent sign of its own is read as a decimal.
            false => table.first_texts(column).iter().any(|text| text.contains('%')).then_some(false),
        });
        let has_amounts = columns.amounts().next().is_some();
        let mut reading = Reading::default();
        let mut notes = Vec::new();
        if let Some(date) = wide::date_column(&table).filter(|_| columns.symbol.is_none() && !has_amounts) {
            reading.rows = wide::rows(&mut table, date, MOST_ROWS)?;
        } else {
            check_columns(&columns, &table)?;
            columns.date.map(|date| table.use_dates(date)).transpose()?;
            columns.find_by_contents(&table);
            notes.extend(note_on_unread(&columns));
            reading = Reading::of(&mut table, columns.clone(), MOST_ROWS)?;
            cross_check(&mut reading, &columns);
        }
        if reading.rows.len() > MOST_ROWS {
            return Err(table.fault("the limit is 2,000,000 positions; give fewer dates"));
        }
        let holdings = reading.rows.into_iter().map(|row| (row.date, row.holding));
        let mut book = Self::of(holdings).map_err(|cause| Error::input(name, None, cause.to_string()))?;
        book.notes.prepend(table.typed_notes().iter().cloned().chain(notes).chain(reading.notes));
        book.doubts = reading.doubts;
        book.accounting.weights_in_percent = weights_in_percent;
        Ok(book)
    }
}

fn check_columns(columns: &Columns, table: &Table) -> Result<()> {
    if columns.label().is_none() {
        return Err(table.file_fault("it has no column `symbol`; give the columns symbol and position"));
    }
    if columns.amounts().next().is_none() {
        return Err(table.file_fault(
            "it has no column `position`, `quantity` or `weight`; give each line's value in money, its number of units or its share",
        ));
    }
    let others = [columns.value, columns.notional, columns.quantity];
    match others.into_iter().flatten().find(|column| table.doubts_decimal_mark(*column)) {
        Some(column) => Err(table.file_fault(format!(
            "in the column `{}`, a number such as 100.000 may have decimals or thousands; name the decimal mark with the setting `book_decimal=point` or the setting `book_decimal=comma`",
            columns.names[column]
        ))),
        None => Ok(()),
    }
}

fn cross_check(reading: &mut Reading, columns: &Columns) {
    if let Some(holding) = weight_apart_from_value(&reading.rows).filter(|_| !columns.has_accounts) {
        let text = format!("the weight of {} does not agree with its value, which is used", holding.label());
        reading.doubts.add(NoteKind::DoubtfulPosition, text);
    }
    if columns.is_value_a_position && columns.value.is_some() && columns.price.is_some() && columns.quantity.is_none() {
        let text = "the book's `position` is taken as money, though it stands beside a price; if it counts units, name it `quantity`";
        reading.doubts.add(NoteKind::DoubtfulPosition, text);
    }
    let is_named_date =
        columns.date.is_some_and(|column| ["date", "datum"].contains(&&*Table::fold(&columns.names[column])));
    let Some(count) = purchase_dates(&reading.rows).filter(|_| is_named_date) else { return };
    if columns.has_costs {
        reading.rows.iter_mut().for_each(|row| row.date = None);
        reading
            .notes
            .add(NoteKind::Assumption, "the book's dates are read as those of purchases, so every line is held");
    } else if count > 2 || columns.quantity.is_some() {
        reading.doubts.add(
            NoteKind::DoubtfulPosition,
            "each date of the book replaces all earlier lines, though they look like purchases; name the column `as_of` if that is right, and else `purchase_date`",
        );
    }
}

/// Another column could change what the positions mean, so it is never passed over in silence.
fn note_on_unread(columns: &Columns) -> Option<Note> {
    let names: Vec<&str> = columns.unread.iter().map(|column| columns.names[*column].as_str()).take(10).collect();
    (!names.is_empty()).then(|| {
        Note::new(NoteKind::Assumption, format!("these columns of the book are not read: {}", names.join(", ")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn under_every_name_for_the_amount_the_first_row_is_a_position() -> Result<()> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("book.csv");
        for name in ["position", "weight", "value", "market_value", "exposure", "quantity", "notional"] {
            std::fs::write(&path, format!("group,symbol,{name}\nunit,A,1\nother,B,2\n")).unwrap();
            assert_eq!(Book::read(&path, &Reader::new())?.symbols(), ["A", "B"], "{name}");
        }
        Ok(())
    }
}
