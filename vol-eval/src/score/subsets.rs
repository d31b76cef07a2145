//! Regimes and ranges of dates. A regime looks five periods ahead, so it only ever sorts errors afterwards.

use vol_data::statistics;

use super::common::{Column, Common};
use super::{Scoring, SubsetScores};
use crate::score::losses::{describe, mean_of};
use crate::score::significance::diebold_mariano;

pub(super) const REGIMES: [&str; 4] = ["low", "medium", "high", "extreme"];
const CUTS: [f64; 3] = [0.5, 0.75, 0.95];

/// The rows of each regime, and then of each range.
pub(super) fn masks(scoring: &Scoring, common: &Common) -> Vec<(String, Vec<bool>)> {
    let smooth = if scoring.regimes_by_variance { statistics::variance } else { statistics::mean };
    let of_asset = |(_, span): (_, std::ops::Range<usize>)| {
        let values = &common.scaled[span];
        (0..values.len()).map(move |row| smooth(&values[row.saturating_sub(5)..values.len().min(row + 6)]))
    };
    let smoothed: Vec<f64> = common.spans().flat_map(of_asset).collect();
    let cuts = CUTS.map(|level| statistics::quantile(&smoothed, level).unwrap_or(0.0));
    let regime = |(index, name): (usize, &&str)| {
        (name.to_string(), smoothed.iter().map(|value| cuts.partition_point(|cut| cut < value) == index).collect())
    };
    let ranges = scoring.ranges.iter().map(|(name, from, to)| {
        (name.clone(), common.targets.iter().map(|target| (from..=to).contains(&target)).collect())
    });
    REGIMES.iter().enumerate().map(regime).chain(ranges).collect()
}

pub(super) fn score(common: &Common, mask: &[bool], column: &Column, base: &Column) -> SubsetScores {
    let rows = || (0..mask.len()).filter(|row| mask[*row]);
    let by_date = |column: &Column| common.by_date(&column.losses, Some(mask)).1;
    SubsetScores {
        model: common.forecasts.models[column.model].clone(),
        loss: mean_of(rows().map(|row| column.losses[row]).filter(|loss| !loss.is_nan())),
        errors: describe(&rows().map(|row| column.scaled[row] - common.scaled[row]).collect::<Vec<_>>()),
        diebold_mariano: diebold_mariano(&by_date(column), &by_date(base), common.horizon),
    }
}
