//! One symbol's prices to returns, and its bars to range variances.

use super::raw::Raw;
use crate::Result;
use crate::range::Bar;
use crate::read::notes::Notes;
use crate::read::spelling::names::Role;

/// Puts log returns in place of the prices, and from usable bars adds the columns `range` and `overnight`.
pub(super) fn add_returns(raw: &mut Raw, files: &[String], notes: &mut Notes) -> Result<()> {
    let all = raw.prices();
    if let Some(row) = all.iter().position(|price| *price <= 0.0) {
        let price = all[row];
        let cause =
            format!("the price is {price}, and a log return needs a positive price; mend it, or leave the cell blank");
        return Err(raw.fault(row, files, cause));
    }
    let is_priced: Vec<bool> = all.iter().map(|price| !price.is_nan()).collect();
    raw.drop_rows(&is_priced, "rows with no price were left out, so the next return spans them", notes);

    let prices = raw.prices();
    let returns: Vec<f64> =
        (0..prices.len()).map(|row| if row == 0 { f64::NAN } else { (prices[row] / prices[row - 1]).ln() }).collect();
    add_ranges(raw, &returns, notes);
    raw.roles.retain(|(role, _)| *role == Role::Rv);
    raw.roles.push((Role::Return, returns));
    Ok(())
}

/// Only ratios within a bar are used, so the adjustment of the close carries over to it.
fn add_ranges(raw: &mut Raw, returns: &[f64], notes: &mut Notes) {
    let [Some(high), Some(low), Some(close)] = [Role::High, Role::Low, Role::Close].map(|role| raw.values(role)) else {
        return;
    };
    let opens = raw.values(Role::Open);
    let (mut range, mut overnight) = (vec![f64::NAN; returns.len()], vec![f64::NAN; returns.len()]);
    let (mut widened, mut no_open) = (0, 0);
    for row in (0..returns.len()).filter(|row| low[*row] > 0.0 && high[*row] > low[*row] && close[*row] > 0.0) {
        let open = opens.map(|opens| opens[row]).filter(|open| *open > 0.0);
        let (start, end) = (open.unwrap_or(close[row]), close[row]);
        let (top, bottom) = (high[row].max(start).max(end), low[row].min(start).min(end));
        widened += usize::from(top > high[row] * 1.0001 || bottom < low[row] / 1.0001);
        no_open += usize::from(opens.is_some() && open.is_none());
        if let Ok(bar) = Bar::new(start, top, bottom, end) {
            let variance = if open.is_some() { bar.garman_klass() } else { bar.parkinson() };
            range[row] = if variance.is_finite() { variance } else { f64::NAN };
        }
        if let Some(open) = open {
            overnight[row] = returns[row] - (end / open).ln();
        }
    }
    let unusable = range.iter().filter(|value| value.is_nan()).count();
    let counts = [
        (unusable, "bars with no usable high and low, where the squared return stands in"),
        (no_open, "bars whose open is 0 or blank, where only high and low are used"),
        (widened, "bars whose open or close lies outside high and low, which were widened"),
    ];
    for (count, note) in counts.into_iter().filter(|(count, _)| *count > 0) {
        notes.add_case(note, || format!("{} ({count})", raw.symbol));
    }
    raw.others.retain(|(name, _)| name != "range" && name != "overnight");
    raw.others.extend([("range".into(), range), ("overnight".into(), overnight)]);
}
