//! The columns of the results for many assets together: covariances, their scores, and a book's risk.

use std::iter::repeat_n;

use vol_data::Covariance;
use vol_eval::book::{BookResults, BookRisk, RiskContribution, TOTAL};
use vol_eval::covariance::{CovarianceEvaluation, CovarianceLosses, Criterion};

use crate::frame::Frame;

/// One row of a book's frames.
struct Line<'a> {
    row: &'a BookRisk,
    name: &'a str,
    group: &'a str,
    share: Option<RiskContribution>,
}

impl Frame {
    /// The covariances as a square: the column `symbol`, and one for each asset.
    pub(crate) fn of_matrix(symbols: &[String], forecast: &Covariance) -> Self {
        let mut frame = Self::default().texts("symbol", forecast.assets.iter().map(|asset| &symbols[*asset]));
        for (asset, values) in forecast.assets.iter().zip(forecast.matrix.rows()) {
            frame = frame.numbers(&symbols[*asset], values.iter().copied());
        }
        frame
    }

    /// A row for each horizon, criterion and model, best first.
    pub fn of_covariance_scores(evaluation: &CovarianceEvaluation) -> Self {
        let rows =
            || evaluation.rankings.iter().flat_map(|ranking| ranking.models.iter().map(move |model| (ranking, model)));
        let key = |criterion: Criterion| serde_json::json!(criterion).as_str().unwrap_or_default().to_string();
        Self::default()
            .counts("horizon", rows().map(|(ranking, _)| ranking.horizon))
            .texts("criterion", rows().map(|(ranking, _)| key(ranking.criterion)))
            .texts("model", rows().map(|(_, model)| &model.model))
            .counts("rows", rows().map(|(ranking, _)| ranking.rows))
            .numbers("score", rows().map(|(_, model)| model.score))
            .numbers("difference", rows().map(|(_, model)| model.difference))
            .numbers("dm_statistic", rows().map(|(_, model)| model.diebold_mariano.map(|test| test.statistic)))
            .numbers("dm_p_value", rows().map(|(_, model)| model.diebold_mariano.map(|test| test.p_value)))
            .numbers("confidence_set", rows().map(|(_, model)| model.confidence_set))
    }

    /// A row for each origin, horizon and model.
    pub fn of_covariance_losses(losses: &CovarianceLosses) -> Self {
        let rows = || losses.rows.iter();
        Self::default()
            .texts("model", rows().map(|row| &losses.models[row.model]))
            .counts("horizon", rows().map(|row| row.horizon))
            .times("origin", rows().map(|row| row.origin))
            .times("target", rows().map(|row| row.target))
            .counts("assets", rows().map(|row| row.assets))
            .numbers("nll", rows().map(|row| row.loss(Criterion::Nll)))
            .numbers("qlike", rows().map(|row| row.loss(Criterion::Qlike)))
            .numbers("minimum_variance", rows().map(|row| row.loss(Criterion::MinimumVariance)))
            .statuses(rows().map(|row| &row.typed_status))
    }

    /// For each origin and horizon, the row `(total)` and then each position's contribution.
    pub fn of_book(results: &BookResults) -> Self {
        let mut lines = Vec::new();
        for row in &results.rows {
            lines.push(Line { row, name: TOTAL, group: "", share: row.total() });
            for (holding, share) in row.holdings.iter().zip(&row.shares) {
                lines.push(Line { row, name: &holding.symbol, group: &holding.group, share: Some(share.clone()) });
            }
        }
        Self::of_lines(results, "symbol", &lines).texts("group", lines.iter().map(|line| line.group)).ending(&lines)
    }

    /// The same for the book's groups. It has no rows if there are none.
    pub fn of_groups(results: &BookResults) -> Self {
        let of_row = |row| {
            BookRisk::groups(row).into_iter().map(move |(name, share)| Line {
                row,
                name,
                group: name,
                share: Some(share),
            })
        };
        let lines: Vec<Line> = results.rows.iter().flat_map(of_row).collect();
        Self::of_lines(results, "group", &lines).ending(&lines)
    }

    fn of_lines(results: &BookResults, kind: &str, lines: &[Line]) -> Self {
        let shares = || lines.iter().map(|line| line.share.as_ref());
        let mut frame = Self::default()
            .times("origin", lines.iter().map(|line| line.row.origin))
            .texts("model", repeat_n(&results.model, lines.len()))
            .counts("horizon", lines.iter().map(|line| line.row.horizon))
            .texts(kind, lines.iter().map(|line| line.name))
            .numbers("position", shares().map(|share| Some(share?.position)))
            .numbers("volatility", shares().map(|share| Some(share?.volatility)));
        for (index, level) in results.levels.iter().enumerate() {
            frame = frame
                .numbers(&format!("var_{level}"), shares().map(|share| Some(share?.risk[index].var)))
                .numbers(&format!("es_{level}"), shares().map(|share| Some(share?.risk[index].es)));
        }
        frame
            .numbers("actual", shares().map(|share| share?.actual))
            .texts("method", repeat_n(results.method, lines.len()))
            .texts("status", lines.iter().map(|line| &line.row.status))
    }

    /// The columns that every table of a book ends with.
    fn ending(self, lines: &[Line]) -> Self {
        self.texts("status_kinds", lines.iter().map(|line| line.row.typed_status.kinds_text()))
            .weights(lines.iter().map(|line| line.row.pretrained_until))
    }

    /// A row for each horizon and level of a book's backtest. A test's column holds its p value.
    pub fn of_book_backtests(results: &BookResults) -> Self {
        let rows = || results.backtests.iter();
        let tests = || rows().map(|row| &row.backtest);
        Self::default()
            .counts("horizon", rows().map(|row| row.horizon))
            .numbers("level", rows().map(|row| row.level))
            .counts("rows", tests().map(|test| test.coverage.rows))
            .counts("breaches", tests().map(|test| test.coverage.breaches))
            .numbers("violation_ratio", tests().map(|test| test.coverage.violation_ratio))
            .numbers("kupiec", tests().map(|test| Some(test.kupiec?.p_value)))
            .numbers("conditional_coverage", tests().map(|test| Some(test.conditional_coverage?.p_value)))
            .numbers("dynamic_quantile", tests().map(|test| Some(test.dynamic_quantile?.p_value)))
            .numbers("shortfall", tests().map(|test| Some(test.shortfall?.p_value)))
            .texts(
                "traffic_light",
                tests()
                    .map(|test| test.traffic_light.map(|zone| format!("{zone:?}").to_lowercase()).unwrap_or_default()),
            )
    }
}
