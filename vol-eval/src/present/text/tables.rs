//! The tables of forecasts, fits, data and searches.

use vol_data::{Forecast, ReturnUnit, Summary, TestResult};

use super::table::TextTable;
use super::words::{figure, fixed, in_words, level_name, p_of, percent};
use crate::experiment::trials::Tuning;
use crate::forecasts::{AssetForecasts, ForecastRow, Forecasts};
use crate::score::asset_statistics::AssetStatistics;

type Added = fn(&Forecast) -> Option<f64>;

/// The adjustments, in the order in which they are made.
const ADDED: [(&str, Added); 2] =
    [("By events", |made| made.added_by_events), ("By implied", |made| made.added_by_implied)];

/// The points of annualised volatility that each adjustment added.
fn added_points(row: &ForecastRow, added: &[(&str, Added)]) -> Vec<String> {
    let Some((made, annual)) = row.forecast.as_ref().zip(row.annual_volatility) else { return Vec::new() };
    let without = |from: usize| {
        let later: f64 = added[from..].iter().filter_map(|(_, added)| added(made)).sum();
        annual * (1.0 - later / made.variance).sqrt()
    };
    let points = |at: usize| added[at].1(made).map(|_| format!("{:+.1}", without(at + 1) - without(at)));
    (0..added.len()).map(|at| points(at).unwrap_or_default()).collect()
}

impl Forecasts {
    /// The forecasts from each asset's last origin.
    #[doc(hidden)]
    pub fn latest_table(&self) -> TextTable {
        let latest = |sheet: &AssetForecasts| -> Vec<ForecastRow> {
            (0..self.models.len()).filter_map(|model| self.row(sheet, model, sheet.origins.len() - 1)).collect()
        };
        TextTable::of_forecasts_in(&self.sheets.iter().flat_map(latest).collect::<Vec<_>>(), self.unit)
    }
}

impl TextTable {
    /// A table with more rows than this is too long to read.
    #[doc(hidden)]
    pub const MOST_ROWS: usize = 120;
    /// So many of such a table's rows are shown.
    #[doc(hidden)]
    pub const FIRST_ROWS: usize = 25;

    /// Cuts a long table to its first rows. It stands for `total` rows, and `doubted` of the later ones are not `ok`.
    #[doc(hidden)]
    pub fn shortened(mut self, total: usize, doubted: usize) -> Self {
        if total <= Self::MOST_ROWS {
            return self;
        }
        self.rows.truncate(Self::FIRST_ROWS);
        let doubts = if doubted > 0 { format!("; {doubted} of the others are in doubt") } else { String::new() };
        let note = format!("{} These are the first {} of {total} rows{doubts}.", self.note, self.rows.len());
        self.with_note(note.trim_start())
    }

    /// [`TextTable::of_forecasts_in`], [shortened](TextTable::shortened). It holds only the rows that it shows.
    #[doc(hidden)]
    pub fn of_first_forecasts(rows: impl IntoIterator<Item = ForecastRow>, unit: ReturnUnit) -> Self {
        let (mut first, mut total, mut doubted) = (Vec::new(), 0, 0);
        for row in rows {
            total += 1;
            doubted += usize::from(total > Self::FIRST_ROWS && !row.typed_status.is_ok());
            first.extend((total <= Self::MOST_ROWS).then_some(row));
        }
        Self::of_forecasts_in(&first, unit).shortened(total, doubted)
    }

    /// Forecasts as annualised volatility, VaR and ES. `in_percent` is how many percent one unit of return is.
    pub fn of_forecasts(rows: &[ForecastRow], in_percent: f64) -> Self {
        let annual = |volatility: f64| format!("{volatility:.1}%");
        let risk = |value: f64| format!("{:.2}%", 100.0 * (value * in_percent / 100.0).exp_m1());
        Self::of_formatted_forecasts(rows, annual, risk)
            .with_note("Volatility is annualised. VaR and ES are simple returns over the horizon.")
    }

    /// The same for returns in `unit`. Differences are shown in their own units.
    #[doc(hidden)]
    pub fn of_forecasts_in(rows: &[ForecastRow], unit: ReturnUnit) -> Self {
        if unit != ReturnUnit::Difference {
            return Self::of_forecasts(rows, unit.in_percent());
        }
        let own_units = |value: f64| figure(Some(value));
        Self::of_formatted_forecasts(rows, own_units, own_units)
            .with_note("All are in the file's own units. Volatility is annualised. VaR and ES are falls in the level over the horizon.")
    }

