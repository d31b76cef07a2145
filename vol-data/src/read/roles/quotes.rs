//! Bars of bids beside bars of asks, as currency brokers give them. They are one asset, at their midpoint.

use super::group::{Clues, Group};
use crate::error::Result;
use crate::read::spelling::names::{self, Role, SIDES, fold, side_and_field};

/// The side is in each column's name.
pub(super) fn sides_in_the_names(clues: &Clues) -> Result<Vec<Group>> {
    let (sided, plain): (Vec<_>, Vec<_>) =
        clues.columns.iter().cloned().partition(|(name, _)| side_and_field(name).is_some());
    let is_source = |name: &str| names::is_source(&fold(names::split(name).map_or(name, |(_, field)| field)));
    let is_given = [Role::Close, Role::Return].into_iter().any(|role| clues.options.column(role).is_some());
    if sided.is_empty() || is_given || plain.iter().any(|(name, _)| is_source(name)) {
        return Ok(Vec::new());
    }
    let mut groups = Vec::new();
    for side in SIDES {
        let own = sided.iter().filter_map(|(name, column)| {
            side_and_field(name).filter(|(other, _)| *other == side).map(|(_, field)| (field, *column))
        });
        let columns: Vec<_> = own.chain(plain.iter().cloned()).collect();
        groups.push(Group::by_names(side, &columns, clues.table, clues.options)?);
    }
    groups.retain(|group| group.column(Role::Close).is_some());
    if let [only] = &mut groups[..] {
        // `BID.Close` alone is the close of the ticker BID.
        if sided[0].0.starts_with(&only.symbol.to_uppercase()) && names::split(&sided[0].0).is_some() {
            return Ok(Vec::new());
        }
        only.symbol.clone_from(&clues.table.sheet().symbol);
    }
    Ok(groups)
}

/// One group in place of several that are named after the sides of a quote.
pub(super) fn merge_sides(groups: &mut Vec<Group>, symbol: &str) {
    let sides: Vec<String> = groups.iter().take(SIDES.len() + 1).map(|group| fold(&group.symbol)).collect();
    if sides.len() < 2 || !sides.iter().all(|side| SIDES.contains(&side.as_str())) {
        return;
    }
    let mut merged = groups.remove(sides.iter().position(|side| side == "mid").unwrap_or(0));
    if fold(&merged.symbol) != "mid" {
        merged.other_side = std::mem::take(&mut groups[0].roles);
    }
    merged.symbol = symbol.into();
    *groups = vec![merged];
}
