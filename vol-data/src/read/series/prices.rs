//! Prices to log returns, around the prices that no market made.
//!
//! Each price is judged by itself and those before it, so a later row never changes an earlier return.

use super::raw::Raw;
use super::splits;
use crate::error::Result;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::read::options::Options;
use crate::read::spelling::names::Role;
use crate::stats::statistics;

/// A move by this factor, up or down, is a misplaced decimal mark or a change of unit.
const IMPOSSIBLE_FACTOR: f64 = 50.0;
/// A close is not of its bar if it lies this many times beyond the high or the low.
const BEYOND_THE_BAR: f64 = 1.25;

const NO_PRICE: &str = "rows with no price were left out, so the next return spans them";

/// The change in level of each row that is kept; NaN for the first. Rows with no value are dropped.
pub(super) fn differences(raw: &mut Raw, notes: &mut Notes) -> Vec<f64> {
    let has_value: Vec<bool> = raw.prices().iter().map(|level| !level.is_nan()).collect();
    raw.drop_rows(&has_value, NO_PRICE, notes);
    let levels = raw.prices();
    (0..levels.len()).map(|row| row.checked_sub(1).map_or(f64::NAN, |last| levels[row] - levels[last])).collect()
}

/// The return of each row that is kept; NaN for the first. Rows with no price, or a bad one, are dropped.
pub(super) fn log_returns(raw: &mut Raw, files: &[String], options: &Options, notes: &mut Notes) -> Result<Vec<f64>> {
    let all = raw.prices();
    if let Some(row) = (0..all.len()).find(|row| all[*row] <= 0.0 && options.covers(raw.times[*row])) {
        let price = all[row];
        let cause = format!(
            "the price is {price}, and a log return needs a positive price; fix it, leave the cell blank, or for a yield or a spread give the setting `differences`"
        );
        return Err(raw.fault(row, files, cause));
    }
    let mut shares = splits::stated_shares(raw, &all, options, notes);
    let is_priced: Vec<bool> = all.iter().map(|price| *price > 0.0).collect();
    raw.drop_rows(&is_priced, NO_PRICE, notes);
    shares = shares.into_iter().zip(&is_priced).filter_map(|(shares, is_priced)| is_priced.then_some(shares)).collect();
    let prices: Vec<f64> = all.into_iter().filter(|price| *price > 0.0).collect();

    let mut rows = Vec::new();
    let mut returns = Vec::new();
    let mut screen = Screen::default();
    for row in 0..prices.len() {
        let Some(&last) = rows.last() else {
            rows.push(row);
            returns.push(f64::NAN);
            continue;
        };
        let from = |earlier: usize| (prices[row] / prices[earlier] * (shares[row] / shares[earlier])).ln();
        let is_sound = |ret: f64| {
            options.declared.as_is || !(screen.is_impossible(ret, &returns[1..]) || leaves_its_bar(raw, row, ret))
        };
        let ret = if is_sound(from(last)) {
            from(last)
        } else if last + 1 < row && is_sound(from(row - 1)) {
            // The price stays where the row before it went: only that jump was false.
            screen.last_shift = Some(from(last) - from(row - 1));
            from(row - 1)
        } else {
            if options.covers(raw.times[row]) {
                let note = "prices that look like a bad print or a change of unit were left out; the setting `as_is` keeps them";
                let detail = format!(" ({} after {})", prices[row], prices[last]);
                notes.add_row(NoteKind::BadPrint, note, &raw.symbol, raw.times[row], &detail);
            }
            continue;
        };
        rows.push(row);
        returns.push(ret);
    }
    if rows.len() < prices.len() {
        raw.keep(&rows);
    }
    Ok(returns)
}

#[derive(Default)]
struct Screen {
    /// The log of the last change of unit that was left out.
    last_shift: Option<f64>,
}

impl Screen {
    /// A tenfold fall may be a crash, and passes. So does any move in a market that is already collapsing.
    fn is_impossible(&self, ret: f64, earlier: &[f64]) -> bool {
        let is_near = |size: f64| (ret - size).abs() < 0.1;
        let undoes_shift = self.last_shift.is_some_and(|shift| shift.abs() > 1.0 && is_near(-shift));
        if !(ret.abs() > IMPOSSIBLE_FACTOR.ln() || is_near(std::f64::consts::LN_10) || undoes_shift) {
            return false;
        }
        let sizes: Vec<f64> = earlier.iter().rev().take(60).map(|ret| ret.abs()).collect();
        let usual = statistics::quantile(&sizes, 0.5).unwrap_or(0.0).max(sizes.first().copied().unwrap_or(0.0));
        ret.abs() > 10.0 * usual
    }
}

/// Whether the close jumps, by `ret`, far out of a bar whose like held the close before it.
fn leaves_its_bar(raw: &Raw, row: usize, ret: f64) -> bool {
    if ret.abs() < BEYOND_THE_BAR.ln() {
        return false;
    }
    let [Some(high), Some(low), Some(close)] = [Role::High, Role::Low, Role::Close].map(|role| raw.values(role)) else {
        return false;
    };
    let is_a_bar = |row: usize| low[row] > 0.0 && high[row] >= low[row];
    let is_inside = |row: usize| (low[row] / BEYOND_THE_BAR..=high[row] * BEYOND_THE_BAR).contains(&close[row]);
    is_a_bar(row) && !is_inside(row) && is_inside(row - 1)
}
