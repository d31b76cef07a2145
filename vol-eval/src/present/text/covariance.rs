//! The tables and the verdict of a comparison of covariances.

use super::table::TextTable;
use super::verdict::{in_best_set, on_gain, on_rivals, significance};
use super::words::{fixed, periods};
use crate::covariance::{CovarianceEvaluation, Criterion, Ranked, Ranking};

impl std::fmt::Display for Criterion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Nll => "NLL",
            Self::Qlike => "QLIKE",
            Self::MinimumVariance => "minimum-variance volatility",
        })
    }
}

impl CovarianceEvaluation {
    /// Which model to trust, in plain sentences: a paragraph for each ranking.
    pub fn verdict(&self) -> Vec<String> {
        let paragraph = |ranking: &Ranking| {
            let (best, others) = ranking.models.split_first()?;
            let mut sentences = vec![format!(
                "{} ahead, {} has the lowest {}.",
                periods(ranking.horizon),
                best.model,
                ranking.criterion
            )];
            sentences.extend(on_gain(best.diebold_mariano));
            let others: Vec<_> = others.iter().map(|other| (&*other.model, other.confidence_set)).collect();
            if !others.is_empty() {
                sentences.extend(on_rivals(best.diebold_mariano, &others, ranking.horizon, ranking.rows));
            }
            Some(sentences.join(" "))
        };
        self.rankings.iter().filter_map(paragraph).collect()
    }

    /// The models, best first, beside the baseline.
    pub fn table(&self, ranking: &Ranking) -> TextTable {
        let (name, digits, note) = match ranking.criterion {
            Criterion::MinimumVariance => {
                ("Volatility, %".into(), 3, "The volatility is that of the minimum-variance portfolio, annualised.")
            }
            criterion => (criterion.to_string(), 4, "The loss is per asset."),
        };
        let line = |(rank, model): (usize, &Ranked)| {
            vec![
                (rank + 1).to_string(),
                model.model.clone(),
                fixed(Some(model.score), digits),
                fixed(Some(model.difference), digits),
                if model.model == self.baseline { "baseline".into() } else { significance(model.diebold_mariano) },
                in_best_set(model.confidence_set),
            ]
        };
        let title =
            format!("{} ahead, by {}: {} forecasts each", periods(ranking.horizon), ranking.criterion, ranking.rows);
        let header = ["#", "Model", &name, "Difference", "Significant?", "Best set"];
        TextTable::new(&title, &header, ranking.models.iter().enumerate().map(line))
            .with_note(format!("Lower is better. {note} Difference and significance are against {}.", self.baseline))
    }
}
