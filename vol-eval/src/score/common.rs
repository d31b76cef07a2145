//! The rows of one horizon that every model has, laid end to end asset by asset.

use std::ops::Range;

use vol_data::{Time, statistics};

use super::Scoring;
use crate::forecasts::{AssetForecasts, Forecasts};
use crate::score::losses::{Loss, Losses, mincer_zarnowitz, r_squared};

pub(super) struct Common<'a> {
    pub scoring: &'a Scoring,
    pub forecasts: &'a Forecasts,
    pub horizon: usize,
    rows: Vec<(&'a AssetForecasts, Vec<u32>)>,
    pub targets: Vec<Time>,
    calendar: Vec<Time>,
    /// Each row's origin, as a position in the calendar.
    dates: Vec<u32>,
    pub returns: Vec<f64>,
    squares: Vec<f64>,
    pub actual: Vec<f64>,
    /// The actual values on the scale of the errors.
    pub scaled: Vec<f64>,
}

/// One model's values on the common rows.
pub(super) struct Column {
    pub model: usize,
    pub rv: Vec<f64>,
    pub scaled: Vec<f64>,
    /// The exponential of the forecast of the log.
    typical: Vec<f64>,
    variance: Vec<f64>,
    /// The ranking loss; NaN where it is undefined.
    pub losses: Vec<f64>,
}

