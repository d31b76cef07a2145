//! The layouts that are known. Each is a rule that gives the assets' columns, or none if the table is not of its kind.

use super::group::{Clues, Group};
use super::keys::Keys;
use super::unnamed;
use crate::Result;
use crate::read::layout::Table;
use crate::read::notes::Notes;
use crate::read::options::Options;
use crate::read::spelling::names::{self, Role, fold};

type Rule = fn(&Clues) -> Result<Vec<Group>>;

/// The first that applies wins.
const RULES: [Rule; 2] = [assets_in_a_heading_row, named_columns];

/// The columns of each asset. Where no rule applies, the values themselves must tell.
pub(crate) fn find_groups(table: &Table, keys: &Keys, options: &Options, notes: &mut Notes) -> Result<Vec<Group>> {
    let columns = keys.value_columns(table);
    let clues = Clues { table, options, columns, has_dates: keys.date.is_some(), has_symbols: keys.symbol.is_some() };
    for rule in RULES {
        let mut groups = rule(&clues)?;
        groups.retain(Group::has_values);
        if let Some(first) = groups.first() {
            note_columns(first, table, notes);
            return Ok(groups);
        }
    }
    unnamed::by_values(&clues, notes)
}

/// One asset, or a long table: the header says what each column is.
fn named_columns(clues: &Clues) -> Result<Vec<Group>> {
    Ok(vec![Group::by_names(&clues.table.sheet().symbol, &clues.columns, clues.table, clues.options)?])
}

/// yfinance: the header says what each column is, and another row whose it is.
fn assets_in_a_heading_row(clues: &Clues) -> Result<Vec<Group>> {
    let table = clues.table;
    let folded: Vec<String> = table.names().iter().map(|name| fold(name)).collect();
    let repeats = (1..folded.len()).any(|at| names::is_known(&folded[at]) && folded[1..at].contains(&folded[at]));
    let tickers = table.heading_rows().iter().find(|row| {
        let label = row.cell(0).folded();
        let is_labelled = names::is(Role::Symbol, label.trim_end_matches('s'));
        row.filled() == folded.len() && (is_labelled || label.is_empty() && repeats)
    });
    let Some(tickers) = tickers.filter(|_| !clues.has_symbols) else { return Ok(Vec::new()) };
    let owned = clues.columns.iter().map(|column| (tickers.cell(column.1).text().into_owned(), column.clone()));
    by_asset(owned, clues)
}

/// A group for each asset, from its symbol beside each of its columns.
fn by_asset(columns: impl Iterator<Item = (String, (String, usize))>, clues: &Clues) -> Result<Vec<Group>> {
    let mut assets: Vec<(String, Vec<(String, usize)>)> = Vec::new();
    for (symbol, column) in columns.filter(|(symbol, _)| !symbol.is_empty()) {
        match assets.iter_mut().find(|(other, _)| *other == symbol) {
            Some((_, own)) => own.push(column),
            None => assets.push((symbol, vec![column])),
        }
    }
    assets.iter().map(|(symbol, own)| Group::by_names(symbol, own, clues.table, clues.options)).collect()
}

fn note_columns(group: &Group, table: &Table, notes: &mut Notes) {
    let used = [
        ("prices", group.column(Role::Adjusted).or(group.column(Role::Close))),
        ("returns", group.column(Role::Return)),
        ("the realized measure", group.column(Role::Rv)),
    ];
    for (what, column) in used {
        if let Some(name) = column.map(|column| &table.names()[column])
            && table.has_header()
            && *name != group.symbol
        {
            notes.add(format!("{what} from column `{name}`"));
        }
    }
}
