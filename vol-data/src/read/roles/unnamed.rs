//! Tables whose names say nothing of what they hold: bars with no header, or a column for each asset.

use std::collections::HashSet;

use super::contents::{self, Contents};
use super::group::{Clues, Group};
use super::headerless::bars_by_position;
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::read::cells::CellRow;
use crate::read::layout::Table;
use crate::read::spelling::names::{self, Role, fold};

pub(super) fn by_values(clues: &Clues, notes: &mut Notes) -> Result<Vec<Group>> {
    let table = clues.table;
    let numeric: Vec<(String, usize)> = clues
        .columns
        .iter()
        .filter(|(name, column)| !is_index(name, clues) && holds_numbers(table, *column))
        .cloned()
        .collect();
    if numeric.is_empty() || table.has_header() && !may_be_assets(&numeric, clues) {
        return Err(refusal(table, "no column of closing prices, returns or realized variances was found"));
    }
    if !table.has_header() && numeric.len() >= 4 {
        let columns: Vec<usize> = numeric.iter().map(|(_, column)| *column).collect();
        let no_bars = || refusal(table, "there is no header, and the columns are not open, high, low and close");
        let group = bars_by_position(&columns, clues).ok_or_else(no_bars)?;
        let numbers: Vec<String> = group.roles.iter().map(|(_, column)| (column + 1).to_string()).collect();
        let fields =
            if group.column(Role::Adjusted).is_some() { "low, close and adjusted close" } else { "low and close" };
        notes.add(
            NoteKind::Assumption,
            format!("no header: columns {} are read as open, high, {fields}", numbers.join(", ")),
        );
        return Ok(vec![group]);
    }
    let used = if table.has_header() { with_assets_names(numeric, table) } else { numeric[..1].to_vec() };
    // A column that is not asked for has no say.
    let is_wanted = |(name, _): &&(String, usize)| used.len() == 1 || clues.options.wants(name);
    let role = match clues.options.held_returns() {
        Some(true) => Role::Return,
        Some(false) => Role::Close,
        None => common_role(used.iter().filter(is_wanted), clues)?,
    };
    let what = match role {
        Role::Close if clues.options.declared.differences => "levels",
        Role::Close => "prices",
        _ => "returns",
    };
    if !table.has_header() {
        notes.add(NoteKind::Assumption, format!("no header: the first column of numbers is read as {what}"));
        return Ok(vec![Group::new(&table.sheet().symbol, vec![(role, used[0].1)])]);
    }
    notes.add(NoteKind::Assumption, format!("each column is read as one asset's {what}"));
    Ok(used.iter().map(|(name, column)| Group::new(name, vec![(role, *column)])).collect())
}

/// Of several header rows, the one that names the assets: by its label, or as the nearest that tells them apart.
fn with_assets_names(columns: Vec<(String, usize)>, table: &Table) -> Vec<(String, usize)> {
    let are_distinct = |columns: &[(String, usize)]| {
        let mut seen = HashSet::new();
        columns.iter().all(|(name, _)| !name.is_empty() && seen.insert(name))
    };
    let header_will_do = are_distinct(&columns) && !names::labels_attributes(&fold(&table.names()[0]));
    let mut rows: Vec<&CellRow> = table.heading_rows().iter().collect();
    rows.retain(|row| !header_will_do && !names::labels_attributes(&row.cell(0).folded()));
    rows.sort_by_key(|row| (row.cell(0).folded() != "name", !names::labels_assets(&row.cell(0).folded())));
    let named_by =
        |row: &CellRow| columns.iter().map(|(_, column)| (row.cell(*column).text().into(), *column)).collect();
    let renamed = rows.into_iter().map(named_by).find(|renamed: &Vec<_>| are_distinct(renamed));
    renamed.unwrap_or(columns)
}

/// A column with the other decimal mark counts too, so that it is refused and not passed over.
fn holds_numbers(table: &Table, column: usize) -> bool {
    table.is_numeric(column) || table.samples(column).all(|cell| cell.is_number())
}

/// Whether it is the index that a data frame was saved with.
fn is_index(name: &str, clues: &Clues) -> bool {
    name.is_empty()
        || name.starts_with("Unnamed")
        || fold(name) == "index" && clues.has_dates && clues.columns.len() > 1
}

/// False for bars that lack a close, and for several columns beside symbols or without dates.
fn may_be_assets(numeric: &[(String, usize)], clues: &Clues) -> bool {
    let is_of_a_bar = |name: &str| [Role::Open, Role::High, Role::Low].iter().any(|role| names::is(*role, &fold(name)));
    // A few tickers, such as LOW and OPEN, are no bar among many others.
    let are_bars = numeric.iter().filter(|(name, _)| is_of_a_bar(name)).count() > 1 && numeric.len() < 12;
    !are_bars && (numeric.len() == 1 || clues.has_dates && !clues.has_symbols)
}

/// Whether the columns are all prices or all returns.
fn common_role<'a>(columns: impl Iterator<Item = &'a (String, usize)>, clues: &Clues) -> Result<Role> {
    if clues.options.declared.differences {
        return Ok(Role::Close);
    }
    let table = clues.table;
    let found: Vec<_> =
        columns.filter_map(|(name, column)| Some((contents::of_column(*column, clues)?, name))).collect();
    let first_of = |wanted: Contents| found.iter().find(|(contents, _)| *contents == wanted).map(|(_, name)| *name);
    let prices = first_of(Contents::Prices);
    if let Some(name) = first_of(Contents::Levels) {
        let like_levels = "is often negative and stays near its last value, like a yield or a spread";
        let way_out =
            "give the setting `differences` to model changes, or the setting `return_kind` if it holds returns";
        return Err(match prices {
            Some(price) => mixture(table, price, name, &format!("{like_levels}; {way_out}; or else")),
            None => table.file_fault(format!("column `{name}` {like_levels}; {way_out}")),
        });
    }
    if let Some(name) = first_of(Contents::Erratic) {
        let anomaly = "is hardly ever negative, yet moves too much to be a price";
        return Err(match prices {
            Some(price) => mixture(table, price, name, &format!("{anomaly};")),
            None => refusal(
                table,
                &format!("column `{name}` {anomaly}; for a yield or a spread give the setting `differences`"),
            ),
        });
    }
    match (prices, first_of(Contents::Returns)) {
        (Some(price), Some(other)) => Err(mixture(table, price, other, "is often negative, like a return or a yield;")),
        (None, Some(_)) => Ok(Role::Return),
        _ => Ok(Role::Close),
    }
}

fn mixture(table: &Table, price: &str, other: &str, anomaly: &str) -> Error {
    table.file_fault(format!(
        "column `{price}` looks like a price, but `{other}` {anomaly} choose the assets with the setting `symbols`, or give the setting `price_col={price}` to keep the others as regressors"
    ))
}

fn refusal(table: &Table, cause: &str) -> Error {
    let names: Vec<String> = table.names().iter().take(20).map(|name| name.chars().take(30).collect()).collect();
    table.file_fault(format!(
        "{cause}; name the column with the setting `price_col`, the setting `return_col` or the setting `rv_col` (columns: {})",
        names.join(", ")
    ))
}