impl<'a> Common<'a> {
    pub fn new(scoring: &'a Scoring, forecasts: &'a Forecasts, horizon: usize) -> Option<Self> {
        let complete = |sheet: &'a AssetForecasts| {
            let is_complete =
                |row: &usize| !sheet.actual_rv[*row].is_nan() && sheet.tracks.iter().all(|track| track.has(*row));
            (sheet, (0..sheet.origins.len()).filter(is_complete).map(|row| row as u32).collect::<Vec<_>>())
        };
        let rows: Vec<_> = forecasts
            .sheets
            .iter()
            .filter(|sheet| sheet.horizon == horizon)
            .map(complete)
            .filter(|(_, rows)| !rows.is_empty())
            .collect();
        let origins = gather(&rows, |sheet| &sheet.origins);
        let actual = gather(&rows, |sheet| &sheet.actual_rv);
        let returns = gather(&rows, |sheet| &sheet.actual_return);
        let mut calendar = origins.clone();
        calendar.sort();
        calendar.dedup();
        let mut common = Self {
            scoring,
            forecasts,
            horizon,
            targets: gather(&rows, |sheet| &sheet.targets),
            dates: origins.iter().map(|origin| calendar.partition_point(|time| time < origin) as u32).collect(),
            squares: returns.iter().map(|ret| ret * ret).collect(),
            scaled: Vec::new(),
            rows,
            calendar,
            returns,
            actual,
        };
        common.scaled = common.scale(&common.actual);
        (!common.actual.is_empty()).then_some(common)
    }

    pub fn gather(&self, column: impl Fn(&'a AssetForecasts) -> &'a Vec<f64>) -> Vec<f64> {
        gather(&self.rows, column)
    }

    /// The same for a column that is worked out for each asset.
    pub fn gather_with<T: Copy>(&self, column: impl Fn(&AssetForecasts) -> Vec<T>) -> Vec<T> {
        let of_asset = |(sheet, rows): &(&AssetForecasts, Vec<u32>)| {
            let column = column(sheet);
            rows.iter().map(|row| column[*row as usize]).collect::<Vec<T>>()
        };
        self.rows.iter().flat_map(of_asset).collect()
    }

    /// Each asset with its rows.
    pub fn spans(&self) -> impl Iterator<Item = (&'a AssetForecasts, Range<usize>)> {
        self.rows.iter().scan(0, |end, (sheet, rows)| {
            *end += rows.len();
            Some((*sheet, *end - rows.len()..*end))
        })
    }

    fn scale(&self, variances: &[f64]) -> Vec<f64> {
        if self.scoring.scale == 0 {
            return variances.to_vec();
        }
        let mut volatilities = Vec::with_capacity(variances.len());
        for (sheet, rows) in self.spans() {
            let per_year = self.forecasts.periods_per_year_of(sheet) / self.horizon as f64;
            let factor = if self.scoring.scale == 2 { per_year } else { 1.0 };
            volatilities.extend(variances[rows].iter().map(|variance| (variance * factor).sqrt()));
        }
        volatilities
    }

    pub fn column(&self, model: usize) -> Column {
        let rv = self.gather(|sheet| &sheet.tracks[model].rv);
        let typical = self.gather(|sheet| &sheet.tracks[model].log_rv).into_iter().map(f64::exp).collect();
        let variance = self.gather(|sheet| &sheet.tracks[model].variance);
        let mut column = Column { model, scaled: self.scale(&rv), rv, typical, variance, losses: Vec::new() };
        let loss = self.scoring.loss;
        let (actual, forecast) = self.arguments(self.scoring.loss, &column);
        column.losses = actual
            .iter()
            .zip(forecast)
            .map(|(actual, forecast)| loss.of(*actual, *forecast).unwrap_or(f64::NAN))
            .collect();
        column
    }

    /// What a loss sets against what.
    fn arguments<'b>(&'b self, loss: Loss, column: &'b Column) -> (&'b [f64], &'b [f64]) {
        match loss {
            Loss::Qlike | Loss::QlikeRaw => (&self.actual, &column.rv),
            Loss::Mse | Loss::Mae | Loss::Mape => (&self.scaled, &column.scaled),
            Loss::MseLog => (&self.actual, &column.typical),
            Loss::Nll => (&self.squares, &column.variance),
        }
    }

    pub fn losses(&self, column: &Column, base: &Column, span: Range<usize>) -> Losses {
        let mean = |loss: Loss| {
            let (actual, forecast) = self.arguments(loss, column);
            loss.mean(&actual[span.clone()], &forecast[span.clone()])
        };
        let actual = &self.scaled[span.clone()];
        let forecast = &column.scaled[span.clone()];
        let is_pooled = self.rows.len() > 1 && span.len() == self.actual.len();
        Losses {
            qlike: mean(Loss::Qlike),
            qlike_raw: mean(Loss::QlikeRaw),
            mse: mean(Loss::Mse),
            rmse: mean(Loss::Mse).map(f64::sqrt),
            mae: mean(Loss::Mae),
            mape: mean(Loss::Mape),
            mse_log: mean(Loss::MseLog),
            nll: mean(Loss::Nll),
            correlation: statistics::correlation(actual, forecast),
            r_squared: r_squared(actual, forecast, &base.scaled[span.clone()]),
            // A horizon of 0 has no test.
            mincer_zarnowitz: mincer_zarnowitz(actual, forecast, if is_pooled { 0 } else { self.horizon }),
        }
    }

    /// The dates that have a loss among the rows of `mask`, and each date's losses over the mean number on a date.
    ///
    /// Every row so counts alike, as it does in the ranking, though some dates have more assets than others.
    pub fn by_date(&self, losses: &[f64], mask: Option<&[bool]>) -> (Vec<Time>, Vec<f64>) {
        let mut totals = vec![None; self.calendar.len()];
        let mut rows = 0_usize;
        for (row, loss) in losses.iter().enumerate() {
            if !loss.is_nan() && mask.is_none_or(|mask| mask[row]) {
                *totals[self.dates[row] as usize].get_or_insert(0.0) += loss;
                rows += 1;
            }
        }
        let usual = rows as f64 / totals.iter().flatten().count() as f64;
        self.calendar.iter().zip(totals).filter_map(|(time, total)| Some((*time, total? / usual))).unzip()
    }
}

fn gather<'a, T: Copy + 'a>(
    rows: &[(&'a AssetForecasts, Vec<u32>)],
    column: impl Fn(&'a AssetForecasts) -> &'a Vec<T>,
) -> Vec<T> {
    let mut values = Vec::with_capacity(rows.iter().map(|(_, rows)| rows.len()).sum());
    for (sheet, rows) in rows {
        let column = column(sheet);
        values.extend(rows.iter().map(|row| column[*row as usize]));
    }
    values
}