    fn of_formatted_forecasts(
        rows: &[ForecastRow],
        annual: impl Fn(f64) -> String,
        risk: impl Fn(f64) -> String,
    ) -> Self {
        let levels: Vec<f64> = rows
            .iter()
            .filter_map(|row| row.forecast.as_ref())
            .take(1)
            .flat_map(|made| &made.risk)
            .map(|risk| risk.level)
            .collect();
        let mut header: Vec<String> = ["Symbol", "Model", "From", "Horizon", "Volatility"].map(String::from).into();
        let interval =
            rows.iter().find_map(|row| row.interval).map(|coverage| format!("{} interval", level_name(coverage)));
        header.extend(interval.clone());
        let added: Vec<(&str, Added)> = ADDED
            .into_iter()
            .filter(|(_, added)| rows.iter().flat_map(|row| &row.forecast).any(|made| added(made).is_some()))
            .collect();
        header.extend(added.iter().map(|(name, _)| name.to_string()));
        header
            .extend(levels.iter().flat_map(|level| ["VaR", "ES"].map(|name| format!("{name} {}", level_name(*level)))));
        header.push("Status".into());
        let line = |row: &ForecastRow| {
            let mut cells =
                vec![row.symbol.clone(), row.model.clone(), row.origin.to_string(), row.horizon.to_string()];
            cells.push(row.annual_volatility.map(&annual).unwrap_or_default());
            let ends = row.annual_volatility_interval.map(|[low, high]| format!("{} to {}", annual(low), annual(high)));
            cells.extend(interval.as_ref().map(|_| ends.unwrap_or_default()));
            cells.extend(added_points(row, &added));
            let risks = row.forecast.iter().flat_map(|made| &made.risk).flat_map(|risk| [risk.var, risk.es]);
            cells.extend(risks.map(&risk));
            cells.resize(header.len() - 1, String::new());
            [cells, vec![row.status.clone()]].concat()
        };
        Self::new("Next forecast", &header, rows.iter().map(line))
            .without(if rows.iter().all(|row| row.typed_status.is_ok()) { &["Status"] } else { &[] })
    }

    /// A fit's estimates, statistics and tests.
    pub fn of_summary(summary: &Summary) -> Vec<Self> {
        let parameter = |parameter: &vol_data::Parameter| {
            let test = parameter.significance();
            let error = |error: Option<f64>| error.map(figure).unwrap_or_default();
            let digits = if parameter.value == 0.0 || (1e-3..1e3).contains(&parameter.value.abs()) {
                format!("{:.6}", parameter.value)
            } else {
                format!("{:.5e}", parameter.value)
            };
            let tested = [test.map(|test| format!("{:.2}", test.statistic)), test.map(|test| p_of(Some(test)))]
                .map(Option::unwrap_or_default);
            let others = [parameter.hessian_std_error, parameter.outer_product_std_error].map(error);
            [parameter.name.clone(), digits, error(parameter.std_error)]
                .into_iter()
                .chain(tested)
                .chain(others)
                .collect()
        };
        let mut statistics = vec![vec!["observations".into(), summary.n.to_string()]];
        statistics.extend(summary.loglik.map(|loglik| vec!["log-likelihood".into(), format!("{loglik:.4}")]));
        let value = |value: f64| {
            if value.abs() > 1e3 || value.fract() == 0.0 {
                format!("{}", (value * 100.0).round() / 100.0)
            } else {
                figure(value)
            }
        };
        statistics.extend(summary.statistics.iter().map(|(name, number)| vec![in_words(name), value(*number)]));
        let ending = summary.convergence.as_ref().map(|end| {
            let bounds = if end.active_bounds.is_empty() {
                String::new()
            } else {
                format!("; on a bound: {}", end.active_bounds.join(", "))
            };
            let verdict = if end.is_converged() { "" } else { "DID NOT CONVERGE. " };
            format!(
                "{verdict}Stopped: {:?}, after {} steps, with gradient {:.1e}{bounds}.",
                end.stop, end.iterations, end.gradient
            )
        });
        let test =
            |(name, test): &(String, TestResult)| vec![in_words(name), figure(test.statistic), p_of(Some(*test))];
        let network = |record: &vol_data::Training| {
            let at_best = |losses: &[f64]| {
                record
                    .best_epoch
                    .checked_sub(1)
                    .and_then(|epoch| losses.get(epoch))
                    .map(|loss| figure(*loss))
                    .unwrap_or_default()
            };
            let fate = record.failure.clone().unwrap_or_else(|| if record.selected { "yes" } else { "no" }.into());
            let counts = [record.seed, record.train_loss.len(), record.best_epoch].map(|count| count.to_string());
            counts.into_iter().chain([at_best(&record.train_loss), at_best(&record.validation_loss), fate]).collect()
        };
        let tables = [
            Self::new(
                "Estimates",
                &["Parameter", "Estimate", "Robust s.e.", "t", "p", "Hessian s.e.", "Outer product s.e."],
                summary.parameters.iter().map(parameter),
            )
            .with_note("Robust errors are the sandwich for a likelihood, and Newey-West for a regression."),
            Self::new("Fit", &["Statistic", "Value"], statistics).with_note(ending.unwrap_or_default()),
            Self::new("Tests on the residuals", &["Test", "Statistic", "p"], summary.tests.iter().map(test)),
            Self::new(
                "Training",
                &["Seed", "Epochs", "Best epoch", "Training loss", "Validation loss", "Used"],
                summary.training.iter().map(network),
            ),
        ];
        tables.into_iter().filter(|table| !table.rows.is_empty()).collect()
    }

