//! Sources whose returns follow conventions of their own.

use super::contents::is_often_negative;
use super::group::{Clues, Conventions, Group};
use crate::error::Result;
use crate::panel::unit::ReturnUnit;
use crate::read::spelling::names::{Role, fold};
use crate::read::units::ReturnKind;

/// CRSP, under its old and its new names. Its returns include dividends, and its prices are not adjusted.
pub(super) fn crsp(clues: &Clues) -> Result<Vec<Group>> {
    let Clues { table, options, columns, .. } = clues;
    let find = |wanted: &[&str]| {
        wanted.iter().find_map(|wanted| columns.iter().find(|(name, _)| fold(name) == *wanted)).map(|column| column.1)
    };
    let has = |wanted: &[&str]| table.names().iter().any(|name| wanted.contains(&fold(name).as_str()));
    let returns = find(&["ret", "dlyret", "mthret", "retx", "dlyretx", "mthretx"]);
    let price = find(&["dlyprc", "mthprc", "prc", "dlyclose"]);
    if !(has(&["permno", "permco", "dlyret", "mthret", "dlyprc", "mthprc"]) || has(&["prc"]) && has(&["ret"])) {
        return Ok(Vec::new());
    }
    let mut group = Group::by_names(&table.sheet().symbol, columns, table, options)?;
    let is_left_to_us = options.column(Role::Close).is_none() && options.column(Role::Return).is_none();
    let source = returns.map(|column| (Role::Return, column)).or(price.map(|column| (Role::Close, column)));
    if let Some(source) = source.filter(|_| is_left_to_us) {
        group.roles.retain(|(role, _)| *role == Role::Rv);
        group.roles.push(source);
        group.others.retain(|(_, column)| *column != source.1);
    }
    group.conventions.has_signed_prices = true;
    if returns.is_some() && group.column(Role::Return) == returns {
        group.conventions.return_kind = Some((ReturnKind::Simple, "as CRSP gives them"));
        group.conventions.missing_returns = &[-44.0, -55.0, -66.0, -77.0, -88.0, -99.0];
    }
    Ok(vec![group])
}

/// Kenneth French's data library: a preamble, dates such as 202103 under no name, and simple returns in percent.
pub(super) fn french_library(clues: &Clues) -> Result<Vec<Group>> {
    let Clues { table, options, columns, .. } = clues;
    let has_its_dates =
        clues.has_dates && table.names()[0].is_empty() && matches!(table.first_value(0).digits(), Some(6 | 8));
    let has_its_heading = !table.heading_rows().is_empty() || columns.iter().any(|(name, _)| name == "Mkt-RF");
    let names_another = [Role::Close, Role::Rv].into_iter().any(|role| options.column(role).is_some());
    if !has_its_dates || !has_its_heading || names_another || clues.has_symbols || options.declared.differences {
        return Ok(Vec::new());
    }
    let samples: Vec<Vec<f64>> = columns.iter().map(|(_, column)| table.sample_numbers(*column)).collect();
    let has_few_decimals = |value: &f64| value.is_nan() || (value * 1e4 - (value * 1e4).round()).abs() < 1e-6;
    // Returns as decimals would all be far below 1.
    let are_percent = samples.iter().flatten().any(|value| (1.0..90.0).contains(&value.abs()));
    if !(are_percent
        && samples.iter().any(|values| is_often_negative(values))
        && samples.iter().flatten().all(has_few_decimals))
    {
        return Ok(Vec::new());
    }
    let mut groups = match options.column(Role::Return) {
        Some(_) => vec![Group::by_names(&table.sheet().symbol, columns, table, options)?],
        None => {
            let assets = columns.iter().filter(|(name, column)| !name.is_empty() && table.is_numeric(*column));
            assets.map(|(name, column)| Group::new(name, vec![(Role::Return, *column)])).collect()
        }
    };
    for group in &mut groups {
        group.conventions = Conventions {
            return_kind: Some((ReturnKind::Simple, "as Kenneth French's library gives them")),
            return_unit: Some(ReturnUnit::Percent),
            ..Conventions::default()
        };
    }
    Ok(groups)
}
