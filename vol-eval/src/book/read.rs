//! A book from a table, such as a broker's export.

use std::collections::BTreeSet;
use std::path::Path;

use vol_data::{Error, Note, NoteKind, Reader, Result, Table};

use super::positions::{Book, Holding};

const MOST_ROWS: usize = 2_000_000;
const AMOUNTS: &[&str] = &["position", "weight", "value", "market_value", "exposure"];
const DATES: &[&str] = &["date", "as_of", "as_of_date", "position_date", "valuation_date"];
const SIDES: &[&str] = &["side", "direction", "long_short"];
const CURRENCIES: &[&str] = &["currency", "ccy"];

impl Book {
    /// Reads a table of `symbol` and `position` or `weight`, which may have `date`, `group` and `side`.
    pub fn read(path: impl AsRef<Path>, reader: &Reader) -> Result<Self> {
        Self::of_table(&path.as_ref().display().to_string(), reader.table(&path)?)
    }

    /// [`Book::read`] for a table that is open already. `name` stands for it in messages.
    pub fn of_table(name: &str, mut table: Table) -> Result<Self> {
        let layout = Layout::of(&table).map_err(|cause| Error::input(name, None, cause))?;
        if let Some(date) = layout.date {
            table.use_dates(date)?;
        }
        let mut rows = Vec::new();
        let mut currencies = BTreeSet::new();
        while table.advance()? {
            if rows.len() == MOST_ROWS {
                return Err(table.fault("the limit is 2,000,000 positions; give fewer dates"));
            }
            let holding = layout.holding(&table)?;
            rows.push((layout.date.map(|date| table.time(date)).transpose()?, holding));
            let currency = layout.currency.map(|column| table.text(column).to_uppercase());
            currencies.extend(currency.filter(|currency| !currency.is_empty()));
        }
        let mut book = Self::of(rows.into_iter()).map_err(|cause| Error::input(name, None, cause.to_string()))?;
        book.notes.prepend(table.typed_notes().iter().cloned().chain(layout.note_on_unread(&table)));
        if let [first, second, ..] = Vec::from_iter(currencies).as_slice() {
            book.notes.add(NoteKind::Other, format!(
                "the book names {first} and {second}, but its values are added as they are and exchange rates carry no risk; give values and prices in one currency"
            ));
        }
        Ok(book)
    }
}

/// Where the columns are.
struct Layout {
    symbol: usize,
    amount: usize,
    date: Option<usize>,
    group: Option<usize>,
    side: Option<usize>,
    currency: Option<usize>,
}

impl Layout {
    fn of(table: &Table) -> std::result::Result<Self, String> {
        let all = |names: &[&str]| names.iter().filter_map(|name| table.column(name).ok()).collect::<Vec<_>>();
        let first = |names: &[&str]| all(names).first().copied();
        let symbol = first(&["symbol"]).or(table.symbol_column());
        let symbol = symbol.ok_or("it has no column `symbol`; give the columns symbol and position")?;
        // Beside a market value, a broker's `position` counts shares, so neither can be assumed.
        let amount = match all(AMOUNTS)[..] {
            [only] => only,
            [one, other, ..] => {
                let one = &table.names()[one];
                let other = &table.names()[other];
                return Err(format!("it has both `{one}` and `{other}`; keep the one that is in money, not in shares"));
            }
            [] => {
                return Err("it has no column `position` or `weight`; give each position's value in money, not its number of shares".into());
            }
        };
        Ok(Self {
            symbol,
            amount,
            date: first(DATES),
            group: first(&["group"]),
            side: first(SIDES),
            currency: first(CURRENCIES),
        })
    }

    fn holding(&self, table: &Table) -> Result<Holding> {
        let text = |column: Option<usize>| column.map(|column| table.text(column)).unwrap_or_default();
        let amount = table.number(self.amount)?.unwrap_or(f64::NAN);
        let position = match text(self.side).to_lowercase().as_str() {
            "" => amount,
            "short" | "sell" | "s" => -amount.abs(),
            "long" | "buy" | "l" | "b" if amount < 0.0 => {
                return Err(table.fault("a long position is negative; mend its side or its sign"));
            }
            "long" | "buy" | "l" | "b" => amount,
            _ => return Err(table.fault("the side is neither long nor short; write one of those, or drop the column")),
        };
        let holding = Holding::new(&table.text(self.symbol), position).with_group(&text(self.group));
        match holding.fault() {
            Some(cause) => Err(table.fault(cause)),
            None => Ok(holding),
        }
    }

    /// Another column could change what the positions mean, so it is never passed over in silence.
    fn note_on_unread(&self, table: &Table) -> Option<Note> {
        let read = [Some(self.symbol), Some(self.amount), self.date, self.group, self.side, self.currency];
        let unread =
            table.names().iter().enumerate().filter(|(at, name)| !read.contains(&Some(*at)) && !name.is_empty());
        let names: Vec<&str> = unread.map(|(_, name)| name.as_str()).take(10).collect();
        (!names.is_empty()).then(|| {
            Note::new(NoteKind::Assumption, format!("these columns of the book are not read: {}", names.join(", ")))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The table's reader knows a book by these names, and else would take the first row for a row of units.
    #[test]
    fn under_every_name_for_the_amount_the_first_row_is_a_position() -> Result<()> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("book.csv");
        for name in AMOUNTS {
            std::fs::write(&path, format!("group,symbol,{name}\nunit,A,1\nother,B,2\n")).unwrap();
            assert_eq!(Book::read(&path, &Reader::new())?.symbols(), ["A", "B"], "{name}");
        }
        Ok(())
    }
}
