//! The rows of one horizon that every model has, laid end to end asset by asset.

use std::borrow::Cow;
use std::ops::Range;

use vol_data::{Time, statistics};

use super::Scoring;
use super::digest::{Closed, Digest, Total, arguments, common_rows};
use crate::forecasts::{AssetForecasts, Forecasts};
use crate::score::losses::{Loss, Losses, mincer_zarnowitz, r_squared};

pub(super) struct Common<'a> {
    pub scoring: &'a Scoring,
    pub forecasts: &'a Forecasts,
    pub horizon: usize,
    rows: Vec<(&'a AssetForecasts, Vec<u32>)>,
    /// For each of those assets, its digests if its columns were dropped.
    closed: Vec<Option<&'a Closed>>,
    pub targets: Vec<Time>,
    calendar: Vec<Time>,
    /// Each row's origin, as a position in the calendar.
    dates: Vec<u32>,
    pub actual: Vec<f64>,
    /// The actual values on the scale of the errors.
    pub scaled: Vec<f64>,
}

/// One model's values on the common rows.
pub(super) struct Column {
    pub model: usize,
    pub rv: Vec<f64>,
    pub scaled: Vec<f64>,
    /// The ranking loss; NaN where it is undefined.
    pub losses: Vec<f64>,
}

impl<'a> Common<'a> {
    /// `closed` is in the order of the sheets, and may end before them.
    pub fn new(
        scoring: &'a Scoring,
        forecasts: &'a Forecasts,
        closed: &'a [Option<Closed>],
        horizon: usize,
    ) -> Option<Self> {
        let (rows, closed): (Vec<_>, Vec<_>) = (forecasts.sheets.iter().enumerate())
            .filter(|(_, sheet)| sheet.horizon == horizon)
            .map(|(position, sheet)| ((sheet, common_rows(sheet)), closed.get(position).and_then(Option::as_ref)))
            .filter(|((_, rows), _)| !rows.is_empty())
            .unzip();
        let origins = gather(&rows, |sheet| &sheet.origins);
        let actual = gather(&rows, |sheet| &sheet.actual_rv);
        let mut calendar = origins.clone();
        calendar.sort();
        calendar.dedup();
        calendar.shrink_to_fit();
        let mut common = Self {
            scoring,
            forecasts,
            horizon,
            targets: gather(&rows, |sheet| &sheet.targets),
            dates: origins.iter().map(|origin| calendar.partition_point(|time| time < origin) as u32).collect(),
            scaled: Vec::new(),
            rows,
            calendar,
            closed,
            actual,
        };
        common.scaled = common.scale(&common.actual);
        (!common.actual.is_empty()).then_some(common)
    }

    fn gather(&self, column: impl Fn(&'a AssetForecasts) -> &'a Vec<f64>) -> Vec<f64> {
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
        let scaled = self.scale(&rv);
        let loss = self.scoring.loss;
        let of = |(actual, forecast): (f64, f64)| loss.of(actual, forecast).unwrap_or(f64::NAN);
        let mut losses = Vec::with_capacity(rv.len());
        if matches!(loss, Loss::Mse | Loss::Mae | Loss::Mape) {
            losses.extend(self.scaled.iter().copied().zip(scaled.iter().copied()).map(of));
        } else {
            for (sheet, rows) in &self.rows {
                losses.extend(rows.iter().map(|row| of(arguments(loss, sheet, &sheet.tracks[model], *row as usize))));
            }
        }
        Column { model, rv, scaled, losses }
    }

    /// One for each asset.
    pub fn digests(&self, model: usize) -> Vec<Cow<'a, Digest>> {
        let of_asset = |((sheet, rows), closed): (&(&AssetForecasts, Vec<u32>), &Option<&'a Closed>)| match closed {
            Some(closed) => Cow::Borrowed(&closed.digests[model]),
            None => Cow::Owned(Digest::of(sheet, rows, model, &self.forecasts.levels)),
        };
        self.rows.iter().zip(&self.closed).map(of_asset).collect()
    }

    /// `digests` are those of the assets in `span`.
    pub fn losses(&self, column: &Column, base: &Column, span: Range<usize>, digests: &[Cow<Digest>]) -> Losses {
        let mean = |total: fn(&Digest) -> Total| Total::mean(digests.iter().map(|digest| total(digest)));
        let actual = &self.scaled[span.clone()];
        let forecast = &column.scaled[span.clone()];
        let mse = Loss::Mse.mean(actual, forecast);
        let is_pooled = self.rows.len() > 1 && span.len() == self.actual.len();
        Losses {
            qlike: mean(|digest| digest.qlike),
            qlike_raw: mean(|digest| digest.qlike_raw),
            mse,
            rmse: mse.map(f64::sqrt),
            mae: Loss::Mae.mean(actual, forecast),
            mape: Loss::Mape.mean(actual, forecast),
            mse_log: mean(|digest| digest.mse_log),
            nll: mean(|digest| digest.nll),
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
