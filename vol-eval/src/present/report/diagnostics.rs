//! The reports of a fit, of the data, and of a tuning.

use vol_data::{History, Shock, Summary, Training, View, statistics};

use super::Report;
use super::axis::{Scale, axis_label, place};
use super::chart::{Chart, Mark};
use crate::experiment::trials::{Trial, Tuning};
use crate::present::text::TextTable;
use crate::score::asset_statistics::AssetStatistics;

/// Charts are drawn for this many assets.
const FEATURED: usize = 8;
const LINEAR: Scale = Scale::Linear;

impl Report {
    /// Each fit's tables, with residual, Q-Q and news-impact plots, or its training curves.
    pub fn of_fit(label: &str, summaries: &[Summary], history: &History) -> Self {
        let mut report = Self::new(&format!("Fit of {label}"));
        for (index, summary) in summaries.iter().enumerate() {
            report.section(&summary.symbol);
            summary.failure.iter().chain(&summary.notes).for_each(|note| report.paragraph("lead", note));
            TextTable::of_summary(summary)
                .iter()
                .filter(|_| summary.failure.is_none())
                .for_each(|table| report.table(table));
            if index < FEATURED {
                let view = history.views().iter().find(|view| view.symbol() == summary.symbol && !view.is_empty());
                let charts = view.into_iter().flat_map(|view| fit_charts(summary, view, history));
                report.draw(charts.chain([training_chart(label, &summary.training)]), "");
            }
        }
        report
    }

    /// The stylised facts of the data.
    pub fn of_data(statistics: &[AssetStatistics], history: &History) -> Self {
        let mut report = Self::new("The data");
        report.section("Statistics");
        TextTable::of_statistics_in(statistics, history.unit()).iter().for_each(|table| report.table(table));
        for (statistics, view) in
            statistics.iter().zip(history.views()).filter(|(_, view)| !view.is_empty()).take(FEATURED)
        {
            report.section(view.symbol());
            report.draw(data_charts(statistics, view, history), "");
        }
        report
    }

    /// The trials of a search, and their losses against each key.
    pub fn of_tuning(tuning: &Tuning) -> Self {
        let mut report = Self::new("Search of settings");
        report.section("Trials");
        tuning
            .trials
            .first()
            .into_iter()
            .for_each(|best| report.paragraph("lead", &format!("The best on validation is {}.", best.spec)));
        report.draw(
            (0..tuning.keys.len()).map(|key| tuning_chart(tuning, key)),
            "Each dot is a trial. Failed trials are crosses above the worst loss.",
        );
        report.table(&tuning.table());
        report
    }
}

pub(super) fn training_chart(label: &str, records: &[Training]) -> Chart {
    let mut chart = Chart::new(format!("{label}: loss in training"), ("Epoch", LINEAR), ("Loss", LINEAR));
    for (index, record) in records.iter().take(20).enumerate() {
        for (name, losses, colour) in [("training", &record.train_loss, 0), ("validation", &record.validation_loss, 1)]
        {
            chart.add(
                if index == 0 { name } else { "" },
                Mark::Line,
                Some(colour),
                (1..).map(f64::from).zip(losses.iter().copied()),
            );
        }
    }
    chart
}

/// The values against the last dates of `view`.
fn dated(view: &View, values: impl DoubleEndedIterator<Item = f64>) -> Vec<(f64, f64)> {
    let mut points: Vec<_> = view.times().iter().rev().map(|time| place(*time)).zip(values.rev()).collect();
    points.reverse();
    points
}

fn quantile_chart(title: String, values: &[f64]) -> Chart {
    let mut chart = Chart::new(title, ("Normal quantile", LINEAR), ("Standard deviations", LINEAR));
    let mut sorted = values.to_vec();
    let mean = statistics::mean(values);
    let deviation = statistics::variance(values).sqrt();
    sorted.sort_by(f64::total_cmp);
    let normal = |rank: usize| Shock::NORMAL.risk((rank as f64 + 0.5) / sorted.len() as f64).var;
    let mut points: Vec<_> =
        sorted.iter().enumerate().map(|(rank, value)| (normal(rank), (value - mean) / deviation)).collect();
    // Thinned where the dots overlap, so that the tails keep every one.
    points.dedup_by(|next, kept| next.0 - kept.0 < 0.015);
    chart.add("normal", Mark::Line, None, points.first().into_iter().chain(points.last()).map(|(x, _)| (*x, *x)));
    chart.add("observed", Mark::Dots, Some(0), points);
    chart
}

