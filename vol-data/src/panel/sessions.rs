//! Which assets close together, and so may read each other's values of the same date.
//!
//! Equal calendars do not prove equal hours. If one market closes later, its return predicts the other's next one,
//! and not the reverse. So assets share a session only if neither clearly follows the other.

use crate::error::{Error, Result};
use crate::panel::Panel;
use crate::panel::history::History;
use crate::panel::view::View;
use crate::time::Time;

/// The column that holds an asset's stated group.
const GROUP_COLUMN: &str = "market_group";
/// The tests look at this many of the latest dates.
const RECENT: usize = 750;
/// With fewer shared dates a lead would not show, so the assets are kept apart.
const FEWEST_DATES: usize = 100;
/// A newcomer is tested against the sum of a session's members, and singly against this many.
const TESTED_SINGLY: usize = 32;

impl Panel {
    /// States which symbols close at the same time, in place of the test of [`History::sessions`].
    ///
    /// Each gets its group's number in the column `market_group`. Symbols in no group are still tested.
    pub fn with_market_groups<S: AsRef<str>>(mut self, groups: &[Vec<S>]) -> Result<Self> {
        let known: Vec<String> = self.series.iter().map(|series| series.symbol.clone()).collect();
        let mut placed = Vec::new();
        for (number, group) in groups.iter().enumerate() {
            for symbol in group.iter().map(AsRef::as_ref) {
                let position = known
                    .iter()
                    .position(|other| other == symbol)
                    .ok_or_else(|| Error::unknown("symbol", symbol, &known))?;
                if placed.contains(&position) {
                    return Err(Error::Setting(format!("the setting `market_group` names {symbol} twice; keep one")));
                }
                placed.push(position);
                let series = &mut self.series[position];
                series.columns.retain(|(name, _)| name != GROUP_COLUMN);
                series.columns.push((GROUP_COLUMN.into(), vec![number as f64 + 1.0; series.times.len()]));
            }
        }
        Ok(self)
    }
}

/// Assets that were found to close together. The first is the one with the most rows.
struct Session {
    members: Vec<usize>,
    summed_shocks: Vec<f64>,
}

impl History<'_> {
    /// A number for each asset, equal for assets that close together.
    ///
    /// Only these may read each other's values of the same date: another market may close hours later. They keep the
    /// same trading calendar, and neither's returns lead the other's. [`Panel::with_market_groups`] overrides that.
    pub fn sessions(&self) -> Vec<usize> {
        let views = self.views();
        let group = |asset: usize| views[asset].observations().next()?.column(GROUP_COLUMN);
        // The last date is left out, since some markets may not have closed on it.
        let until = self.end().unwrap_or(Time::row(0)).just_before();
        let recent = self.narrow(|view| view.until(until).last(RECENT));
        let calendar = recent.calendar();
        let calendar = &calendar[calendar.len().saturating_sub(RECENT)..];
        let shocks: Vec<Vec<f64>> = recent.views().iter().map(|view| shocks(view, calendar)).collect();

        let mut longest_first: Vec<usize> = (0..views.len()).collect();
        longest_first.sort_by_key(|asset| std::cmp::Reverse(views[*asset].len()));
        let mut numbers = vec![0; views.len()];
        let mut sessions = Vec::<Session>::new();
        for asset in longest_first {
            let belongs = |session: &&mut Session| match (group(asset), group(session.members[0])) {
                (None, None) => {
                    same_calendar(&views[session.members[0]], &views[asset])
                        && !one_leads(&shocks[asset], &session.summed_shocks, 4.0)
                        && session
                            .members
                            .iter()
                            .take(TESTED_SINGLY)
                            .all(|other| !one_leads(&shocks[asset], &shocks[*other], 5.0))
                }
                (own, other) => own == other,
            };
            // Searching for each of many short histories would take quadratic time, and find nothing.
            let may_join = group(asset).is_some() || since_first(&shocks[asset]) >= FEWEST_DATES;
            if let Some(session) = may_join.then(|| sessions.iter_mut().find(belongs)).flatten() {
                numbers[asset] = session.members[0];
                session.members.push(asset);
                session.summed_shocks.iter_mut().zip(&shocks[asset]).for_each(|(sum, shock)| *sum += shock);
            } else {
                numbers[asset] = asset;
                sessions.push(Session { members: vec![asset], summed_shocks: shocks[asset].clone() });
            }
        }
        numbers
    }
}

/// On each date, the return in its recent deviations, or with no returns the surprise in the realized measure.
///
/// They are clipped, so that no few days decide a test. A date that the asset lacks has 0.
fn shocks(view: &View, calendar: &[Time]) -> Vec<f64> {
    let size = |row: &crate::panel::observation::Observation| row.ret().map_or(row.rv(), |ret| ret * ret);
    let mut level = view.observations().take(20).map(|row| size(&row)).sum::<f64>() / 20.0;
    let mut shocks = vec![0.0; calendar.len()];
    let mut date = 0;
    for row in view.observations() {
        date += calendar[date..].iter().take_while(|time| **time < row.time()).count();
        if calendar.get(date) == Some(&row.time()) && level > 0.0 {
            shocks[date] = row.ret().map_or_else(|| (row.rv() / level).ln(), |ret| ret / level.sqrt()).clamp(-2.5, 2.5);
        }
        level += (size(&row) - level) * if row.ret().is_some() { 0.06 } else { 0.5 };
    }
    shocks
}

/// The number of dates from an asset's first shock on.
fn since_first(shocks: &[f64]) -> usize {
    shocks.len() - shocks.iter().take_while(|shock| **shock == 0.0).count()
}

/// Whether the two lagged cross-correlations differ in size by more than `limit` / √n, or there is too little to tell.
fn one_leads(a: &[f64], b: &[f64], limit: f64) -> bool {
    let start = a.len() - since_first(a).min(since_first(b));
    let a = &a[start..];
    let b = &b[start..];
    if a.len() < FEWEST_DATES {
        return true;
    }
    let dot = |a: &[f64], b: &[f64]| {
        let length = a.len().min(b.len());
        ndarray::aview1(&a[..length]).dot(&ndarray::aview1(&b[..length]))
    };
    let difference = (dot(&a[1..], b).abs() - dot(a, &b[1..]).abs()) / (dot(a, a) * dot(b, b)).sqrt();
    difference.abs() * (a.len() as f64).sqrt() > limit
}

/// Whether the last three years that both cover differ by no more than a stray missing row a year.
fn same_calendar(a: &View, b: &View) -> bool {
    let (Some(a_end), Some(b_end)) = (a.times().last(), b.times().last()) else { return false };
    let end = *a_end.min(b_end);
    let a = a.until(end).last(RECENT);
    let b = b.until(end).last(RECENT);
    let (Some(a_start), Some(b_start)) = (a.times().first(), b.times().first()) else { return false };
    let before = a_start.max(b_start).just_before();
    let a = a.after(before).times();
    let b = b.after(before).times();
    let shared = if a == b { a.len() } else { a.iter().filter(|time| b.binary_search(time).is_ok()).count() };
    shared >= 30 && (a.len() + b.len() - 2 * shared) * 250 <= shared
}
