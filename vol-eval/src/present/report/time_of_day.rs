//! The charts of intraday forecasts by time of day.

use std::collections::BTreeMap;

use super::axis::{Scale, axis_label};
use super::chart::{Chart, Mark};
use crate::forecasts::{AssetForecasts, Forecasts};
use crate::present::text::words::level_name;
use crate::score::losses::mean_of;
use crate::score::time_of_day::{clock_text, starts};
use crate::score::{HorizonScores, ModelScores, TimeOfDayScores};

/// The profile has at most so many points, each the mean of some neighbouring times.
const MOST_TIMES: usize = 96;

/// The mean realized measure at each time of day, and the mean forecasts of the `drawn` models.
pub(super) fn profile(forecasts: &Forecasts, sheet: &AssetForecasts, drawn: &[&str]) -> Chart {
    let mut by_time: BTreeMap<Option<i64>, Vec<usize>> = BTreeMap::new();
    for (row, start) in starts(sheet).into_iter().enumerate().filter(|(row, _)| !sheet.actual_rv[*row].is_nan()) {
        if let Some(start) = start {
            by_time.entry(start).or_default().push(row);
        }
    }
    let opening = by_time.remove(&None).map(|rows| ("open".to_string(), rows));
    let times: Vec<(Option<i64>, Vec<usize>)> = by_time.into_iter().collect();
    let merged = times.chunks(times.len().div_ceil(MOST_TIMES).max(1)).map(|near| {
        (clock_text(near[0].0.unwrap_or_default()), near.iter().flat_map(|(_, rows)| rows).copied().collect())
    });
    let (names, groups): (Vec<String>, Vec<Vec<usize>>) = opening.into_iter().chain(merged).unzip();
    let mut chart = Chart::new(
        format!("{}: volatility by time of day", sheet.symbol),
        ("", Scale::Names(names)),
        (&axis_label("Annualised", forecasts.unit), Scale::Log),
    );
    let points = |values: &[f64]| -> Vec<(f64, f64)> {
        let point = |(at, rows): (usize, &Vec<usize>)| {
            let mean = mean_of(rows.iter().map(|row| values[*row]).filter(|value| !value.is_nan()))?;
            Some((at as f64, forecasts.annual_volatility(sheet, mean, sheet.horizon)))
        };
        groups.iter().enumerate().filter_map(point).collect()
    };
    chart.add("realized", Mark::Dots, None, points(&sheet.actual_rv));
    for (colour, label) in drawn.iter().enumerate().take(2) {
        if let Some(model) = forecasts.models.iter().position(|other| other == label) {
            chart.add(label, Mark::Line, Some(colour), points(&sheet.tracks[model].rv));
        }
    }
    chart
}

/// The forecast errors and the breaches of `models`, each with its colour.
pub(super) fn errors_and_breaches(scores: &HorizonScores, models: &[(usize, &ModelScores)]) -> Vec<Chart> {
    let Some(best) = scores.models.first() else { return Vec::new() };
    let chart = |title: String, label: &str, right: f64, value: fn(&TimeOfDayScores) -> Option<f64>| {
        let names = Scale::Names(best.by_time_of_day.iter().map(|group| group.time.clone()).collect());
        let mut chart = Chart::new(title, ("", names), (label, Scale::Linear));
        for (colour, model) in models {
            let point = |(at, group): (usize, &TimeOfDayScores)| Some((at as f64, value(group)?));
            chart.add(
                &model.model,
                Mark::Line,
                Some(*colour),
                model.by_time_of_day.iter().enumerate().filter_map(point),
            );
        }
        chart.with_reference(right)
    };
    let errors =
        chart("Actual over forecast, by time of day".into(), "1 is right", 1.0, |group| group.actual_over_forecast);
    let breaches = scores.models.iter().find_map(|model| model.risk.first()).map(|risk| {
        let title = format!("Breaches of the {} VaR, by time of day", level_name(risk.level));
        chart(title, "Share of bars, %", 100.0 * risk.level, |group| Some(100.0 * (*group.violation_rates.first()?)?))
    });
    [errors].into_iter().chain(breaches).collect()
}
