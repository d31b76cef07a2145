//! A comparison's tables.

use std::collections::HashMap;

use vol_data::TestResult;

use super::TextTable;
use super::verdict::{in_best_set, significance};
use super::words::{figure, fixed, level_name, p_of, p_value, percent, periods};
use crate::forecasts::ForecastRow;
use crate::score::risk::{Backtest, Zone};
use crate::score::{AssetScores, Evaluation, HorizonScores, ModelScores, Subset};

impl HorizonScores {
    /// The best model's scores on each asset. A caller may have filtered every model out.
    pub(crate) fn assets(&self) -> &[AssetScores] {
        self.models.first().map_or(&[], |best| &best.assets)
    }

    pub(crate) fn is_panel(&self) -> bool {
        self.assets().len() > 1
    }
}

impl Evaluation {
    /// The models, best first, beside the baseline.
    pub fn ranking(&self, scores: &HorizonScores) -> TextTable {
        let line = |(rank, model): (usize, &ModelScores)| {
            let significance =
                if model.model == self.baseline { "baseline".into() } else { significance(model.diebold_mariano) };
            let beside = if self.loss.has_ratio() { fixed(model.ratio, 3) } else { fixed(model.difference, 4) };
            let in_set = in_best_set(model.confidence_set);
            let won = model.share_won.map(|share| percent(Some(share), 0)).unwrap_or_default();
            let breaches =
                model.risk.first().map(|risk| percent(Some(risk.pooled.violation_rate), 2)).unwrap_or_default();
            vec![
                (rank + 1).to_string(),
                model.model.clone(),
                figure(model.loss),
                beside,
                won,
                significance,
                in_set,
                breaches,
            ]
        };
        let level = scores.models.iter().find_map(|model| model.risk.first()).map(|risk| level_name(risk.level));
        let breaches = level.map(|level| format!("{level} VaR hit")).unwrap_or_default();
        let beside = if self.loss.has_ratio() { "Ratio" } else { "Difference" };
        let header =
            ["#", "Model", &self.loss.to_string(), beside, "Assets won", "Significant?", "Best set", &breaches];
        let title = format!(
            "{} ahead: {} forecasts each, {} to {}",
            periods(scores.horizon),
            scores.rows,
            scores.from,
            scores.to
        );
        let zeros = if scores.zero_actuals > 0 && self.loss.of(0.0, 1.0).is_none() {
            format!(" {} leaves out {} actual values of 0.", self.loss, scores.zero_actuals)
        } else {
            String::new()
        };
        TextTable::new(&title, &header, scores.models.iter().enumerate().map(line)).without(if scores.is_panel() { &[""] } else { &["", "Assets won"] }).with_note(format!(
            "Lower is better. {beside} and significance (Diebold-Mariano) are against {}. Best set: the 90% model confidence set.{zeros}",
            self.baseline
        ))
    }

    /// The next forecast of every model. A large panel gets that of the ranking's winner, and that of
    /// [`HorizonScores::best_for_risk`] if it is another model.
    pub fn next_table(&self, most_rows: usize) -> TextTable {
        TextTable::of_forecasts_in(&self.next_rows(most_rows), self.unit)
    }

    /// The rows of [`Evaluation::next_table`].
    #[doc(hidden)]
    pub fn next_rows(&self, most_rows: usize) -> Vec<ForecastRow> {
        let mut rows: Vec<ForecastRow> = Vec::new();
        for rivals in self.next.chunk_by(|a, b| a.symbol == b.symbol && a.horizon == b.horizon) {
            let scores = self.horizons.iter().find(|scores| scores.horizon == rivals[0].horizon);
            let of = |model: &ModelScores| rivals.iter().find(|row| row.model == model.model).cloned();
            match scores {
                Some(scores) if self.next.len() <= most_rows => rows.extend(scores.models.iter().filter_map(of)),
                Some(scores) => {
                    let best = scores.models.first();
                    let for_risk =
                        scores.best_for_risk().filter(|other| best.is_some_and(|best| best.model != other.model));
                    rows.extend(best.into_iter().chain(for_risk).filter_map(of));
                }
                None if self.next.len() <= most_rows => rows.extend_from_slice(rivals),
                None => {}
            }
        }
        rows
    }

    /// Every loss and test, the backtests, the regimes and the ranges.
    pub fn details(&self, scores: &HorizonScores) -> Vec<TextTable> {
        let losses = |model: &ModelScores| {
            let losses = &model.losses;
            let line = model.losses.mincer_zarnowitz;
            let figures = [
                losses.qlike,
                losses.mse,
                losses.rmse,
                losses.mae,
                losses.mape,
                losses.mse_log,
                losses.nll,
                losses.correlation,
                losses.r_squared,
                line.map(|line| line.slope),
            ];
            [model.model.clone()].into_iter().chain(figures.map(figure)).collect()
        };
        let tests = |model: &ModelScores| {
            if model.model == self.baseline {
                return [&model.model, "", "", "", "", &p_value(model.confidence_set)].map(String::from).into();
            }
            let test = model.diebold_mariano;
            let p_values = [
                test.map(|test| test.p_value),
                test.map(|test| test.p_value_lower),
                model.giacomini_white.map(|test| test.p_value),
                model.confidence_set,
            ];
            [model.model.clone(), fixed(test.map(|test| test.statistic), 2)]
                .into_iter()
                .chain(p_values.map(p_value))
                .collect()
        };
        let mut tables = vec![
            TextTable::new(
                "Losses",
                &[
                    "Model",
                    "QLIKE",
                    "MSE",
                    "RMSE",
                    "MAE",
                    "MAPE",
                    "MSE of logs",
                    "NLL",
                    "Correlation",
                    "R²",
                    "MZ slope",
                ],
                scores.models.iter().map(losses),
            )
            .with_note(format!(
                "Errors are in {}. R² is out of sample, against {}.",
                self.scale.replace("annual", "annualised volatility"),
                self.baseline
            )),
            TextTable::new(
                "Tests",
                &["Model", "Diebold-Mariano", "p", "p, better", "Giacomini-White p", "Confidence set p"],
                scores.models.iter().map(tests),
            )
            .with_note(format!(
                "Superior predictive ability: the p value that no model beats {} is {}.",
                self.baseline,
                p_of(scores.superior_predictive_ability)
            )),
            risk_table(scores),
            self.subset_table("Regimes", &scores.regimes).with_note(
                "Cut at the 50th, 75th and 95th percentiles. An error is the forecast less the actual value.",
            ),
            self.subset_table("Ranges of dates", &scores.ranges),
        ];
        tables.retain(|table| !table.rows.is_empty());
        tables
    }

