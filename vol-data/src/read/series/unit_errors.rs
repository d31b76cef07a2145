//! Warnings on given returns and realized measures that look like a percent or decimal error. No value changes.

use super::units::Origin;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::Panel;
use crate::panel::series::{Series, Target};
use crate::panel::unit::ReturnUnit;
use crate::read::options::Options;
use crate::stats::statistics::quantile;
use crate::time::is_intraday;

/// A value is set against this many rows on either side.
const NEIGHBOURS: usize = 20;
/// Such an error is 100-fold in a return and 10,000-fold in a variance. These leave room for
/// one on a calm day, and lie beyond nearly every real one.
const RETURN_FACTOR: f64 = 15.0;
const LEAST_PERCENT: f64 = 30.0;
const RETURN_FACTOR_AT_ANY_SIZE: f64 = 200.0;
const VARIANCE_FACTOR: f64 = 1000.0;
/// An asset in the other unit has a volatility at least this many times from the usual asset's.
const ASSET_FACTOR: f64 = 20.0;

/// The panel's units are settled.
pub(super) fn note(panel: &Panel, origins: &[Origin], options: &Options, notes: &mut Notes) {
    for (series, origin) in panel.series.iter().zip(origins).filter(|(series, _)| options.requires(&series.symbol)) {
        let mut warn = |what: &str, found: Vec<(usize, f64)>| {
            let note = format!("{what} far from those around them were kept; check for a percent or decimal error");
            for (row, factor) in found.into_iter().filter(|(row, _)| options.covers(series.times[*row])) {
                let size =
                    if factor > 1.0 { format!("{factor:.0} times") } else { format!("1/{:.0} of", 1.0 / factor) };
                notes.add_row(
                    NoteKind::UnitError,
                    &note,
                    &series.symbol,
                    series.times[row],
                    &format!(" ({size} the usual)"),
                );
            }
        };
        if let Some(returns) = series.returns.as_ref().filter(|_| !origin.is_priced) {
            warn("returns", odd_returns(returns, panel.unit));
        }
        if series.target == Target::Realized {
            let mut found = odd_measures(&series.rv);
            // A bar that is cut short, or quiet, may have a single small move.
            found.retain(|(_, factor)| *factor > 1.0 || !is_intraday(series.periods_per_year));
            warn("realized measures", found);
        }
    }
    if origins.iter().any(|origin| !origin.is_priced) {
        note_assets_in_another_unit(panel, origins, notes);
    }
}

/// The rows of odd returns, and how many times the usual size each is.
fn odd_returns(returns: &[f64], unit: ReturnUnit) -> Vec<(usize, f64)> {
    let Some(usual) = usual_size(returns) else { return Vec::new() };
    let odd = |row: usize| {
        let size = returns[row].abs();
        let limit = if size * unit.in_percent() > LEAST_PERCENT { RETURN_FACTOR } else { RETURN_FACTOR_AT_ANY_SIZE };
        if size <= limit * usual {
            return None;
        }
        let factor = size / usual_size(around(returns, row))?;
        (factor > limit).then_some((row, factor))
    };
    (0..returns.len()).filter_map(odd).collect()
}

/// The same for realized measures, of which a tiny one misleads models of their logarithm.
fn odd_measures(measures: &[f64]) -> Vec<(usize, f64)> {
    let Some(usual) = usual_size(measures) else { return Vec::new() };
    let is_beyond = |factor: f64, limit: f64| factor > limit || factor > 0.0 && factor < 1.0 / limit;
    let suspects = (0..measures.len()).filter(|row| is_beyond(measures[*row] / usual, VARIANCE_FACTOR / 10.0));
    let factors = suspects.filter_map(|row| Some((row, measures[row] / usual_size(around(measures, row))?)));
    factors.filter(|(_, factor)| is_beyond(*factor, VARIANCE_FACTOR)).collect()
}

fn note_assets_in_another_unit(panel: &Panel, origins: &[Origin], notes: &mut Notes) {
    let variance =
        |series: &Series| Some(crate::stats::statistics::variance(series.returns.as_ref()?)).filter(|own| *own > 0.0);
    let variances: Vec<Option<f64>> = panel.series.iter().map(variance).collect();
    let known: Vec<f64> = variances.iter().flatten().copied().collect();
    for ((series, own), _) in panel.series.iter().zip(variances).zip(origins).filter(|(_, origin)| !origin.is_priced) {
        let Some(own) = own.filter(|own| ReturnUnit::infer(*own, series.periods_per_year) != panel.unit) else {
            continue;
        };
        // Of two assets, the median lies between them, so the usual one is taken from the side of the panel's unit.
        let side = if panel.unit == ReturnUnit::Percent { 0.75 } else { 0.25 };
        let factor = quantile(&known, side).map_or(1.0, |usual| (own / usual).sqrt());
        if factor.max(factor.recip()) > ASSET_FACTOR {
            let note = format!(
                "all returns are read as {}, but these assets look as if in another unit; give all in one",
                panel.unit
            );
            notes.add_asset(NoteKind::UnitError, &note, &series.symbol, "");
        }
    }
}

fn around(values: &[f64], row: usize) -> &[f64] {
    &values[row.saturating_sub(NEIGHBOURS)..values.len().min(row + NEIGHBOURS + 1)]
}

/// The median size of the values that are not 0.
fn usual_size(values: &[f64]) -> Option<f64> {
    quantile(&values.iter().filter(|value| **value != 0.0).map(|value| value.abs()).collect::<Vec<_>>(), 0.5)
}
