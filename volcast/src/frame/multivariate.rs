//! The columns of the results for many assets together: covariances and their scores.

use vol_data::Covariance;
use vol_eval::covariance::{CovarianceEvaluation, CovarianceLosses, Criterion};

use crate::frame::Frame;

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
}
