//! The layouts that are known. Each is a rule that gives the assets' columns, or none if the table is not of its kind.

use super::group::{Clues, Group};
use super::keys::Keys;
use super::{contents, quotes, several, unnamed, vendors};
use crate::error::Result;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::read::layout::Table;
use crate::read::options::Options;
use crate::read::spelling::names::{Role, fold};
use crate::read::units::ReturnKind;

type Rule = fn(&Clues) -> Result<Vec<Group>>;

/// The first that applies wins.
const RULES: [Rule; 6] = [
    vendors::crsp,
    vendors::french_library,
    several::assets_in_a_heading_row,
    quotes::sides_in_the_names,
    several::assets_in_the_names,
    named_columns,
];

/// The columns of each asset. Where no rule applies, the values themselves must tell.
pub(crate) fn find_groups(table: &Table, keys: &Keys, options: &Options, notes: &mut Notes) -> Result<Vec<Group>> {
    let columns = keys.value_columns(table);
    let clues = Clues {
        table,
        options,
        columns,
        has_dates: keys.date.is_some(),
        has_symbols: keys.symbol.is_some(),
        order: keys.sample_order(table),
    };
    let mut groups = by_first_rule(&clues, notes)?;
    for group in &mut groups {
        let kind = group.column(Role::Return).and_then(|column| kind_by_name(&table.names()[column]));
        if let Some(kind) = kind {
            group.conventions.return_kind.get_or_insert((kind, "as their name says"));
        }
    }
    Ok(groups)
}

fn by_first_rule(clues: &Clues, notes: &mut Notes) -> Result<Vec<Group>> {
    for rule in RULES {
        let mut groups = rule(clues)?;
        groups.retain(Group::has_values);
        quotes::merge_sides(&mut groups, &clues.table.sheet().symbol);
        for group in &mut groups {
            if contents::overrule_name_of_price(group, clues) {
                let note = "a column with the name of a price is often negative and does not persist, so it is read as returns";
                notes.add(NoteKind::Assumption, note);
            }
        }
        if let Some(first) = groups.first() {
            note_columns(first, clues.table, notes);
            return Ok(groups);
        }
    }
    unnamed::by_values(clues, notes)
}

/// One asset, or a long table: the header says what each column is.
fn named_columns(clues: &Clues) -> Result<Vec<Group>> {
    Ok(vec![Group::by_names(&clues.table.sheet().symbol, &clues.columns, clues.table, clues.options)?])
}

/// The kind of returns that a column's name gives away.
fn kind_by_name(name: &str) -> Option<ReturnKind> {
    const SIMPLE: &str =
        "simplereturn simplereturns simpleret pctchange pctchg retx vwretd vwretx ewretd ewretx sprtrn 涨跌幅";
    let folded = fold(name);
    let is_simple = SIMPLE.split(' ').any(|simple| simple == folded);
    if folded.starts_with("logret") { Some(ReturnKind::Log) } else { is_simple.then_some(ReturnKind::Simple) }
}

fn note_columns(group: &Group, table: &Table, notes: &mut Notes) {
    // A column that is named `close` needs no mention.
    let close = group.column(Role::Close).filter(|column| fold(&table.names()[*column]) != "close");
    let used = [
        ("prices", group.column(Role::Adjusted).or(close).filter(|_| group.other_side.is_empty())),
        ("returns", group.column(Role::Return)),
        ("the realized measure", group.column(Role::Rv)),
    ];
    for (what, column) in used {
        if let Some(name) = column.map(|column| &table.names()[column])
            && table.has_header()
            && !name.is_empty()
            && *name != group.symbol
        {
            notes.add(NoteKind::Assumption, format!("{what} from column `{name}`"));
        }
    }
}
