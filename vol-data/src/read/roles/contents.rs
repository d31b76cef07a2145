//! Whether a column's values behave like prices, like returns, or like levels that cross zero.

use super::group::{Clues, Group};
use crate::panel::tail::Reading;
use crate::read::spelling::names::Role;
use crate::read::spelling::number::is_sentinel;
use crate::stats::statistics::{quantile, variance};

/// No price moves by more in a usual period, in logs.
const LARGEST_USUAL_MOVE: f64 = 0.15;
/// The variance of the changes over that of the values is about 2 for returns, and near 0 for levels.
const LEVELS_VARIANCE_RATIO: f64 = 0.4;
/// Fewer values do not tell levels from returns, nor overrule a column's name.
const FEWEST_VALUES: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Contents {
    Prices,
    Returns,
    /// Often negative, and each near the last: a yield or a spread.
    Levels,
    /// Never negative, yet too far from the last to be a price.
    Erratic,
}

/// Zeros fill the dates before a listing, and so say nothing.
fn is_telling(value: f64) -> bool {
    !value.is_nan() && !is_sentinel(value) && value != 0.0
}

pub(super) fn is_often_negative(values: &[f64]) -> bool {
    let telling = || values.iter().filter(|value| is_telling(**value));
    telling().filter(|value| **value < 0.0).count() * 10 > telling().count()
}

fn is_erratic(values: &[f64]) -> bool {
    let moves: Vec<f64> = values.windows(2).map(|pair| (pair[1] / pair[0]).abs().ln().abs()).collect();
    quantile(&moves, 0.5).is_some_and(|usual| usual > LARGEST_USUAL_MOVE)
}

fn is_persistent(values: &[f64]) -> bool {
    let changes: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    values.len() >= FEWEST_VALUES && variance(&changes) < LEVELS_VARIANCE_RATIO * variance(values)
}

fn telling_values(column: usize, clues: &Clues) -> Vec<f64> {
    clues.in_time_order(column).into_iter().filter(|value| is_telling(*value)).collect()
}

fn are_returns_declared(clues: &Clues) -> bool {
    clues.options.declared.return_kind.is_some() || clues.options.declared.return_unit.is_some()
}

/// What a column holds, unless its first rows are all blank or 0.
pub(super) fn of_column(column: usize, clues: &Clues) -> Option<Contents> {
    let values = telling_values(column, clues);
    Some(match is_often_negative(&values) {
        true if is_persistent(&values) && !are_returns_declared(clues) => Contents::Levels,
        true => Contents::Returns,
        false if values.is_empty() => return None,
        false if is_erratic(&values) => Contents::Erratic,
        false => Contents::Prices,
    })
}

/// Reads as returns a column that has kept the name of the prices that they were made from. True if it did.
pub(super) fn overrule_name_of_price(group: &mut Group, clues: &Clues) -> bool {
    let is_settled = clues.options.column(Role::Close).is_some() || clues.options.declared.differences;
    let price = group.column(Role::Adjusted).or(group.column(Role::Close));
    let Some(column) = price.filter(|_| !is_settled && !group.conventions.has_signed_prices) else { return false };
    let look_like_returns = || {
        let values = telling_values(column, clues);
        let has_enough = values.len() >= FEWEST_VALUES || are_returns_declared(clues);
        has_enough && is_often_negative(&values) && !is_persistent(&values) && is_erratic(&values)
    };
    // A few new rows cannot show it, so a state remembers the name under which it found its returns.
    let was_overruled = |earlier: &Reading| earlier.columns.contains(&clues.table.names()[column]);
    let is_returns = match (clues.options.held_returns(), clues.options.earlier_reading()) {
        (Some(held_returns), Some(earlier)) => held_returns && (was_overruled(earlier) || look_like_returns()),
        _ => look_like_returns(),
    };
    if !is_returns {
        return false;
    }
    group.roles.retain(|(role, _)| *role == Role::Rv);
    group.roles.push((Role::Return, column));
    true
}
