//! Wide tables in which each asset has several columns, or one that says what it is.

use std::collections::{HashMap, HashSet};

use super::group::{Clues, Group};
use crate::error::Result;
use crate::read::cells::CellRow;
use crate::read::spelling::names::{self, Role, fold};

/// A column, with whose it is and what it holds.
struct Owned {
    asset: String,
    field: String,
    column: usize,
}

/// yfinance, Bloomberg, Refinitiv: the header says what each column is, and another row whose it is.
pub(super) fn assets_in_a_heading_row(clues: &Clues) -> Result<Vec<Group>> {
    let table = clues.table;
    let is_labelled = |row: &CellRow| table.has_levels() || names::labels_assets(&row.cell(0).folded());
    let mut rows: Vec<&CellRow> = table.heading_rows().iter().filter(|_| !clues.has_symbols).collect();
    rows.retain(|row| !names::labels_attributes(&row.cell(0).folded()));
    rows.sort_by_key(|row| !is_labelled(row));
    for row in rows {
        let columns = owners_in(row, clues);
        let mut fields = HashSet::new();
        let repeats = columns.iter().any(|own| names::is_field(&fold(&own.field)) && !fields.insert(&own.field));
        let names_each = is_labelled(row) && columns.iter().all(|own| !row.cell(own.column).is_empty());
        let mut pairs = HashSet::new();
        let tells_apart = columns.iter().all(|own| !own.asset.is_empty() && pairs.insert((&own.asset, &own.field)));
        if tells_apart && (repeats || names_each) {
            return by_asset(columns, &[], clues);
        }
    }
    Ok(Vec::new())
}

/// The columns under the assets in `row`. A merged cell has its text in its first column, and holds for the rest.
fn owners_in(row: &CellRow, clues: &Clues) -> Vec<Owned> {
    let mut asset = String::new();
    let mut field = String::new();
    let mut owned = Vec::new();
    let mut next = 0;
    for (name, column) in &clues.columns {
        // An asset with dates of its own may have its name above them.
        let mut own_cells = (next..=*column).map(|at| row.cell(at));
        if let Some(cell) = own_cells.rfind(|cell| !cell.is_empty()) {
            let is_label = row.cell(*column).is_empty() && names::is_known(&cell.folded());
            asset = if is_label { asset } else { cell.text().into() };
        }
        next = column + 1;
        if !name.is_empty() {
            field = name.clone();
        }
        if !(name.is_empty() && row.cell(*column).is_empty()) {
            owned.push(Owned { asset: asset.clone(), field: field.clone(), column: *column });
        }
    }
    owned
}

/// quantmod and flattened data frames: `ABC.Close`, `ABC_Close` or `Close_ABC`.
pub(super) fn assets_in_the_names(clues: &Clues) -> Result<Vec<Group>> {
    let given = [Role::Close, Role::Return, Role::Rv].map(|role| clues.options.column(role).map(fold));
    let is_plain_source = |name: &str| names::is_source(&fold(name)) || given.contains(&Some(fold(name)));
    if clues.has_symbols || clues.columns.iter().any(|(name, _)| is_plain_source(name)) {
        return Ok(Vec::new());
    }
    let mut owned = Vec::new();
    let mut shared = Vec::new();
    for (name, column) in &clues.columns {
        match names::split(name) {
            Some((asset, field)) => owned.push(Owned { asset: asset.into(), field: field.into(), column: *column }),
            None => shared.push((name.clone(), *column)),
        }
    }
    // With one column each, the names may as well be the assets' own.
    let has_company = |own: &Owned| owned.iter().any(|other| other.asset == own.asset && other.column != own.column);
    if !owned.iter().any(|own| names::is_source(&fold(&own.field)) && has_company(own)) {
        return Ok(Vec::new());
    }
    shared.retain(|(name, _)| !names::is_field(&fold(name)));
    by_asset(owned, &shared, clues)
}

/// A group for each asset, which also gets the `shared` columns.
fn by_asset(columns: Vec<Owned>, shared: &[(String, usize)], clues: &Clues) -> Result<Vec<Group>> {
    let mut assets: Vec<(String, Vec<(String, usize)>)> = Vec::new();
    let mut positions = HashMap::new();
    for Owned { asset, field, column } in columns {
        let position = *positions.entry(asset.clone()).or_insert(assets.len());
        if position == assets.len() {
            assets.push((asset, Vec::new()));
        }
        assets[position].1.push((field, column));
    }
    assets
        .iter()
        .map(|(symbol, own)| Group::by_names(symbol, &[own, shared].concat(), clues.table, clues.options))
        .collect()
}
