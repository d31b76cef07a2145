//! One symbol's prices to returns and a target, with a note on whatever looks wrong.

use super::Notes;
use super::collect::Raw;
use super::roles::Role;
use super::source::Source;
use crate::range::Bar;
use crate::time::DAY;
use crate::{Result, Series, Target, facts};

const STALE_RUN: usize = 5;

/// The series, or `None` if no row is usable.
pub(super) fn to_series(mut raw: Raw, sources: &[Source], notes: &mut Notes) -> Result<Option<Series>> {
    let symbol = raw.symbol.clone();
    if let Some(row) = raw.values(Role::Rv).and_then(|rv| rv.iter().position(|value| *value < 0.0)) {
        return Err(raw.fault(
            row,
            sources,
            "the realized measure is negative, which no variance is; mend it, or leave the cell blank".into(),
        ));
    }
    let from_prices = raw.has_prices() && !raw.has(Role::Return);
    if from_prices {
        add_returns(&mut raw, sources, notes)?;
    }
    let needed: Vec<&[f64]> = [Role::Return, Role::Rv].iter().filter_map(|role| raw.values(*role)).collect();
    let complete: Vec<bool> =
        (0..raw.times.len()).map(|row| needed.iter().all(|values| values[row].is_finite())).collect();
    drop_rows(&mut raw, &complete, "rows with no return or no realized measure were left out", notes);
    if raw.times.is_empty() {
        notes.add_case("symbols with no usable row were left out", || symbol);
        return Ok(None);
    }

    let returns = raw.values(Role::Return).map(<[f64]>::to_vec);
    let squares: Vec<f64> = returns.iter().flatten().map(|ret| ret * ret).collect();
    if let Some(row) = squares
        .iter()
        .position(|square| *square > 1e100)
        .or(raw.values(Role::Rv).and_then(|rv| rv.iter().position(|rv| *rv > 1e100)))
    {
        return Err(raw.fault(row, sources, "the value is too large to be a return or a variance; mend it".into()));
    }
    raw.others.retain(|(_, values)| values.iter().any(|value| !value.is_nan()));
    let range = raw.others.iter().find(|(name, _)| name == "range").map(|(_, values)| values.as_slice());
    let ranged = range.filter(|_| returns.is_some()).map(|range| {
        range
            .iter()
            .zip(&squares)
            .map(|(range, square)| if range.is_nan() { *square } else { *range })
            .collect::<Vec<_>>()
    });
    // A file written by `convert` has its target in `rv`, and reads back as the same kind.
    let (rv, target) = match (raw.values(Role::Rv), ranged) {
        (Some(rv), _) if rv == squares => (squares, Target::SquaredReturn),
        (Some(rv), Some(ranged)) if rv == ranged => (ranged, Target::Range),
        (Some(rv), _) => (rv.to_vec(), Target::Realized),
        (None, Some(ranged)) if from_prices => (ranged, Target::Range),
        (None, _) => (squares, Target::SquaredReturn),
    };
    let series = Series { symbol, times: raw.times, returns, rv, target, columns: raw.others };
    note_oddities(&series, from_prices, notes);
    Ok(Some(series))
}

/// Drops the rows that are not `wanted`. Those before the first and after the last wanted row get no note.
fn drop_rows(raw: &mut Raw, wanted: &[bool], note: &str, notes: &mut Notes) {
    let rows: Vec<usize> = (0..wanted.len()).filter(|row| wanted[*row]).collect();
    if let Some(first) = rows.first() {
        let lost: Vec<usize> = (*first..wanted.len()).filter(|row| !wanted[*row]).collect();
        if let Some(row) = lost.first() {
            notes.add_case(note, || format!("{} ({}, first {})", raw.symbol, lost.len(), raw.times[*row]));
        }
    }
    if rows.len() < wanted.len() {
        raw.keep(&rows);
    }
}

