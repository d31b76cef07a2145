//! The forecasts of several models beside what happened, held by column.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use vol_data::{Error, History, Note, NoteKind, NoteList, Result, ReturnUnit, Target, Time, Training, View};

use super::columns::{AssetForecasts, Extra};
use super::row::ForecastRow;

pub(crate) const MAX_MODELS: usize = 200;

/// What a run knows beyond its rows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Extras {
    #[serde(flatten)]
    pub notes: NoteList,
    /// By model, the training of its first networks.
    pub training: Vec<(String, Vec<Training>)>,
    /// By model and symbol, the last forecast's variance over 1, 2, ... periods.
    pub term_structures: Vec<(String, String, Vec<f64>)>,
}

/// Forecasts by model, asset, horizon and origin: the contents of `forecasts.csv`.
///
/// ```
/// # let series = vol_eval::vol_econ::Spec::parse("garch:mean=zero,params=0.02/0.08/0.9")?.simulate(1_000, 1)?;
/// # let panel = vol_eval::vol_data::Panel::new(vec![series])?;
/// # let models = [vol_eval::Catalog::new().model("ewma")?, vol_eval::Catalog::new().model("naive")?];
/// # let forecasts = vol_eval::Comparison::new().run(&models, &panel.history(), &|_, _| {})?;
/// // `forecasts` is the result of `Comparison::run`.
/// for row in forecasts.rows().filter(|row| row.model == "ewma").take(3) {
///     println!("{}: forecast {:?}, actual {:?}", row.target, row.forecast.map(|made| made.rv), row.actual_rv);
/// }
/// let mut csv = Vec::new();
/// forecasts.write_csv(&mut csv)?;
/// assert!(csv.starts_with(b"symbol,model,horizon,origin,target,"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Forecasts {
    pub(crate) models: Vec<String>,
    pub(crate) levels: Vec<f64>,
    pub(crate) sheets: Vec<AssetForecasts>,
    pub(crate) unit: ReturnUnit,
    pub(crate) periods_per_year: f64,
    pub(crate) target: Option<Target>,
    pub(crate) extras: Extras,
    /// The coverage of the prediction intervals.
    pub(crate) interval: Option<f64>,
    pub(crate) outlook: Option<Box<Outlook>>,
}

/// The term structure from the end of the data, with each asset's recent past and coming events.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outlook {
    /// The forecasts at every horizon up to about a quarter, with intervals.
    pub term_structure: Forecasts,
    /// In the order of the data.
    pub assets: Vec<AssetOutlook>,
}

/// One asset's part of an [`Outlook`]. Volatilities are annualised, in percent.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AssetOutlook {
    /// The asset.
    pub symbol: String,
    /// Its latest periods.
    pub times: Vec<Time>,
    /// At each, the volatility of the last 22 periods.
    pub historical: Vec<f64>,
    /// At each, the implied volatility, or NaN.
    pub implied: Vec<f64>,
    /// The date and the kind of each event within the term structure.
    pub events: Vec<(Time, String)>,
}

impl Forecasts {
    pub(crate) fn empty(history: &History, levels: &[f64]) -> Self {
        Self {
            models: Vec::new(),
            levels: levels.to_vec(),
            sheets: Vec::new(),
            unit: history.unit(),
            periods_per_year: history.periods_per_year(),
            target: history.views().first().map(View::target),
            extras: Extras::default(),
            interval: None,
            outlook: None,
        }
    }

    /// Declares the unit of the returns, which a file of forecasts does not record.
    pub fn with_unit(self, unit: ReturnUnit) -> Self {
        Self { unit, ..self }
    }

    /// Declares how many periods make a year, which a file of forecasts does not record.
    pub fn with_periods_per_year(mut self, periods_per_year: f64) -> Result<Self> {
        Error::require_periods_per_year(periods_per_year)?;
        self.sheets.iter_mut().for_each(|sheet| sheet.periods_per_year = None);
        Ok(Self { periods_per_year, ..self })
    }

    /// The models' labels.
    pub fn models(&self) -> &[String] {
        &self.models
    }

    /// The unit of the returns.
    pub fn unit(&self) -> ReturnUnit {
        self.unit
    }

    /// The tail probabilities of VaR and ES.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// Choices made and cautions.
    pub fn notes(&self) -> &[String] {
        self.extras.notes.lines()
    }

    /// The same, with their kinds.
    pub fn typed_notes(&self) -> &[Note] {
        &self.extras.notes
    }

    /// Adds notes that have no kind.
    pub fn with_notes(self, notes: impl IntoIterator<Item = String>) -> Self {
        self.with_typed_notes(notes.into_iter().map(|line| Note::from_line(&line)))
    }

    /// Adds notes.
    pub fn with_typed_notes(mut self, notes: impl IntoIterator<Item = Note>) -> Self {
        self.extras.notes.extend(notes);
        self
    }

