//! One symbol's rows to a series: its returns, and what stands for each period's variance.

use super::bars;
use super::raw::Raw;
use crate::read::notes::Notes;
use crate::read::spelling::names::Role;
use crate::{Result, Series, Target};

/// The series, or `None` if no row is usable.
pub(super) fn to_series(mut raw: Raw, files: &[String], notes: &mut Notes) -> Result<Option<Series>> {
    if let Some(row) = raw.first_row_where(Role::Rv, |rv| rv < 0.0) {
        let cause = "the realized measure is negative, which no variance is; mend it, or leave the cell blank";
        return Err(raw.fault(row, files, cause.into()));
    }
    let from_prices = raw.has_prices() && !raw.has(Role::Return);
    if from_prices {
        bars::add_returns(&mut raw, files, notes)?;
    }
    let needed: Vec<&[f64]> = [Role::Return, Role::Rv].iter().filter_map(|role| raw.values(*role)).collect();
    let is_complete: Vec<bool> =
        (0..raw.times.len()).map(|row| needed.iter().all(|values| values[row].is_finite())).collect();
    raw.drop_rows(&is_complete, "rows with no return or no realized measure were left out", notes);
    if raw.times.is_empty() {
        notes.add_case("symbols with no usable row were left out", || raw.symbol);
        return Ok(None);
    }
    let huge_return = raw.first_row_where(Role::Return, |ret| ret * ret > 1e100);
    if let Some(row) = huge_return.or(raw.first_row_where(Role::Rv, |rv| rv > 1e100)) {
        return Err(raw.fault(row, files, "the value is too large to be a return or a variance; mend it".into()));
    }
    raw.others.retain(|(_, values)| values.iter().any(|value| !value.is_nan()));
    let (rv, target) = choose_target(&raw, from_prices);
    let returns = raw.values(Role::Return).map(<[f64]>::to_vec);
    Ok(Some(Series { symbol: raw.symbol, times: raw.times, returns, rv, target, columns: raw.others }))
}

fn choose_target(raw: &Raw, from_prices: bool) -> (Vec<f64>, Target) {
    let squares: Vec<f64> = raw.values(Role::Return).unwrap_or_default().iter().map(|ret| ret * ret).collect();
    let range = raw.others.iter().find(|(name, _)| name == "range" && raw.has(Role::Return));
    let or_square = |(range, square): (&f64, &f64)| if range.is_nan() { *square } else { *range };
    let ranges: Option<Vec<f64>> = range.map(|(_, range)| range.iter().zip(&squares).map(or_square).collect());
    // A file written by `convert` has its target in `rv`, and reads back as the same kind.
    match (raw.values(Role::Rv), ranges) {
        (Some(rv), _) if rv == squares => (squares, Target::SquaredReturn),
        (Some(rv), Some(ranges)) if rv == ranges => (ranges, Target::Range),
        (Some(rv), _) => (rv.to_vec(), Target::Realized),
        (None, Some(ranges)) if from_prices => (ranges, Target::Range),
        (None, _) => (squares, Target::SquaredReturn),
    }
}
