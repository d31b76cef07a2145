//! The columns of each kind of result. Scripts rely on their names, so columns are only ever added.

use serde_json::json;
use vol_data::realized::{self, Measure};
use vol_data::{ModelInfo, Summary, Time, View};
use vol_eval::{Evaluation, Facts, Tuning};

use crate::Frame;

impl Frame {
    /// `date,symbol,ret,rv` and every other column.
    pub fn of_series(views: &[View]) -> Self {
        let rows = || views.iter().flat_map(View::observations);
        let mut frame = Self::default()
            .times("date", rows().map(|row| row.time()))
            .texts("symbol", views.iter().flat_map(|view| std::iter::repeat_n(view.symbol(), view.len())))
            .numbers("ret", rows().map(|row| row.ret()))
            .numbers("rv", rows().map(|row| row.rv()));
        for name in views.iter().flat_map(View::column_names) {
            if frame.column(name).is_none() {
                frame = frame.numbers(name, rows().map(|row| row.column(name)));
            }
        }
        frame
    }

    /// `date,symbol,ret`, the `measures` that the rows hold, `overnight` and `n`.
    pub fn of_realized(rows: &[realized::Row], measures: &[Measure]) -> Self {
        let mut frame = Self::default()
            .times("date", rows.iter().map(|row| row.time))
            .texts("symbol", rows.iter().map(|row| &row.symbol))
            .numbers("ret", rows.iter().map(|row| row.ret));
        for (index, measure) in measures.iter().enumerate() {
            frame = frame.numbers(measure.name(), rows.iter().map(|row| row.values.get(index).copied().flatten()));
        }
        frame.numbers("overnight", rows.iter().map(|row| row.overnight)).counts("n", rows.iter().map(|row| row.n))
    }

    /// `date,symbol,other,rcov`: each pair once, with the diagonal.
    pub fn of_realized_covariances(periods: &[realized::Covariance]) -> Self {
        let pairs = || {
            periods.iter().flat_map(|period| {
                let size = period.symbols.len();
                (0..size).flat_map(move |row| (row..size).map(move |column| (period, row, column)))
            })
        };
        Self::default()
            .times("date", pairs().map(|(period, ..)| period.time))
            .texts("symbol", pairs().map(|(period, row, _)| &period.symbols[row]))
            .texts("other", pairs().map(|(period, _, column)| &period.symbols[column]))
            .numbers("rcov", pairs().map(|(period, row, column)| period.matrix[[row, column]]))
    }

    /// A row for each horizon and model, best first.
    pub fn of_scores(evaluation: &Evaluation) -> Self {
        Self::default().scores(&[evaluation])
    }

    /// The scores of a study's parts, behind the column `part`.
    pub fn of_parts(parts: &[(&str, &Evaluation)]) -> Self {
        let rows_in = |evaluation: &Evaluation| evaluation.horizons.iter().map(|scores| scores.models.len()).sum();
        let names = parts.iter().flat_map(|(name, evaluation)| std::iter::repeat_n(name, rows_in(evaluation)));
        Self::default().texts("part", names).scores(&parts.iter().map(|part| part.1).collect::<Vec<_>>())
    }

    fn scores(self, evaluations: &[&Evaluation]) -> Self {
        let horizons = || evaluations.iter().flat_map(|evaluation| &evaluation.horizons);
        let rows = || horizons().flat_map(|scores| scores.models.iter().map(move |model| (scores, model)));
        let models = || rows().map(|(_, model)| model);
        self.counts("horizon", rows().map(|(scores, _)| scores.horizon))
            .texts("model", models().map(|model| &model.model))
            .counts("rows", rows().map(|(scores, _)| scores.rows))
            .numbers("loss", models().map(|model| model.loss))
            .numbers("ratio", models().map(|model| model.ratio))
            .numbers("difference", models().map(|model| model.difference))
            .numbers("share_won", models().map(|model| model.share_won))
            .numbers("qlike", models().map(|model| model.losses.qlike))
            .numbers("mse", models().map(|model| model.losses.mse))
            .numbers("mae", models().map(|model| model.losses.mae))
            .numbers("nll", models().map(|model| model.losses.nll))
            .numbers("dm_statistic", models().map(|model| model.diebold_mariano.map(|test| test.statistic)))
            .numbers("dm_p_value", models().map(|model| model.diebold_mariano.map(|test| test.p_value)))
            .numbers("confidence_set", models().map(|model| model.confidence_set))
    }

    /// A row for each asset and parameter of the model with this label.
    pub fn of_parameters(model: &str, summaries: &[Summary]) -> Self {
        let rows = || summaries.iter().flat_map(|summary| summary.parameters.iter().map(move |row| (summary, row)));
        Self::default()
            .texts("symbol", rows().map(|(summary, _)| &summary.symbol))
            .texts("model", rows().map(|_| model))
            .texts("parameter", rows().map(|(_, parameter)| &parameter.name))
            .numbers("estimate", rows().map(|(_, parameter)| parameter.value))
            .numbers("std_error", rows().map(|(_, parameter)| parameter.std_error))
    }

    /// A row for each trial, best first.
    pub fn of_trials(tuning: &Tuning) -> Self {
        let trials = || tuning.trials.iter();
        Self::default()
            .texts("model", trials().map(|trial| &trial.spec))
            .numbers("loss", trials().map(|trial| trial.loss))
            .counts("rows", trials().map(|trial| trial.rows))
            .texts("status", trials().map(|trial| trial.failure.as_deref().unwrap_or("ok")))
    }

    /// A row for each asset.
    pub fn of_facts(facts: &[Facts]) -> Self {
        let assets = || facts.iter();
        let key = |facts: &Facts| json!(facts.target).as_str().unwrap_or_default().to_string();
        Self::default()
            .texts("symbol", assets().map(|facts| &facts.symbol))
            .counts("n", assets().map(|facts| facts.n))
            .times("from", assets().map(|facts| facts.from.unwrap_or(Time::row(0))))
            .times("to", assets().map(|facts| facts.to.unwrap_or(Time::row(0))))
            .texts("target", assets().map(key))
            .numbers("mean", assets().map(|facts| facts.mean))
            .numbers("volatility", assets().map(|facts| facts.volatility))
            .numbers("skewness", assets().map(|facts| facts.skewness))
            .numbers("kurtosis", assets().map(|facts| facts.kurtosis))
            .numbers("leverage_correlation", assets().map(|facts| facts.leverage_correlation))
            .numbers("hurst", assets().map(|facts| facts.hurst))
    }

    /// A row for each model and setting.
    pub fn of_settings(models: &[ModelInfo]) -> Self {
        let rows = || models.iter().flat_map(|info| info.settings.iter().map(move |setting| (info, setting)));
        Self::default()
            .texts("model", rows().map(|(info, _)| info.name))
            .texts("setting", rows().map(|(_, setting)| setting.key))
            .texts("default", rows().map(|(_, setting)| setting.default))
            .texts("meaning", rows().map(|(_, setting)| setting.help))
    }
}