    /// A model's latest forecast of an asset at a horizon.
    pub fn find(&self, symbol: &str, model: &str, horizon: usize) -> Option<ForecastRow> {
        let sheet = self.sheets.iter().find(|sheet| sheet.symbol == symbol && sheet.horizon == horizon)?;
        self.row(sheet, self.models.iter().position(|label| label == model)?, sheet.origins.len().checked_sub(1)?)
    }

    /// Every row, by asset, horizon, model and origin.
    pub fn rows(&self) -> impl Iterator<Item = ForecastRow> {
        self.sheets.iter().flat_map(move |sheet| {
            (0..self.models.len())
                .flat_map(move |model| (0..sheet.origins.len()).filter_map(move |row| self.row(sheet, model, row)))
        })
    }

    /// `None` where the model has neither a forecast nor a fault.
    pub(crate) fn row(&self, sheet: &AssetForecasts, model: usize, row: usize) -> Option<ForecastRow> {
        let track = &sheet.tracks[model];
        let known = |value: f64| (!value.is_nan()).then_some(value);
        let variance = known(track.variance[row]).or(known(track.rv[row]));
        let status = track.status(row)?;
        let ends = |low: Extra, high: Extra| Some([track.extra(low, row)?, track.extra(high, row)?]);
        let annual = |variance: f64| self.annual_volatility(sheet, variance, sheet.horizon);
        Some(ForecastRow {
            status: status.to_string(),
            typed_status: status,
            pretrained_until: track.pretrained_until,
            has_clocks: self.has_clocks(),
            symbol: sheet.symbol.clone(),
            model: self.models[model].clone(),
            horizon: sheet.horizon,
            origin: sheet.origins[row],
            target: sheet.targets[row],
            forecast: track.get(row, sheet.horizon, &self.levels),
            annual_volatility: variance.map(annual),
            annual_volatility_interval: ends(Extra::VarianceLow, Extra::VarianceHigh).map(|ends| ends.map(annual)),
            rv_interval: ends(Extra::RvLow, Extra::RvHigh),
            interval: self.interval,
            actual_return: known(sheet.actual_return[row]),
            actual_rv: known(sheet.actual_rv[row]),
        })
    }

    /// Keeps only the assets and horizons for which `is_wanted`.
    pub fn retain(&mut self, is_wanted: impl Fn(&str, usize) -> bool) {
        self.sheets.retain(|sheet| is_wanted(&sheet.symbol, sheet.horizon));
    }

    /// Warns if `history` has events or implied volatility, and no model was adjusted for them.
    #[doc(hidden)]
    pub fn note_unused_inputs(&mut self, history: &History) {
        let columns = self.extra_columns();
        let has_events = |view: &View| {
            let ends = view.times().first().map(|first| (*first, Time::from_seconds(i64::MAX)));
            ends.is_some_and(|(first, last)| {
                view.events_between(first, last).iter().any(|event| !["holiday", "early_close"].contains(&&*event.kind))
            })
        };
        let inputs = [
            ("events", Extra::AddedByEvents, history.views().iter().any(has_events)),
            ("implied", Extra::AddedByImplied, history.views().iter().any(|view| view.implied().is_some())),
        ];
        for (setting, ..) in inputs.iter().filter(|(_, column, is_given)| *is_given && !columns.contains(column)) {
            let text = format!(
                "no forecast uses the setting `{setting}`; check its units and dates, and use auto or a model such as gjr:{setting}=true"
            );
            self.extras.notes.add(NoteKind::LeftOut, text);
        }
    }

    /// Those that any model has for its files.
    pub(crate) fn extra_columns(&self) -> BTreeSet<Extra> {
        let all = self.sheets.iter().flat_map(|sheet| &sheet.tracks).flat_map(|track| track.extras.keys().copied());
        all.filter(|column| *column != Extra::SeasonalFactor).collect()
    }

    /// Whether its periods are parts of a day, so that a midnight is a time and not a date.
    #[doc(hidden)]
    pub fn has_clocks(&self) -> bool {
        vol_data::is_intraday(self.periods_per_year)
    }

    /// Whether every row's status is `ok`.
    pub fn is_ok(&self) -> bool {
        self.sheets.iter().flat_map(|sheet| &sheet.tracks).all(|track| track.statuses.is_empty())
    }

    pub(crate) fn periods_per_year_of(&self, sheet: &AssetForecasts) -> f64 {
        sheet.periods_per_year.unwrap_or(self.periods_per_year)
    }

    pub(crate) fn annual_volatility(&self, sheet: &AssetForecasts, variance: f64, horizon: usize) -> f64 {
        (variance / horizon as f64 * self.periods_per_year_of(sheet)).sqrt() * self.unit.in_percent()
    }

    pub(crate) fn horizons(&self) -> Vec<usize> {
        self.sheets.iter().map(|sheet| sheet.horizon).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Keeps the models at these positions, in that order.
    pub(crate) fn keep(&mut self, models: &[usize]) {
        self.models = models.iter().map(|model| self.models[*model].clone()).collect();
        for sheet in &mut self.sheets {
            sheet.tracks = models.iter().map(|model| std::mem::take(&mut sheet.tracks[*model])).collect();
        }
    }
}