/// Adds log returns, and from usable bars the columns `range` and `overnight`.
fn add_returns(raw: &mut Raw, sources: &[Source], notes: &mut Notes) -> Result<()> {
    let is_filled = |values: &&[f64]| values.iter().any(|value| !value.is_nan());
    let prices = |raw: &Raw| match raw
        .values(Role::Adjusted)
        .filter(is_filled)
        .or(raw.values(Role::Close))
        .or(raw.values(Role::Adjusted))
    {
        Some(prices) => prices.to_vec(),
        None => raw
            .values(Role::Bid)
            .iter()
            .copied()
            .flatten()
            .zip(raw.values(Role::Ask).iter().copied().flatten())
            .map(|(bid, ask)| (bid + ask) / 2.0)
            .collect(),
    };
    let all = prices(raw);
    if let Some(row) = all.iter().position(|price| *price <= 0.0) {
        let cause = format!(
            "the price is {}, and a log return needs a positive price; mend it, or leave the cell blank",
            all[row]
        );
        return Err(raw.fault(row, sources, cause));
    }
    let priced: Vec<bool> = all.iter().map(|price| !price.is_nan()).collect();
    drop_rows(raw, &priced, "rows with no price were left out, so the next return spans them", notes);

    let prices = prices(raw);
    let returns: Vec<f64> =
        (0..prices.len()).map(|row| if row == 0 { f64::NAN } else { (prices[row] / prices[row - 1]).ln() }).collect();
    if let (Some(high), Some(low), Some(close)) =
        (raw.values(Role::High), raw.values(Role::Low), raw.values(Role::Close))
    {
        let open = raw.values(Role::Open);
        let (mut range, mut overnight) = (vec![f64::NAN; prices.len()], vec![f64::NAN; prices.len()]);
        let (mut widened, mut no_open) = (0, 0);
        for row in (0..prices.len()).filter(|row| low[*row] > 0.0 && high[*row] > low[*row] && close[*row] > 0.0) {
            // Only ratios within the bar are used, so the adjustment of the close carries over to it.
            let known_open = open.map(|open| open[row]).filter(|open| *open > 0.0);
            let (start, end) = (known_open.unwrap_or(close[row]), close[row]);
            let (top, bottom) = (high[row].max(start).max(end), low[row].min(start).min(end));
            widened += usize::from(top > high[row] * 1.0001 || bottom < low[row] / 1.0001);
            no_open += usize::from(open.is_some() && known_open.is_none());
            let variance = Bar::new(start, top, bottom, end)
                .map(|bar| if known_open.is_some() { bar.garman_klass() } else { bar.parkinson() });
            range[row] = variance.ok().filter(|variance| variance.is_finite()).unwrap_or(f64::NAN);
            overnight[row] = known_open.map_or(f64::NAN, |open| returns[row] - (end / open).ln());
        }
        let counts = [
            (
                range.iter().filter(|value| value.is_nan()).count(),
                "bars with no usable high and low, where the squared return stands in",
            ),
            (no_open, "bars whose open is 0 or blank, where only high and low are used"),
            (widened, "bars whose open or close lies outside high and low, which were widened"),
        ];
        for (count, note) in counts.into_iter().filter(|(count, _)| *count > 0) {
            notes.add_case(note, || format!("{} ({count})", raw.symbol));
        }
        raw.others.retain(|(name, _)| name != "range" && name != "overnight");
        raw.others.extend([("range".into(), range), ("overnight".into(), overnight)]);
    }
    raw.roles.retain(|(role, _)| *role == Role::Rv);
    raw.roles.push((Role::Return, returns));
    Ok(())
}

fn note_oddities(series: &Series, from_prices: bool, notes: &mut Notes) {
    let (symbol, times) = (&series.symbol, &series.times);
    let gaps: Vec<f64> = times
        .windows(2)
        .filter_map(|pair| Some((pair[1].seconds()? - pair[0].seconds()?) as f64 / DAY as f64))
        .collect();
    let long = facts::quantile(&gaps, 0.5).map_or(f64::MAX, |usual| (4.0 * usual).max(14.0));
    for (row, days) in gaps.iter().enumerate().filter(|(_, days)| **days > long) {
        notes.add_case("long gaps, each taken as one period", || {
            format!("{symbol} {days:.0} days to {}", times[row + 1])
        });
    }
    let Some(returns) = &series.returns else { return };
    let mut row = 0;
    for run in returns.chunk_by(|a, b| (*a == 0.0) == (*b == 0.0)) {
        if run[0] == 0.0 && run.len() >= STALE_RUN {
            notes.add_case("runs of unchanged prices, which may be stale", || {
                format!("{symbol} {} from {}", run.len(), times[row])
            });
        }
        row += run.len();
    }
    let sizes: Vec<f64> = returns.iter().map(|ret| ret.abs()).collect();
    let unusual = facts::quantile(&sizes, 0.5).map_or(0.0, |usual| 15.0 * usual);
    for (row, size) in sizes.iter().enumerate().filter(|(_, size)| from_prices && **size > unusual.max(0.3)) {
        let ratios = [1.5_f64, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 15.0, 20.0, 25.0, 50.0, 100.0];
        if let Some(ratio) = ratios.iter().find(|ratio| (size - ratio.ln()).abs() < 0.06 * ratio.ln().min(1.0)) {
            notes.add_case("jumps that look like an unadjusted split; use adjusted closes", || {
                format!("{symbol} {} ({ratio}:1)", times[row])
            });
        }
    }
}
