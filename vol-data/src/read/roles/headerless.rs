//! Bars with no header, in any of the orders that vendors use.

use super::group::{Clues, Group};
use crate::read::spelling::names::Role;
use crate::stats::statistics::{mean, quantile};

const BAR: [Role; 4] = [Role::Open, Role::High, Role::Low, Role::Close];
/// Where the open, the high, the low and the close stand among the columns of numbers. The usual order is first.
const ORDERS: [[usize; 4]; 8] = [
    [0, 1, 2, 3],
    [3, 1, 2, 0], // yfinance
    [4, 2, 3, 1], // yfinance, with the adjusted close first
    [2, 0, 1, 3], // pandas-datareader
    [0, 2, 3, 1], // KuCoin, Bitfinex, AKShare
    [2, 1, 0, 3], // Coinbase
    [1, 2, 3, 0], // Investing.com
    [2, 3, 4, 0], // Nasdaq
];
const SEARCHED_COLUMNS: usize = 7;
/// At most one bar in this many may have its open or close outside its high and low.
const BARS_PER_BROKEN_ONE: usize = 20;
/// A less usual order must make the gaps from each close to the next open smaller by this factor.
const SMALLER_GAPS: f64 = 0.7;
/// Fewer rows show neither the gaps nor an adjustment.
const FEWEST_ROWS: usize = 10;
/// An adjusted close moves against the close, on nine days in ten, by less than this share of a usual return.
const ADJUSTMENT_DRIFT: f64 = 0.1;

/// The bar among the `numeric` columns, if they hold one.
pub(super) fn bars_by_position(numeric: &[usize], clues: &Clues) -> Option<Group> {
    // A few new rows do not show the order, so a state remembers it.
    let earlier = clues.options.earlier_reading().map(|earlier| &earlier.bar_positions);
    if let Some(columns) =
        earlier.filter(|columns| !columns.is_empty() && columns.iter().all(|column| numeric.contains(column)))
    {
        let roles = BAR.into_iter().chain([Role::Adjusted]).zip(columns.iter().copied());
        return Some(Group::new(&clues.table.sheet().symbol, roles.collect()));
    }
    let values: Vec<Vec<f64>> =
        numeric.iter().take(SEARCHED_COLUMNS).map(|column| clues.in_time_order(*column)).collect();
    let is_bar = |order: &[usize; 4]| {
        order.iter().all(|at| *at < values.len()) && are_bars(order.map(|at| values[at].as_slice()))
    };
    let gap = |[open, _, _, close]: [usize; 4]| mean(&log_distances(&values[open][1..], &values[close]));
    let can_compare = clues.has_dates && values[0].len() >= FEWEST_ROWS;
    let better = |best, other| if can_compare && gap(other) < SMALLER_GAPS * gap(best) { other } else { best };
    let order = ORDERS.into_iter().filter(is_bar).reduce(better)?;

    let mut roles: Vec<(Role, usize)> = BAR.into_iter().zip(order.map(|at| numeric[at])).collect();
    let [.., close] = order;
    let adjusted = (0..values.len()).find(|at| !order.contains(at) && is_adjusted(&values[*at], &values[close]));
    roles.extend(adjusted.map(|at| (Role::Adjusted, numeric[at])));
    Some(Group::new(&clues.table.sheet().symbol, roles))
}

fn are_bars([open, high, low, close]: [&[f64]; 4]) -> bool {
    let is_broken = |row: &usize| high[*row] < open[*row].max(close[*row]) || low[*row] > open[*row].min(close[*row]);
    (0..open.len()).filter(is_broken).count() * BARS_PER_BROKEN_ONE <= open.len()
}

fn log_distances(values: &[f64], others: &[f64]) -> Vec<f64> {
    values.iter().zip(others).map(|(value, other)| (value / other).ln().abs()).filter(|size| size.is_finite()).collect()
}

fn is_adjusted(values: &[f64], closes: &[f64]) -> bool {
    let factors: Vec<f64> = values.iter().zip(closes).map(|(value, close)| value / close).collect();
    let drifts = log_distances(&factors[1..], &factors);
    let usual_return = quantile(&log_distances(&closes[1..], closes), 0.5);
    drifts.len() >= FEWEST_ROWS && quantile(&drifts, 0.9) < usual_return.map(|usual| ADJUSTMENT_DRIFT * usual)
}
