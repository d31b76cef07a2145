//! The columns of each kind of result. Scripts rely on their names, so columns are only ever added.

use std::sync::Arc;

use serde_json::json;
use vol_data::options::Expiry;
use vol_data::realized::{self, Measure};
use vol_data::{History, ModelInfo, Summary, Time, View};
use vol_eval::{AssetStatistics, Evaluation, ForecastRow, Forecasts, Outlook, Tuning};

use crate::frame::{Column, Frame};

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
    pub fn of_realized(rows: &[realized::RealizedRow], measures: &[Measure]) -> Self {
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
        let count = count_pairs(periods);
        let (mut dates, mut values) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut symbols, mut others) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for period in periods {
            let names: Vec<Arc<str>> = period.symbols.iter().map(|symbol| Arc::from(&**symbol)).collect();
            for (row, name) in names.iter().enumerate() {
                symbols.extend(std::iter::repeat_n(name, names.len() - row).cloned());
                others.extend_from_slice(&names[row..]);
                values.extend(period.matrix.row(row).iter().skip(row));
            }
            dates.resize(values.len(), period.time);
        }
        Self::default()
            .with("date", Column::Times(dates))
            .with("symbol", Column::Texts(symbols))
            .with("other", Column::Texts(others))
            .with("rcov", Column::Numbers(values))
    }

    /// Refuses realized covariances whose rows would not fit in memory.
    #[cfg(feature = "report")]
    pub(crate) fn require_room_for(periods: &[realized::Covariance]) -> vol_data::Result<()> {
        let pairs = count_pairs(periods);
        let bytes = pairs * size_of::<(Time, Arc<str>, Arc<str>, f64)>();
        vol_data::memory::require(bytes, || format!("a table of {pairs} pairs"), "give fewer symbols or dates")
    }

    /// The columns of `forecasts.csv`.
    pub fn of_forecasts(forecasts: &Forecasts) -> Self {
        let rows: Vec<ForecastRow> = forecasts.rows().collect();
        let made = || rows.iter().map(|row| row.forecast.as_ref());
        let mut frame = Self::default()
            .texts("symbol", rows.iter().map(|row| &row.symbol))
            .texts("model", rows.iter().map(|row| &row.model))
            .counts("horizon", rows.iter().map(|row| row.horizon))
            .times("origin", rows.iter().map(|row| row.origin))
            .times("target", rows.iter().map(|row| row.target))
            .numbers("variance", made().map(|made| Some(made?.variance)))
            .numbers("rv_forecast", made().map(|made| Some(made?.rv)))
            .numbers("log_rv_forecast", made().map(|made| Some(made?.log_rv)));
        for &level in forecasts.levels() {
            frame = frame
                .numbers(&format!("var_{level}"), made().map(|made| Some(made?.risk_at(level)?.var)))
                .numbers(&format!("es_{level}"), made().map(|made| Some(made?.risk_at(level)?.es)));
        }
        frame = frame
            .numbers("actual_return", rows.iter().map(|row| row.actual_return))
            .numbers("actual_rv", rows.iter().map(|row| row.actual_rv))
            .statuses(rows.iter().map(|row| &row.typed_status))
            .weights(rows.iter().map(|row| row.pretrained_until))
            .numbers("annual_volatility", rows.iter().map(|row| row.annual_volatility));
        let optional: Vec<_> = rows.iter().map(ForecastRow::optional_columns).collect();
        for (column, (name, _)) in optional.first().into_iter().flatten().enumerate() {
            if optional.iter().any(|row| row[column].1.is_some()) {
                frame = frame.numbers(name, optional.iter().map(|row| row[column].1));
            }
        }
        frame.intraday(forecasts.has_clocks())
    }

    /// `date,symbol,historical,implied` of the recent past, and `date,symbol,event` of what is to come.
    #[doc(hidden)]
    pub fn of_outlook(outlook: &Outlook) -> [Self; 2] {
        let past = || outlook.assets.iter().flat_map(|asset| (0..asset.times.len()).map(move |row| (asset, row)));
        let events = || outlook.assets.iter().flat_map(|asset| asset.events.iter().map(move |event| (asset, event)));
        [
            Self::default()
                .times("date", past().map(|(asset, row)| asset.times[row]))
                .texts("symbol", past().map(|(asset, _)| &asset.symbol))
                .numbers("historical", past().map(|(asset, row)| asset.historical[row]))
                .numbers("implied", past().map(|(asset, row)| asset.implied[row])),
            Self::default()
                .times("date", events().map(|(_, event)| event.0))
                .texts("symbol", events().map(|(asset, _)| &asset.symbol))
                .texts("event", events().map(|(_, event)| &event.1)),
        ]
    }

    /// Adds `annual_volatility` to [`Frame::of_fitted`].
    #[doc(hidden)]
    pub fn with_annual_volatility<'a>(self, history: &History<'a>, variances: &[Vec<f64>]) -> Self {
        let of_asset = |(view, variances): (&View<'a>, &Vec<f64>)| -> Vec<f64> {
            let own = history.of(view);
            variances.iter().map(|variance| own.annual_volatility(*variance)).collect()
        };
        self.numbers("annual_volatility", history.views().iter().zip(variances).flat_map(of_asset))
    }

    /// `date,symbol,volatility,residual`: each period's volatility given those before it, and its standardised residual.
    pub fn of_fitted(views: &[View], variances: &[Vec<f64>], summaries: &[Summary]) -> Self {
        let residuals = views.iter().zip(variances).flat_map(|(view, variances)| {
            let own = summaries
                .iter()
                .find(|summary| summary.symbol == view.symbol() && summary.residuals.len() == view.len());
            let plain = || {
                view.observations()
                    .zip(variances)
                    .map(|(row, variance)| row.ret().unwrap_or(f64::NAN) / variance.sqrt())
                    .collect()
            };
            own.map_or_else(plain, |summary| summary.residuals.clone())
        });
        Self::default()
            .times("date", views.iter().flat_map(View::times).copied())
            .texts("symbol", views.iter().flat_map(|view| std::iter::repeat_n(view.symbol(), view.len())))
            .numbers("volatility", variances.iter().flatten().map(|variance| variance.sqrt()))
            .numbers("residual", residuals)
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

    /// The earlier name of [`Frame::of_statistics`].
    pub fn of_facts(facts: &[AssetStatistics]) -> Self {
        Self::of_statistics(facts)
    }

    /// A row for each asset.
    pub fn of_statistics(statistics: &[AssetStatistics]) -> Self {
        let assets = || statistics.iter();
        let key = |asset: &AssetStatistics| json!(asset.target).as_str().unwrap_or_default().to_string();
        Self::default()
            .texts("symbol", assets().map(|asset| &asset.symbol))
            .counts("n", assets().map(|asset| asset.n))
            .times("from", assets().map(|asset| asset.from.unwrap_or(Time::row(0))))
            .times("to", assets().map(|asset| asset.to.unwrap_or(Time::row(0))))
            .texts("target", assets().map(key))
            .numbers("mean", assets().map(|asset| asset.mean))
            .numbers("volatility", assets().map(|asset| asset.volatility))
            .numbers("skewness", assets().map(|asset| asset.skewness))
            .numbers("kurtosis", assets().map(|asset| asset.kurtosis))
            .numbers("leverage_correlation", assets().map(|asset| asset.leverage_correlation))
            .numbers("hurst", assets().map(|asset| asset.hurst))
    }

    /// A row for each expiry of an option chain, with the `index` that they give.
    pub fn of_expiries(expiries: &[Expiry], index: f64) -> Self {
        Self::default()
            .numbers("minutes", expiries.iter().map(|expiry| expiry.minutes))
            .numbers("forward", expiries.iter().map(|expiry| expiry.forward))
            .numbers("variance", expiries.iter().map(|expiry| expiry.variance))
            .counts("strikes", expiries.iter().map(|expiry| expiry.strikes))
            .numbers("vix", expiries.iter().map(|_| index))
    }

    /// `type,price,volatility` of one option.
    #[doc(hidden)]
    pub fn of_option(is_put: bool, price: f64, volatility: f64) -> Self {
        let kind = if is_put { "put" } else { "call" };
        Self::default().texts("type", [kind]).numbers("price", [price]).numbers("volatility", [volatility])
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

fn count_pairs(periods: &[realized::Covariance]) -> usize {
    periods.iter().map(|period| period.symbols.len() * (period.symbols.len() + 1) / 2).sum()
}
