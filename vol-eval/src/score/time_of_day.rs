//! Forecast errors and breaches by time of day, so that a model that is right only on average does not pass.

use std::collections::BTreeMap;

use serde::Serialize;
use vol_data::TestResult;

use super::common::{Column, Common};
use crate::forecasts::{AssetForecasts, SHORTEST_NIGHT};
use crate::score::losses::mean_of;

const HOUR: i64 = 3_600;
const DAY: i64 = 24 * HOUR;

/// One model's scores on the forecasts that start at one time of day.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TimeOfDayScores {
    /// `open` for the first bar after a night or a weekend, and else the hour, such as `14:00`.
    pub time: String,
    /// The number of forecasts.
    pub rows: usize,
    /// The mean of the ranking loss.
    pub loss: Option<f64>,
    /// The mean of the realized measure over its forecast: 1 is right.
    pub actual_over_forecast: Option<f64>,
    /// For each level, the share of returns below VaR.
    pub violation_rates: Vec<Option<f64>>,
}

/// The second of the day of a forecast's first bar, or `None` for an opening bar.
pub(crate) type Start = Option<i64>;

/// The start of each row's horizon, where that is known.
pub(crate) fn starts(sheet: &AssetForecasts) -> Vec<Option<Start>> {
    let origins: Vec<i64> = sheet.origins.iter().filter_map(|origin| origin.seconds()).collect();
    let first_bar =
        |row: usize| if sheet.horizon == 1 { sheet.targets[row].seconds() } else { origins.get(row + 1).copied() };
    let gaps = (0..origins.len()).filter_map(|row| Some(first_bar(row)? - origins[row]));
    let step = gaps.min().unwrap_or_default();
    let start = |row: usize| {
        let first = first_bar(row)?;
        Some((first - origins.get(row)? - step < SHORTEST_NIGHT).then_some(first.rem_euclid(DAY)))
    };
    (0..sheet.origins.len()).map(start).collect()
}

pub(crate) fn clock_text(second: i64) -> String {
    format!("{:02}:{:02}", second / HOUR, second % HOUR / 60)
}

/// The common rows of the opening bar and of each hour. There are none unless the periods are parts of a day.
pub(super) struct TimesOfDay(BTreeMap<Start, Vec<usize>>);

impl TimesOfDay {
    pub fn new(common: &Common) -> Self {
        let mut groups: BTreeMap<Start, Vec<usize>> = BTreeMap::new();
        if common.forecasts.has_clocks() {
            for (row, start) in common.gather_with(starts).into_iter().enumerate() {
                if let Some(start) = start {
                    groups.entry(start.map(|second| second / HOUR * HOUR)).or_default().push(row);
                }
            }
        }
        Self(groups)
    }

    /// `breaches` has a column for each level.
    pub fn scores(&self, common: &Common, column: &Column, breaches: &[Vec<Option<bool>>]) -> Vec<TimeOfDayScores> {
        let of_group = |(start, rows): (&Start, &Vec<usize>)| {
            let rate = |breaches: &Vec<Option<bool>>| {
                let (breaches, tested) = count_breaches(rows, breaches);
                (tested > 0.0).then(|| breaches / tested)
            };
            TimeOfDayScores {
                time: start.map_or("open".into(), clock_text),
                rows: rows.len(),
                loss: mean_of(rows.iter().map(|row| column.losses[*row]).filter(|loss| !loss.is_nan())),
                actual_over_forecast: mean_of(rows.iter().map(|row| common.actual[*row] / column.rv[*row])),
                violation_rates: breaches.iter().map(rate).collect(),
            }
        };
        self.0.iter().map(of_group).collect()
    }

    /// The likelihood-ratio test that VaR is breached equally often at every time of day.
    ///
    /// Overlapping horizons and the assets of one bar are taken as wholly dependent, which makes it conservative.
    pub fn test(&self, common: &Common, breaches: &[Option<bool>]) -> Option<TestResult> {
        let counts: Vec<(f64, f64)> = self.0.values().map(|rows| count_breaches(rows, breaches)).collect();
        let loglik = |(breaches, tested): (f64, f64)| -> f64 {
            [breaches, tested - breaches]
                .iter()
                .filter(|count| **count > 0.0)
                .map(|count| count * (count / tested).ln())
                .sum()
        };
        let pooled = counts.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        let statistic = 2.0 * (counts.iter().copied().map(loglik).sum::<f64>() - loglik(pooled));
        let dependence = (common.horizon * common.spans().count()) as f64;
        let degrees = counts.len().checked_sub(1).filter(|degrees| *degrees > 0)?;
        TestResult::chi_squared(statistic.max(0.0) / dependence, degrees)
    }
}

/// The breaches among `rows`, and how many of them have a return and a VaR.
fn count_breaches(rows: &[usize], breaches: &[Option<bool>]) -> (f64, f64) {
    let tested = rows.iter().filter_map(|row| breaches[*row]);
    tested.fold((0.0, 0.0), |(breaches, count), is_breach| (breaches + f64::from(is_breach), count + 1.0))
}
