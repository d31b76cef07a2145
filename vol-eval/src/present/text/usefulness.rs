//! The tables of prediction intervals and of volatility targeting.

use super::TextTable;
use super::words::{fixed, level_name, percent};
use crate::score::{Evaluation, IntervalScores, TargetingScores};

/// With more assets, only their mean is shown.
const MOST_ASSETS: usize = 6;

impl Evaluation {
    /// The scores of the intervals and of the volatility target, if they were asked for, and those by time of day.
    #[doc(hidden)]
    pub fn optional_tables(&self) -> Vec<TextTable> {
        let by_time = self.horizons.first().map(|scores| scores.time_of_day_tables()).unwrap_or_default();
        [self.requested_tables(), by_time].concat()
    }

    pub(crate) fn requested_tables(&self) -> Vec<TextTable> {
        self.interval_table().into_iter().chain(self.targeting_table()).collect()
    }

    fn interval_table(&self) -> Option<TextTable> {
        let title = format!("{} prediction intervals", level_name(self.intervals.first()?.nominal));
        let line = |scores: &IntervalScores| {
            let outcome = if scores.outcome == "rv" { "realized measure" } else { "squared returns" };
            let shares = [scores.coverage, scores.above].map(|share| percent(Some(share), 1));
            let sizes = [fixed(Some(scores.pinball_loss), 3), fixed(Some(scores.width), 1)];
            [scores.horizon.to_string(), outcome.into(), scores.model.clone()]
                .into_iter()
                .chain(shares)
                .chain(sizes)
                .collect()
        };
        let is_repeated = self.target == Some(vol_data::Target::SquaredReturn);
        let lines = self.intervals.iter().filter(|scores| !(is_repeated && scores.outcome == "rv")).map(line);
        let header = ["Horizon", "Outcome", "Model", "Coverage", "Above", "Pinball loss", "Width"];
        let note = "The pinball loss and the width are in points of annualised volatility. A lower loss is better.";
        Some(TextTable::new(&title, &header, lines).with_note(note))
    }

    fn targeting_table(&self) -> Option<TextTable> {
        let rule = self.volatility_target?;
        let line = |symbol: &str, all: &[&TargetingScores]| {
            let mean = |figure: fn(&TargetingScores) -> f64, digits: usize| {
                fixed(Some(all.iter().map(|scores| figure(scores)).sum::<f64>() / all.len() as f64), digits)
            };
            vec![
                symbol.into(),
                all[0].horizon.to_string(),
                all[0].model.clone(),
                mean(|scores| scores.volatility, 1) + "%",
                mean(|scores| scores.tracking_error, 2),
                mean(|scores| scores.turnover, 1),
                mean(|scores| scores.sharpe_before_costs, 2),
                mean(|scores| scores.sharpe, 2),
            ]
        };
        let mut by_model: Vec<Vec<&TargetingScores>> = Vec::new();
        for scores in &self.targeting {
            match by_model.iter_mut().find(|all| all[0].horizon == scores.horizon && all[0].model == scores.model) {
                Some(all) => all.push(scores),
                None => by_model.push(vec![scores]),
            }
        }
        let assets = by_model.iter().map(Vec::len).max()?;
        let each =
            self.targeting.iter().filter(|_| assets <= MOST_ASSETS).map(|scores| line(&scores.symbol, &[scores]));
        let means = by_model.iter().filter(|_| assets > 1).map(|all| line("(mean)", all));
        let header =
            ["Symbol", "Horizon", "Model", "Volatility", "Tracking error", "Turnover", "Sharpe", "After costs"];
        let note = format!(
            "Trades cost {} bps. The tracking error is that of each 22 periods' volatility, in points. Turnover is a multiple of the capital each year.",
            rule.cost_bps
        );
        let title = format!("A position sized for {}% volatility", rule.volatility);
        Some(TextTable::new(&title, &header, each.chain(means)).with_note(note))
    }
}
