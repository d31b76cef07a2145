//! Scores files as they are read. When an asset's rows end, most of its columns give way to a digest.

use std::collections::HashMap;
use std::path::Path;

use rayon::prelude::*;
use vol_data::{Reader, Result};

use super::digest::{Closed, Digest, common_rows};
use super::losses::Loss;
use super::results::Evaluation;
use super::scoring::Scoring;
use crate::forecasts::{AssetForecasts, ExternalLayout, Forecasts, ModelForecasts};

/// The first so many assets of each horizon stay whole. The report draws no others.
const WHOLE_ASSETS: usize = 8;

impl Scoring {
    /// [`Forecasts::read`] and then [`Scoring::score`], in much less memory if each asset's rows come together.
    ///
    /// `declare` may set the unit and the periods in a year. It gives the scores, the forecasts of at least the first
    /// eight assets, which are enough for the report, and whether the status of every row in the files is `ok`.
    #[doc(hidden)]
    pub fn score_files<P: AsRef<Path>>(
        &self,
        paths: &[P],
        reader: &Reader,
        foreign: &ExternalLayout,
        declare: &dyn Fn(Forecasts) -> Result<Forecasts>,
    ) -> Result<(Evaluation, Forecasts, bool)> {
        let mut closed: Vec<Option<Closed>> = Vec::new();
        let mut seen: HashMap<usize, usize> = HashMap::new();
        let mut close = |sheet: &mut AssetForecasts, levels: &[f64]| {
            let count = seen.entry(sheet.horizon).or_default();
            *count += 1;
            closed.push((*count > WHOLE_ASSETS).then(|| self.close(sheet, levels)));
            *count > WHOLE_ASSETS
        };
        // Rows in another order need a second reading, which a pipe does not allow.
        let are_files = paths.iter().all(|path| path.as_ref().is_file());
        let streamed = if are_files { Forecasts::read_closing(paths, reader, foreign, &mut close)? } else { None };
        let mut forecasts = declare(match streamed {
            Some(forecasts) => forecasts,
            None => {
                closed.clear();
                Forecasts::read(paths, reader, foreign)?
            }
        })?;
        for (closed, sheet) in closed.iter_mut().zip(&forecasts.sheets) {
            closed.iter_mut().for_each(|closed| closed.last.periods_per_year = sheet.periods_per_year);
        }
        let evaluation = self.score_with(&forecasts, &closed)?;
        let are_ok = forecasts.is_ok();
        let mut closed = closed.iter();
        forecasts.sheets.retain(|_| closed.next().is_none_or(Option::is_none));
        Ok((evaluation, forecasts, are_ok))
    }

    fn close(&self, sheet: &mut AssetForecasts, levels: &[f64]) -> Closed {
        let rows = common_rows(sheet);
        let digests = (0..sheet.tracks.len()).into_par_iter().map(|model| Digest::of(sheet, &rows, model, levels));
        let closed = Closed { digests: digests.collect(), last: last_row(sheet) };
        for track in &mut sheet.tracks {
            track.risk = Vec::new();
            if self.loss != Loss::MseLog {
                track.log_rv = Vec::new();
            }
            if self.loss != Loss::Nll && self.volatility_target.is_none() {
                track.variance = Vec::new();
            }
        }
        closed
    }
}

fn last_row(sheet: &AssetForecasts) -> AssetForecasts {
    let row = sheet.origins.len() - 1;
    let of_model = |track: &ModelForecasts| {
        let mut last = ModelForecasts::blank(1, track.risk.len() / 2);
        last.columns_mut().zip(track.columns()).for_each(|(last, column)| last[0] = column[row]);
        last.statuses.extend(track.statuses.get(&row).map(|status| (0, status.clone())));
        ModelForecasts { pretrained_until: track.pretrained_until, ..last }
    };
    AssetForecasts {
        symbol: sheet.symbol.clone(),
        horizon: sheet.horizon,
        origins: vec![sheet.origins[row]],
        targets: vec![sheet.targets[row]],
        actual_return: vec![sheet.actual_return[row]],
        actual_rv: vec![sheet.actual_rv[row]],
        tracks: sheet.tracks.iter().map(of_model).collect(),
        ..AssetForecasts::default()
    }
}