fn fit_charts(summary: &Summary, view: &View, history: &History) -> [Chart; 4] {
    let history = history.of(view);
    let symbol = view.symbol();
    let first = view.times()[0];
    let percent = history.unit().in_percent();
    let mut fitted = Chart::over_time(
        format!("{symbol}: fitted volatility"),
        first,
        (&axis_label("Annualised", history.unit()), LINEAR),
    );
    fitted.add(
        "",
        Mark::Line,
        Some(0),
        dated(view, summary.fitted.iter().map(|variance| history.annual_volatility(*variance))),
    );
    let mut residuals =
        Chart::over_time(format!("{symbol}: standardised residuals"), first, ("Standard deviations", LINEAR));
    residuals.add("", Mark::Line, Some(0), dated(view, summary.residuals.iter().copied()));
    let mut impact = Chart::new(
        format!("{symbol}: news impact"),
        (&axis_label("Return", history.unit()), LINEAR),
        (&axis_label("Next volatility, annualised", history.unit()), LINEAR),
    );
    impact.add(
        "",
        Mark::Line,
        Some(0),
        summary.news_impact.iter().map(|(ret, variance)| (ret * percent, history.annual_volatility(*variance))),
    );
    [fitted, residuals, quantile_chart(format!("{symbol}: residuals against the normal"), &summary.residuals), impact]
}

fn data_charts(statistics: &AssetStatistics, view: &View, history: &History) -> [Chart; 6] {
    let history = history.of(view);
    let symbol = view.symbol();
    let first = view.times()[0];
    let returns = view.returns().unwrap_or_default();
    let mut path =
        Chart::over_time(format!("{symbol}: returns"), first, (&axis_label("Return", history.unit()), LINEAR));
    path.add("", Mark::Line, Some(0), dated(view, returns.iter().map(|ret| ret * history.unit().in_percent())));
    let mut measure = Chart::over_time(
        format!("{symbol}: {}", view.target()),
        first,
        (&axis_label("As annualised volatility", history.unit()), LINEAR),
    );
    measure.add("", Mark::Line, Some(0), dated(view, view.rv().iter().map(|rv| history.annual_volatility(*rv))));
    let mut memory = Chart::new(format!("{symbol}: autocorrelations"), ("Lag", LINEAR), ("Correlation", LINEAR));
    for (colour, (name, values)) in
        [("returns", &statistics.autocorrelations), ("absolute returns", &statistics.absolute_autocorrelations)]
            .into_iter()
            .enumerate()
    {
        memory.add(name, Mark::Line, Some(colour), (1..).map(f64::from).zip(values.iter().copied()));
    }
    let mut leverage = Chart::new(
        format!("{symbol}: a return and later variance"),
        ("Periods later", LINEAR),
        ("Correlation", LINEAR),
    );
    leverage.add(
        "",
        Mark::Line,
        Some(0),
        (1..=30).filter_map(|lag| Some((lag as f64, statistics::leverage_correlation(returns, view.rv(), lag)?))),
    );
    let mut roughness = Chart::new(
        format!("{symbol}: roughness (the slope is twice Hurst's H)"),
        ("Lag", Scale::Log),
        ("Mean squared change of log RV", Scale::Log),
    );
    let logs = statistics::log_variances(view.rv()).unwrap_or_default();
    let change =
        |lag: usize| statistics::mean(&logs.iter().zip(&logs[lag..]).map(|(a, b)| (a - b).powi(2)).collect::<Vec<_>>());
    roughness.add("", Mark::Dots, Some(0), (1..=(logs.len() / 4).min(50)).map(|lag| (lag as f64, change(lag))));
    let quantiles = quantile_chart(format!("{symbol}: returns against the normal"), returns);
    [path, measure, quantiles, memory.with_reference(0.0), leverage.with_reference(0.0), roughness]
}

fn tuning_chart(tuning: &Tuning, key: usize) -> Chart {
    let mut names: Vec<String> = tuning.trials.iter().filter_map(|trial| trial.values.get(key).cloned()).collect();
    names.sort_by(|a, b| a.parse().unwrap_or(f64::MAX).total_cmp(&b.parse().unwrap_or(f64::MAX)).then(a.cmp(b)));
    names.dedup();
    let x = |trial: &Trial| names.iter().position(|name| Some(name) == trial.values.get(key)).unwrap_or(0) as f64;
    let losses = || tuning.trials.iter().filter_map(|trial| Some((x(trial), trial.loss?)));
    let (least, most) =
        losses().fold((f64::MAX, f64::MIN), |(least, most), (_, loss)| (least.min(loss), most.max(loss)));
    let name = &tuning.keys[key];
    let y = if least > 0.0 { Scale::Log } else { LINEAR };
    let mut chart = Chart::new(
        format!("Validation loss by {name}"),
        (name, Scale::Names(names.clone())),
        (&tuning.loss.to_string(), y),
    );
    chart.add("trial", Mark::Dots, Some(0), losses().skip(1));
    chart.add("best", Mark::Dots, Some(4), losses().take(1));
    let above = most + 0.1 * (most - least).max(0.01 * most.abs());
    chart.add(
        "failed",
        Mark::Crosses,
        Some(1),
        tuning.trials.iter().filter(|trial| trial.loss.is_none()).map(|trial| (x(trial), above)),
    );
    chart
}
