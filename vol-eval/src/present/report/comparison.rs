//! The report of a comparison.

use super::Report;
use super::axis::{Scale, axis_label, place};
use super::chart::{Chart, MOST_SERIES, Mark};
use super::diagnostics::training_chart;
use super::time_of_day;
use crate::forecasts::{AssetForecasts, ForecastRow, Forecasts};
use crate::present::text::words::level_name;
use crate::score::{Evaluation, HorizonScores, ModelScores};

/// Charts of single assets are drawn for this many.
const FEATURED: usize = 4;

struct Charts<'a> {
    forecasts: &'a Forecasts,
    evaluation: &'a Evaluation,
    /// The models that are drawn, each always in the colour of its place here: the best, and the baseline.
    drawn: Vec<&'a str>,
}

impl Report {
    /// The verdict, the next forecast, the ranking and the charts behind them.
    pub fn of_comparison(forecasts: &Forecasts, evaluation: &Evaluation) -> Self {
        let mut report = Self::new("Volatility forecasts compared");
        let Some(first) = evaluation.horizons.first() else {
            return report.with_lines("Notes and failures", &evaluation.notes);
        };
        // Each horizon's winner first, so that none is left off a chart.
        let winners = evaluation.horizons.iter().filter_map(|scores| scores.models.first());
        let mut drawn: Vec<&str> = Vec::new();
        for label in winners.chain(&first.models).map(|model| model.model.as_str()) {
            if label != evaluation.baseline && !drawn.contains(&label) && drawn.len() < MOST_SERIES - 1 {
                drawn.push(label);
            }
        }
        drawn.insert(drawn.len().min(1), &evaluation.baseline);
        let charts = Charts { forecasts, evaluation, drawn };
        let featured: Vec<&AssetForecasts> =
            forecasts.sheets.iter().filter(|sheet| sheet.horizon == first.horizon).take(FEATURED).collect();
        let others = if first.assets().len() > FEATURED {
            " These are the first assets; select other symbols to see theirs."
        } else {
            ""
        };

        report.section("Verdict");
        report.paragraph("lead", &evaluation.verdict().join(" "));
        for warning in evaluation.typed_notes.iter().filter(|note| note.is_warning()) {
            report.paragraph("lead", &warning.to_string());
        }
        report.table(&evaluation.next_table(16));
        report.section("Ranking");
        for scores in &evaluation.horizons {
            report.table(&evaluation.ranking(scores));
            report.draw(
                [charts.cumulative(scores), charts.ratios(scores)],
                "A line that falls steadily is a lasting gain. One that drops in a step owes its gain to a few days.",
            );
        }
        evaluation.requested_tables().iter().for_each(|table| report.table(table));
        report.section("Forecasts");
        report.draw(
            featured.iter().map(|sheet| charts.paths(sheet)),
            &format!("The forecast of the realized measure, on a log scale.{others}"),
        );
        report.draw(
            featured.iter().map(|sheet| charts.term_structure(sheet)),
            "Mean volatility of returns from the last origin to each horizon.",
        );
        report.section("Value at risk");
        report.draw(
            featured.iter().filter_map(|sheet| charts.breaches(sheet, &first.best_for_risk()?.model)),
            "Breaches should be rare, and should not come in clusters.",
        );
        if forecasts.has_clocks() {
            report.section("Time of day");
            report.draw(
                featured.iter().map(|sheet| time_of_day::profile(forecasts, sheet, &charts.drawn)),
                "The mean of the realized measure and of its forecasts, by the first bar of the horizon.",
            );
            let models: Vec<_> = charts.models(first).collect();
            report.draw(time_of_day::errors_and_breaches(first, &models), "A good model's lines are flat.");
            evaluation
                .horizons
                .iter()
                .flat_map(HorizonScores::time_of_day_tables)
                .for_each(|table| report.table(&table));
        }
        for scores in &evaluation.horizons {
            report.section(&if evaluation.horizons.len() > 1 {
                format!("Details, horizon {}", scores.horizon)
            } else {
                "Details".into()
            });
            report.draw([charts.regimes(scores)], "Regimes sort the errors after the fact; no model sees them.");
            evaluation.details(scores).iter().for_each(|table| report.table(table));
            // Every horizon of a large panel would swell the page; summary.json has them all.
            if scores.is_panel() && scores.assets().len() * scores.models.len() * evaluation.horizons.len() < 100_000 {
                report.table(&evaluation.asset_table(scores));
            }
        }
        report.section("Training");
        report.draw(
            forecasts.extras.training.iter().take(8).map(|(label, records)| training_chart(label, records)),
            "Each network keeps the weights of its lowest validation loss.",
        );
        report.with_lines("Notes and failures", &evaluation.notes)
    }
}

