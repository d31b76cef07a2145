//! Realized covariances of assets that trade at different moments.
//!
//! On a grid, they are Σ rᵢ rⱼ over the sampling intervals. The kernel is that of Barndorff-Nielsen, Hansen, Lunde and
//! Shephard (2011): Γ₀ + Σ k(h / (H + 1)) (Γₕ + Γₕ′) with Parzen weights k, on returns between refresh times. Both are
//! positive semi-definite.

use std::collections::BTreeMap;

use ndarray::Array2;

use super::measure::Measure;
use super::noise::{kernel, kernel_bandwidth};
use super::periods::{Path, Sampled};
use super::plan::Plan;
use super::results::Covariance;
use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::notes::{NoteKind, Subject};
use crate::time::Time;

/// The most entries of all matrices together.
const MAX_ENTRIES: usize = 40_000_000;

/// The paths of one hour, or one part of a session, each with its asset's position.
type Segment<'a> = Vec<(usize, &'a Path)>;

/// A matrix for each period, of the assets that have enough prices in it.
pub(super) fn matrices(assets: &[Sampled], plan: &Plan, notes: &mut Notes) -> Result<Vec<Covariance>> {
    let mut segments: BTreeMap<(Time, i64), Segment> = BTreeMap::new();
    for (position, asset) in assets.iter().enumerate() {
        for path in &asset.paths {
            segments.entry((path.label, path.opening)).or_default().push((position, path));
        }
    }
    let segments: Vec<(Time, Segment)> = segments.into_iter().map(|((label, _), paths)| (label, paths)).collect();
    let mut matrices = Vec::new();
    let mut entries = 0;
    for period in segments.chunk_by(|a, b| plan.period.index(a.0) == plan.period.index(b.0)) {
        let mut members: Vec<usize> =
            period.iter().flat_map(|(_, paths)| paths).map(|(position, _)| *position).collect();
        members.sort_unstable();
        members.dedup();
        entries += members.len().pow(2);
        if entries > MAX_ENTRIES {
            return Err(Error::Setting(format!(
                "the covariances would pass the limit of {MAX_ENTRIES} numbers; run fewer days or symbols at a time"
            )));
        }
        let time = period[period.len() - 1].0;
        let Some(matrix) = sum_segments(period, &members, plan) else {
            let note = "periods in which the assets too seldom all trade were left out; drop the slowest with the setting `symbols`";
            notes.add_case(NoteKind::Cleaning, note, Subject::date(time), || time.to_string());
            continue;
        };
        if let Some(absent) = (0..assets.len()).find(|position| members.binary_search(position).is_err()) {
            let symbol = &assets[absent].symbol;
            notes.add_case(NoteKind::Anomaly, "some periods lack an asset", Subject::at(symbol, time), || {
                format!("{time} {symbol}")
            });
        }
        let symbols = members.iter().map(|position| assets[*position].symbol.clone()).collect();
        matrices.push(Covariance { time, symbols, matrix });
    }
    Ok(matrices)
}

/// `None` if a segment has too few refresh times.
fn sum_segments(segments: &[(Time, Segment)], members: &[usize], plan: &Plan) -> Option<Array2<f64>> {
    let mut sum = Array2::zeros((members.len(), members.len()));
    for (_, segment) in segments {
        let paths: Vec<&Path> = segment.iter().map(|(_, path)| *path).collect();
        let matrix = match plan.measures[..] {
            [Measure::Kernel] => by_kernel(&paths, plan.min_returns())?,
            _ => on_grid(&paths, plan.every()),
        };
        let places: Vec<usize> =
            segment.iter().map(|(position, _)| members.partition_point(|other| other < position)).collect();
        for ((row, column), value) in matrix.indexed_iter() {
            sum[[places[row], places[column]]] += value;
        }
    }
    Some(sum)
}

/// The paths are already on the grid. An asset has no return in an interval in which it does not trade.
fn on_grid(paths: &[&Path], step: i64) -> Array2<f64> {
    let start = paths.iter().map(|path| path.ticks[0].at).min().unwrap_or(0);
    let end = paths.iter().map(|path| path.ticks[path.ticks.len() - 1].at).max().unwrap_or(0);
    let mut returns = Array2::zeros((paths.len(), ((end - start) / step) as usize + 1));
    for (asset, path) in paths.iter().enumerate() {
        for pair in path.ticks.windows(2) {
            returns[[asset, ((pair[1].at - start) / step) as usize]] = (pair[1].price / pair[0].price).ln();
        }
    }
    symmetric(paths.len(), |a, b| returns.row(a).dot(&returns.row(b)))
}

/// One bandwidth for all pairs, the mean of the assets' own, keeps the matrix positive semi-definite.
fn by_kernel(paths: &[&Path], min_returns: usize) -> Option<Array2<f64>> {
    let returns = refresh_returns(paths);
    if returns[0].len() < min_returns {
        return None;
    }
    let bandwidth = returns.iter().map(|own| kernel_bandwidth(own)).sum::<usize>().div_ceil(paths.len());
    // The kernel is a quadratic form, so K(x, y) = (K(x + y) − K(x − y)) / 4.
    let of_blend = |a: usize, b: usize, sign: f64| {
        let blend: Vec<f64> = returns[a].iter().zip(&returns[b]).map(|(x, y)| x + sign * y).collect();
        kernel(&blend, bandwidth)
    };
    Some(symmetric(paths.len(), |a, b| (of_blend(a, b, 1.0) - of_blend(a, b, -1.0)) / 4.0))
}

/// Each asset's log returns between the moments by which all have traded anew.
fn refresh_returns(paths: &[&Path]) -> Vec<Vec<f64>> {
    let mut returns = vec![Vec::new(); paths.len()];
    let mut ticks_used = vec![0; paths.len()];
    loop {
        let next_trades = paths.iter().zip(&ticks_used).map(|(path, used)| Some(path.ticks.get(*used)?.at));
        let Some(refresh) = next_trades.collect::<Option<Vec<i64>>>().and_then(|times| times.into_iter().max()) else {
            return returns;
        };
        for ((path, used), returns) in paths.iter().zip(&mut ticks_used).zip(&mut returns) {
            let before = *used;
            *used += path.ticks[before..].iter().take_while(|tick| tick.at <= refresh).count();
            if before > 0 {
                returns.push((path.ticks[*used - 1].price / path.ticks[before - 1].price).ln());
            }
        }
    }
}

fn symmetric(size: usize, entry: impl Fn(usize, usize) -> f64) -> Array2<f64> {
    let mut matrix = Array2::zeros((size, size));
    for row in 0..size {
        for column in row..size {
            matrix[[row, column]] = entry(row, column);
            matrix[[column, row]] = matrix[[row, column]];
        }
    }
    matrix
}