    /// The stylised facts of each asset.
    pub fn of_facts(statistics: &[AssetStatistics]) -> Vec<Self> {
        Self::of_statistics_in(statistics, ReturnUnit::Decimal)
    }

    /// The same for returns in `unit`. Differences are shown in their own units.
    #[doc(hidden)]
    pub fn of_statistics_in(statistics: &[AssetStatistics], unit: ReturnUnit) -> Vec<Self> {
        let date = |time: Option<vol_data::Time>| time.map(|time| time.to_string()).unwrap_or_default();
        let moments = |statistics: &AssetStatistics| {
            let volatilities =
                [statistics.volatility].into_iter().chain(statistics.realized_volatility.map(Some)).map(|value| {
                    if unit == ReturnUnit::Difference {
                        figure(value)
                    } else {
                        percent(value.map(|value| value / 100.0), 2)
                    }
                });
            let first = [
                statistics.symbol.clone(),
                statistics.n.to_string(),
                date(statistics.from),
                date(statistics.to),
                figure(statistics.mean),
                fixed(statistics.skewness, 2),
                fixed(statistics.kurtosis, 1),
            ];
            first.into_iter().chain(volatilities).collect()
        };
        let memory = |statistics: &AssetStatistics| {
            let lag = |values: &[f64], lag: usize| values.get(lag - 1).copied();
            let figures = [
                lag(&statistics.autocorrelations, 1),
                lag(&statistics.absolute_autocorrelations, 1),
                lag(&statistics.absolute_autocorrelations, 22),
                statistics.leverage_correlation,
                statistics.hurst,
            ];
            [statistics.symbol.clone(), p_of(statistics.adf_returns), p_of(statistics.adf_log_rv)]
                .into_iter()
                .chain(figures.map(|value| fixed(value, 3)))
                .collect()
        };
        vec![
            Self::new(
                "Moments",
                &[
                    "Symbol",
                    "Rows",
                    "From",
                    "To",
                    "Mean",
                    "Skewness",
                    "Kurtosis",
                    "Volatility",
                    "Least RV",
                    "Mean RV",
                    "Most RV",
                ],
                statistics.iter().map(moments),
            )
            .with_note("Volatility is of the returns, and RV of the realized measure; both are annualised."),
            Self::new(
                "Memory",
                &["Symbol", "ADF p, returns", "ADF p, log RV", "ACF(1)", "|ACF|(1)", "|ACF|(22)", "Leverage", "Hurst"],
                statistics.iter().map(memory),
            )
            .with_note(
                "|ACF| is of absolute returns. Leverage is the correlation of a return with the next period's RV.",
            ),
        ]
    }
}

impl Tuning {
    /// Every trial, best first.
    pub fn table(&self) -> TextTable {
        let header: Vec<String> = self
            .keys
            .iter()
            .cloned()
            .chain([format!("Validation {}", self.loss), "Test".into(), "Epochs".into(), "Status".into()])
            .collect();
        let line = |trial: &crate::experiment::trials::Trial| {
            let status = trial.failure.as_ref().map_or("ok".into(), |cause| format!("FAILED: {cause}"));
            let figures =
                [trial.loss.map(figure), trial.test_loss.map(figure), trial.epochs.map(|epochs| epochs.to_string())];
            trial.values.iter().cloned().chain(figures.map(Option::unwrap_or_default)).chain([status]).collect()
        };
        TextTable::new("Trials", &header, self.trials.iter().map(line))
            .without(if self.trials.iter().all(|trial| trial.test_loss.is_none()) { &["Test"] } else { &[] })
            .without(if self.trials.iter().all(|trial| trial.epochs.is_none()) { &["Epochs"] } else { &[] })
    }
}
