//! The report of a forecast.

use super::Report;
use super::axis::{Scale, place};
use super::chart::{Chart, MOST_SERIES, Mark};
use crate::forecasts::{AssetForecasts, AssetOutlook, Extra, Forecasts};
use crate::present::text::TextTable;
use crate::present::text::words::level_name;

/// Charts are drawn for so many assets.
const FEATURED: usize = 12;
const AXIS: (&str, Scale) = ("Annualised volatility, %", Scale::Linear);
/// Implied volatility has the last colour, and the models those before it.
const IMPLIED: usize = MOST_SERIES - 1;

impl Report {
    /// The latest forecasts, with their [`Forecasts::outlook`], or else with those from every origin.
    pub fn of_forecasts(forecasts: &Forecasts) -> Self {
        let mut report = Self::new("Volatility forecast");
        report.section("Forecast");
        report.table(&forecasts.latest_table());
        if let Some(outlook) = forecasts.outlook() {
            report.section("Term structure");
            let featured = || outlook.assets.iter().take(FEATURED);
            let others = if outlook.assets.len() > FEATURED { " These are the first assets." } else { "" };
            report.draw(
                featured().map(|asset| outlook_chart(asset, &outlook.term_structure)),
                &format!("Each point of a forecast is the volatility from the origin to that date.{others}"),
            );
            let events = featured().flat_map(|asset| {
                asset.events.iter().map(|(date, kind)| vec![asset.symbol.clone(), date.to_string(), kind.clone()])
            });
            let events = TextTable::new("Coming events", &["Symbol", "Date", "Event"], events);
            if !events.rows.is_empty() {
                report.table(&events);
            }
        } else {
            report.section("History");
            let charts = forecasts.sheets.iter().take(FEATURED).map(|sheet| history_chart(sheet, forecasts));
            report.draw(charts, "Each forecast is drawn at its origin, and used nothing after it.");
        }
        report.with_lines("Notes", forecasts.notes())
    }
}

/// The first model's band and each model's line. Each point is its place on the axis, a sheet and a row of that.
fn add_forecasts(chart: &mut Chart, forecasts: &Forecasts, points: &[(f64, &AssetForecasts, usize)]) {
    let annual = |sheet: &AssetForecasts, sum: f64| forecasts.annual_volatility(sheet, sum, sheet.horizon);
    let ends = |&(at, sheet, row): &(f64, &AssetForecasts, usize)| {
        let end = |columns: [Extra; 2]| columns.into_iter().find_map(|column| sheet.tracks[0].extra(column, row));
        let low = end([Extra::VarianceLow, Extra::RvLow])?;
        Some((at, [low, end([Extra::VarianceHigh, Extra::RvHigh])?].map(|sum| annual(sheet, sum))))
    };
    if let Some(coverage) = forecasts.interval {
        chart.add_band(&format!("{} interval", level_name(coverage)), 0, points.iter().filter_map(ends));
    }
    for (model, label) in forecasts.models.iter().enumerate().take(IMPLIED) {
        let line = points.iter().map(|&(at, sheet, row)| (at, annual(sheet, sheet.tracks[model].variance[row])));
        chart.add(label, Mark::Line, Some(model), line);
    }
}

fn outlook_chart(asset: &AssetOutlook, term_structure: &Forecasts) -> Chart {
    let mut chart = Chart::over_time(&asset.symbol, asset.times[0], AXIS);
    let places = || asset.times.iter().copied().map(place);
    let sheets = term_structure.sheets.iter().filter(|sheet| sheet.symbol == asset.symbol);
    let points: Vec<_> = sheets.map(|sheet| (place(sheet.targets[0]), sheet, 0)).collect();
    add_forecasts(&mut chart, term_structure, &points);
    chart.add("last 22 periods", Mark::Line, None, places().zip(asset.historical.iter().copied()));
    chart.add("implied", Mark::Line, Some(IMPLIED), places().zip(asset.implied.iter().copied()));
    let on_the_line = |(date, _): &(vol_data::Time, String)| {
        let (_, sheet, _) = points.iter().find(|(at, ..)| *at >= place(*date))?;
        Some((place(*date), term_structure.annual_volatility(sheet, sheet.tracks[0].variance[0], sheet.horizon)))
    };
    chart.add("events", Mark::Crosses, Some(IMPLIED), asset.events.iter().filter_map(on_the_line));
    chart
}

fn history_chart(sheet: &AssetForecasts, forecasts: &Forecasts) -> Chart {
    let mut chart = Chart::over_time(format!("{}, horizon {}", sheet.symbol, sheet.horizon), sheet.origins[0], AXIS);
    let points: Vec<_> = sheet.origins.iter().enumerate().map(|(row, origin)| (place(*origin), sheet, row)).collect();
    add_forecasts(&mut chart, forecasts, &points);
    chart
}
