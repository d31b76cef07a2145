//! The columns of the results for many assets together: covariances and their scores.

use std::iter::repeat_n;
use std::sync::Arc;

use vol_data::{Covariance, Status, Time};
use vol_eval::covariance::{CovarianceEvaluation, CovarianceLosses, Criterion};

use crate::frame::{Column, Frame};

impl Frame {
    /// `origin,model,horizon,symbol,other,covariance,correlation,status`, with each pair once and the diagonal.
    ///
    /// `symbols` names every asset of the history, and `of_assets` has the status of each asset of the forecast.
    pub(crate) fn of_covariance(
        origin: Time,
        model: &str,
        symbols: &[String],
        forecast: &Covariance,
        of_assets: &[Status],
    ) -> Self {
        let names: Vec<Arc<str>> = forecast.assets.iter().map(|asset| symbols[*asset].as_str().into()).collect();
        let size = names.len();
        let pairs = || (0..size).flat_map(|i| (i..size).map(move |j| (i, j)));
        let count = size * (size + 1) / 2;
        let correlations = forecast.correlation();
        let of_matrix = forecast.status();
        let status = |(i, j): (usize, usize)| {
            let mut status = of_matrix.clone();
            [i, j].into_iter().filter_map(|asset| of_assets.get(asset)).for_each(|own| status.merge(own));
            status
        };
        Self::default()
            .times("origin", repeat_n(origin, count))
            .texts("model", repeat_n(model, count))
            .counts("horizon", repeat_n(forecast.horizon, count))
            .with("symbol", Column::Texts(pairs().map(|(i, _)| names[i].clone()).collect()))
            .with("other", Column::Texts(pairs().map(|(_, j)| names[j].clone()).collect()))
            .numbers("covariance", pairs().map(|pair| forecast.matrix[pair]))
            .numbers("correlation", pairs().map(|pair| correlations[pair]))
            .statuses(pairs().map(status))
            .weights(repeat_n(forecast.pretrained_until, count))
    }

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
