//! One symbol's rows to a series: its returns, and what stands for each period's variance.

use super::raw::Raw;
use super::{bars, idle, listing, periods, prices};
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::levels::LevelKind;
use crate::panel::series::{Series, Target};
use crate::read::bytes::describe;
use crate::read::options::Options;
use crate::read::spelling::names::Role;

/// The series, or `None` if no row is usable.
pub(super) fn to_series(
    mut raw: Raw,
    files: &[String],
    options: &Options,
    notes: &mut Notes,
) -> Result<Option<Series>> {
    raw.others.retain(|(name, _)| name != periods::MOVED_STAMPS);
    raw.undo_conventions(notes);
    listing::drop_leading_zeros(&mut raw, options, notes);
    let negative = "the realized measure is negative, which no variance is; fix it, or leave the cell blank";
    raw.refuse(Role::Rv, |rv| rv < 0.0, negative, files, options)?;
    let from_prices = raw.is_priced();
    if options.keeps_prices && raw.has_prices() {
        raw.others.push((LevelKind::Price.column().into(), quoted_prices(&raw)));
    }
    if options.declared.differences && !from_prices {
        let cause = format!(
            "{} has returns or a realized measure, and no levels; leave out the setting `differences`, or name the levels with the setting `price_col`",
            raw.symbol
        );
        return Err(Error::input(describe(files.iter()), None, cause));
    }
    if from_prices {
        let returns = if options.declared.differences {
            // A column of that name is not the range of the changes.
            raw.others.retain(|(name, _)| name != "range");
            prices::differences(&mut raw, notes)
        } else {
            let returns = prices::log_returns(&mut raw, files, options, notes)?;
            bars::add_ranges(&mut raw, &returns, options, notes);
            returns
        };
        raw.roles.retain(|(role, _)| *role == Role::Rv);
        raw.roles.push((Role::Return, returns));
    }
    let huge = "the value is too large to be a return or a variance; fix it";
    raw.refuse(Role::Return, |ret| ret * ret > 1e100, huge, files, options)?;
    raw.refuse(Role::Rv, |rv| rv > 1e100, huge, files, options)?;
    let needed: Vec<&[f64]> = [Role::Return, Role::Rv].iter().filter_map(|role| raw.values(*role)).collect();
    let is_complete: Vec<bool> =
        (0..raw.times.len()).map(|row| needed.iter().all(|values| values[row].is_finite())).collect();
    raw.drop_rows(&is_complete, "rows with no return or no realized measure were left out", notes);
    raw.others.retain(|(_, values)| values.iter().any(|value| !value.is_nan()));

    let (rv, target) = choose_target(&raw, from_prices);
    let returns = raw.values(Role::Return).map(<[f64]>::to_vec);
    let mut series =
        Series { times: raw.times, returns, rv, target, columns: raw.others, ..Series::from_rv(&raw.symbol, &[])? };
    if !options.declared.as_is {
        series = idle::drop_halts(idle::drop_filled_weekends(series, notes), options, notes);
    }
    if series.times.is_empty() {
        notes.add_asset(NoteKind::Cleaning, "symbols with no usable row were left out", &raw.symbol, "");
        return Ok(None);
    }
    Ok(Some(series))
}

/// What one unit was worth on each date. An adjusted close is not, unless there is no other.
fn quoted_prices(raw: &Raw) -> Vec<f64> {
    let closes = raw.values(Role::Close).unwrap_or_default();
    let quoted = |(row, other): (usize, f64)| closes.get(row).copied().filter(|close| *close > 0.0).unwrap_or(other);
    raw.prices().into_iter().enumerate().map(quoted).collect()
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