impl Charts<'_> {
    fn models<'b>(&self, scores: &'b HorizonScores) -> impl Iterator<Item = (usize, &'b ModelScores)> {
        self.drawn.iter().enumerate().filter_map(|(colour, label)| Some((colour, scores.model(label)?)))
    }

    fn rivals<'b>(&self, scores: &'b HorizonScores) -> impl Iterator<Item = (usize, &'b ModelScores)> {
        self.models(scores).filter(|(_, model)| model.model != self.evaluation.baseline)
    }

    fn position(&self, label: &str) -> Option<usize> {
        self.forecasts.models.iter().position(|other| other == label)
    }

    fn cumulative(&self, scores: &HorizonScores) -> Chart {
        let Evaluation { loss, baseline, .. } = self.evaluation;
        let mut chart = Chart::over_time(
            format!("Cumulative {loss} less that of {baseline}"),
            scores.from,
            ("Below 0 is better", Scale::Linear),
        );
        let base = scores.model(baseline).map_or(&[][..], |base| &base.by_date);
        for (colour, model) in self.rivals(scores) {
            let sums = model
                .by_date
                .iter()
                .zip(base)
                .scan(0.0, |sum, (own, base)| Some(*sum + own - base).inspect(|next| *sum = *next));
            chart.add(&model.model, Mark::Line, Some(colour), scores.dates.iter().map(|date| place(*date)).zip(sums));
        }
        chart.with_reference(0.0)
    }

    fn ratios(&self, scores: &HorizonScores) -> Chart {
        let Evaluation { loss, baseline, .. } = self.evaluation;
        let (beside, level) = if loss.has_ratio() { ("over", 1.0) } else { ("less", 0.0) };
        let base = scores.model(baseline).map_or(&[][..], |base| &base.assets);
        let x = match base.len() {
            ..=6 => ("", Scale::Names(base.iter().map(|asset| asset.symbol.clone()).collect())),
            _ => ("Assets, sorted for each model", Scale::Linear),
        };
        let mut chart = Chart::new(
            format!("Each asset's {loss} {beside} that of {baseline}"),
            x,
            (&format!("Below {level} is better"), Scale::Linear),
        );
        for (colour, model) in self.rivals(scores).filter(|_| base.len() > 1) {
            let value = |(own, base): (&crate::score::AssetScores, &crate::score::AssetScores)| {
                if loss.has_ratio() { own.ratio } else { Some(own.loss? - base.loss?) }
            };
            let mut values: Vec<f64> =
                model.assets.iter().zip(base).map(|pair| value(pair).unwrap_or(f64::NAN)).collect();
            let first = if base.len() > 6 { 1.0 } else { 0.06 * (colour as f64 - 2.0) };
            if base.len() > 6 {
                values.sort_by(f64::total_cmp);
            }
            chart.add(
                &model.model,
                Mark::Dots,
                Some(colour),
                values.into_iter().enumerate().map(|(at, value)| (first + at as f64, value)),
            );
        }
        chart.with_reference(level)
    }

    fn regimes(&self, scores: &HorizonScores) -> Chart {
        let Evaluation { loss, baseline, .. } = self.evaluation;
        let (beside, level) = if loss.has_ratio() { ("over", 1.0) } else { ("less", 0.0) };
        let names = Scale::Names(scores.regimes.iter().map(|regime| regime.name.clone()).collect());
        let mut chart = Chart::new(
            format!("{loss} {beside} that of {baseline}, by regime"),
            ("Volatility regime", names),
            (&format!("Below {level} is better"), Scale::Linear),
        );
        for (colour, model) in self.rivals(scores) {
            let point = |(at, regime): (usize, &crate::score::Subset)| {
                let of = |label: &str| regime.models.iter().find(|scores| scores.model == label)?.loss;
                Some((
                    at as f64,
                    if loss.has_ratio() {
                        of(&model.model)? / of(baseline)?
                    } else {
                        of(&model.model)? - of(baseline)?
                    },
                ))
            };
            chart.add(&model.model, Mark::Line, Some(colour), scores.regimes.iter().enumerate().filter_map(point));
        }
        chart.with_reference(level)
    }

    fn paths(&self, sheet: &AssetForecasts) -> Chart {
        let mut chart = Chart::over_time(
            format!("{}: forecast and realized volatility", sheet.symbol),
            sheet.targets[0],
            (&axis_label("Annualised", self.forecasts.unit), Scale::Log),
        );
        let floor = 0.02 * vol_data::statistics::quantile(&sheet.tracks[0].rv, 0.05).unwrap_or(0.0);
        // A squared return near 0 would stretch the scale over nothing.
        let points = |values: &[f64]| -> Vec<(f64, f64)> {
            let known = sheet.targets.iter().zip(values).filter(|(_, rv)| !rv.is_nan());
            known
                .map(|(time, rv)| (place(*time), self.forecasts.annual_volatility(sheet, rv.max(floor), sheet.horizon)))
                .collect()
        };
        chart.add("realized", Mark::Line, None, points(&sheet.actual_rv));
        for (colour, label) in self.drawn.iter().enumerate().take(2).rev() {
            if let Some(model) = self.position(label) {
                chart.add(label, Mark::Line, Some(colour), points(&sheet.tracks[model].rv));
            }
        }
        chart
    }

    fn term_structure(&self, sheet: &AssetForecasts) -> Chart {
        let symbol = &sheet.symbol;
        let mut chart = Chart::new(
            format!("{symbol}: the next forecast by horizon"),
            ("Periods ahead", Scale::Linear),
            (&axis_label("Annualised", self.forecasts.unit), Scale::Linear),
        );
        for (colour, label) in self.drawn.iter().enumerate() {
            let curves = &self.forecasts.extras.term_structures;
            let own = |row: &&ForecastRow| row.model == *label && row.symbol == *symbol;
            // A network that learned only the compared horizons is drawn at those.
            let variances: Vec<(usize, f64)> =
                match curves.iter().find(|(model, other, _)| model == label && other == symbol) {
                    Some((.., curve)) => (1..).zip(curve.iter().copied()).collect(),
                    None => (self.evaluation.next.iter().filter(own))
                        .filter_map(|row| Some((row.horizon, row.forecast.as_ref()?.variance)))
                        .collect(),
                };
            let point =
                |(horizon, variance)| (horizon as f64, self.forecasts.annual_volatility(sheet, variance, horizon));
            let mark = if variances.len() > 1 { Mark::Line } else { Mark::Dots };
            chart.add(label, mark, Some(colour), variances.into_iter().map(point));
        }
        chart
    }

    fn breaches(&self, sheet: &AssetForecasts, label: &str) -> Option<Chart> {
        let level = level_name(*self.forecasts.levels.first()?);
        let var = &sheet.tracks[self.position(label)?].risk[0];
        let mut chart = Chart::over_time(
            format!("{}: returns and the {level} VaR of {label}", sheet.symbol),
            sheet.targets[0],
            (&axis_label("Return", self.forecasts.unit), Scale::Linear),
        );
        let point =
            |values: &[f64], row: usize| (place(sheet.targets[row]), values[row] * self.forecasts.unit.in_percent());
        let breaches: Vec<usize> = (0..var.len()).filter(|row| sheet.actual_return[*row] < var[*row]).collect();
        chart.add("return", Mark::Line, None, (0..var.len()).map(|row| point(&sheet.actual_return, row)));
        chart.add("VaR", Mark::Line, Some(0), (0..var.len()).map(|row| point(var, row)));
        let name = format!(
            "breach ({} of {})",
            breaches.len(),
            sheet.actual_return.iter().filter(|ret| !ret.is_nan()).count()
        );
        chart.add(&name, Mark::Crosses, Some(1), breaches.iter().map(|row| point(&sheet.actual_return, *row)));
        Some(chart)
    }
}