    fn subset_table(&self, title: &str, subsets: &[Subset]) -> TextTable {
        let lines = subsets.iter().flat_map(|subset| {
            subset.models.iter().map(|model| {
                let errors = model
                    .errors
                    .map_or([None; 4], |errors| [errors.mean, errors.deviation, errors.median, errors.mad].map(Some));
                let test = [
                    fixed(model.diebold_mariano.map(|test| test.statistic), 2),
                    p_value(model.diebold_mariano.map(|test| test.p_value)),
                ];
                let test = test.map(|cell| if model.model == self.baseline { String::new() } else { cell });
                [subset.name.clone(), subset.rows.to_string(), model.model.clone(), figure(model.loss)]
                    .into_iter()
                    .chain(errors.map(figure))
                    .chain(test)
                    .collect()
            })
        });
        TextTable::new(
            title,
            &[
                "Name",
                "Rows",
                "Model",
                &self.loss.to_string(),
                "Mean error",
                "Deviation",
                "Median",
                "MAD",
                "Diebold-Mariano",
                "p",
            ],
            lines,
        )
    }

    /// Each asset's loss under each model.
    pub fn asset_table(&self, scores: &HorizonScores) -> TextTable {
        let header: Vec<&str> =
            ["Symbol", "Rows"].into_iter().chain(scores.models.iter().map(|model| &*model.model)).collect();
        let losses: Vec<HashMap<&str, f64>> = scores
            .models
            .iter()
            .map(|model| model.assets.iter().filter_map(|asset| Some((&*asset.symbol, asset.loss?))).collect())
            .collect();
        let line = |asset: &AssetScores| {
            [asset.symbol.clone(), asset.rows.to_string()]
                .into_iter()
                .chain(losses.iter().map(|losses| figure(losses.get(&*asset.symbol).copied())))
                .collect()
        };
        TextTable::new(&format!("{} by asset", self.loss), &header, scores.assets().iter().map(line))
    }
}

fn risk_table(scores: &HorizonScores) -> TextTable {
    let backtests = scores.models.iter().flat_map(|model| &model.risk).flat_map(|risk| risk.assets.iter().flatten());
    let has_lights = backtests.into_iter().any(|backtest| backtest.traffic_light.is_some());
    let mut lines = Vec::new();
    for (model, risk) in scores.models.iter().flat_map(|model| model.risk.iter().map(move |risk| (model, risk))) {
        let pooled = &risk.pooled;
        let backtests = || risk.assets.iter().flatten();
        let test = |pick: fn(&Backtest) -> Option<TestResult>| match scores.is_panel() {
            true => percent(
                crate::score::losses::mean_of(backtests().filter_map(pick).map(|test| f64::from(test.p_value < 0.05))),
                0,
            ),
            false => p_of(backtests().find_map(pick)),
        };
        let zones = [(Zone::Green, "green"), (Zone::Yellow, "yellow"), (Zone::Red, "red")].into_iter().filter_map(
            |(zone, name)| {
                let count = backtests().filter(|backtest| backtest.traffic_light == Some(zone)).count();
                if scores.is_panel() { Some(count.to_string()) } else { (count > 0).then(|| name.into()) }
            },
        );
        let mut cells = vec![
            level_name(risk.level),
            model.model.clone(),
            pooled.breaches.to_string(),
            fixed(Some(pooled.violation_ratio), 2),
        ];
        cells.extend([Some(pooled.quantile_loss), pooled.joint_loss, pooled.fz0, pooled.breach_size].map(figure));
        cells.extend([
            test(|b| b.kupiec),
            test(|b| b.conditional_coverage),
            test(|b| b.dynamic_quantile),
            test(|b| b.shortfall),
            if has_lights { zones.collect::<Vec<_>>().join("/") } else { String::new() },
        ]);
        lines.push((risk.level, cells));
    }
    lines.sort_by(|a, b| a.0.total_cmp(&b.0));
    let header = [
        "Level",
        "Model",
        "Breaches",
        "Ratio",
        "Quantile loss",
        "Joint loss",
        "FZ0",
        "Breach size²",
        "Kupiec",
        "Christoffersen",
        "DQ",
        "ES test",
        "Basel",
    ];
    let tests = if scores.is_panel() { "the share of assets that it rejects at 5%" } else { "its p value" };
    let zones = if scores.is_panel() { ", and counts the green/yellow/red assets" } else { "" };
    let basel = if has_lights { format!(" Basel covers the last 250 forecasts{zones}.") } else { String::new() };
    TextTable::new("VaR and ES", &header, lines.into_iter().map(|(_, cells)| cells))
        .without(if has_lights { &[] } else { &["Basel"] })
        .with_note(format!("Ratio is breaches over the expected number: 1 is right. Each test shows {tests}.{basel}"))
}
