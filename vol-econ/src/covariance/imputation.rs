//! A complete matrix of returns from a panel whose assets start late or pause.
//!
//! A holiday's return is 0, since the next one covers it. A longer gap would make the asset look calm and unrelated to
//! the rest. It is imputed by a regression on the assets that explain it best, plus that regression's own residuals in
//! turn (after Stambaugh 1997). The return that ends a gap belongs to no one date, so its date is imputed too. Where the
//! gap lies between two prices, its imputed returns are then shifted to add up to that return.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Zip, s};
use vol_data::{History, Result, Time};

use crate::linalg::{long_dot, row};
use crate::regression::Regression;

/// More missing rows than this in a run are a gap, not a holiday.
pub(super) const LONGEST_HOLIDAY: usize = 5;
const MOST_PROXIES: usize = 3;
/// A proxy's t² must exceed this plus twice the log of the number of candidates, which the best of so many unrelated
/// ones seldom does.
const SIGNIFICANCE: f64 = 4.0;

/// The dates of `history`, and the log returns with a row for each date and no value missing.
pub fn complete_returns(history: &History) -> Result<(Vec<Time>, Array2<f64>)> {
    Ok((history.calendar(), complete(history.returns()?)))
}

/// Fills each NaN.
pub(super) fn complete(returns: Array2<f64>) -> Array2<f64> {
    Imputer::default().impute(returns.view()).returns
}

/// Imputes missing returns. It keeps the proxies that it chose for each asset, so a later window of the same assets
/// takes much less time.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Imputer {
    proxies: Vec<Option<Vec<usize>>>,
}

/// Returns with none missing.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Imputed {
    /// A row for each date, and a column for each asset.
    pub returns: Array2<f64>,
    /// For each asset, the rows that were imputed.
    pub gaps: Vec<Vec<Range<usize>>>,
}

impl Imputer {
    /// `returns` has a row for each date, and NaN where an asset has none.
    pub fn impute(&mut self, returns: ArrayView2<f64>) -> Imputed {
        let gaps = gaps_in(returns);
        let mut zeroed = returns.mapv(|ret| if ret.is_nan() { 0.0 } else { ret });
        if gaps.iter().all(Vec::is_empty) {
            return Imputed { returns: zeroed, gaps };
        }
        let mut by_asset = zeroed.t().as_standard_layout().into_owned();
        let mut order = Vec::from_iter(0..gaps.len());
        order.sort_by_cached_key(|asset| gaps[*asset].iter().map(Range::len).sum::<usize>());
        self.proxies.resize(gaps.len(), None);
        for (rank, &asset) in order.iter().enumerate().filter(|(_, asset)| !gaps[**asset].is_empty()) {
            let starts = [0].into_iter().chain(gaps[asset].iter().map(|gap| gap.end));
            let ends = gaps[asset].iter().map(|gap| gap.start).chain([returns.nrows()]);
            let known: Vec<_> = starts.zip(ends).map(|(start, end)| start..end).filter(|run| !run.is_empty()).collect();
            if known.is_empty() {
                continue;
            }
            let sample = Known { by_asset: &by_asset, asset, runs: &known };
            let proxies = self.proxies[asset].get_or_insert_with(|| sample.choose_proxies(&order[..rank]));
            let (slopes, residuals) = sample.regress(proxies).unwrap_or_else(|| (Vec::new(), sample.of(asset)));
            for (date, residual) in gaps[asset].iter().flat_map(Range::clone).zip(residuals.iter().cycle()) {
                let explained = proxies.iter().zip(&slopes).map(|(proxy, slope)| slope * by_asset[(*proxy, date)]);
                by_asset[(asset, date)] = explained.sum::<f64>() + residual;
            }
            for gap in gaps[asset].iter().filter(|gap| gap.start > 0 && !returns[(gap.end - 1, asset)].is_nan()) {
                let mut imputed = by_asset.slice_mut(s![asset, gap.clone()]);
                imputed += (returns[(gap.end - 1, asset)] - imputed.sum()) / gap.len() as f64;
            }
        }
        for (asset, gaps) in gaps.iter().enumerate() {
            gaps.iter().flat_map(Range::clone).for_each(|date| zeroed[(date, asset)] = by_asset[(asset, date)]);
        }
        Imputed {
            returns: if zeroed.is_standard_layout() { zeroed } else { zeroed.as_standard_layout().into_owned() },
            gaps,
        }
    }
}

/// For each asset, each long run of missing rows, with the row that ends it.
fn gaps_in(returns: ArrayView2<f64>) -> Vec<Vec<Range<usize>>> {
    let mut gaps = vec![Vec::new(); returns.ncols()];
    let mut starts = vec![0; returns.ncols()];
    for (row, of_date) in returns.rows().into_iter().enumerate() {
        Zip::from(of_date).and(&mut starts).and(&mut gaps).for_each(|ret, start, gaps| {
            if !ret.is_nan() {
                if row - *start > LONGEST_HOLIDAY {
                    gaps.push(*start..row + 1);
                }
                *start = row + 1;
            }
        });
    }
    for (gaps, start) in gaps.iter_mut().zip(starts).filter(|(_, start)| returns.nrows() - start > LONGEST_HOLIDAY) {
        gaps.push(start..returns.nrows());
    }
    gaps
}

/// The dates on which an asset's return is known.
struct Known<'a> {
    by_asset: &'a Array2<f64>,
    asset: usize,
    runs: &'a [Range<usize>],
}

impl Known<'_> {
    fn of(&self, asset: usize) -> Vec<f64> {
        self.by_run(asset).map(|(_, run)| run).collect::<Vec<_>>().concat()
    }

    /// Any asset's returns over each run of those dates, with the number of the dates before it.
    fn by_run(&self, asset: usize) -> impl Iterator<Item = (usize, &[f64])> {
        let values = row(self.by_asset, asset);
        self.runs.iter().scan(0, move |end, run| {
            *end += run.len();
            Some((*end - run.len(), &values[run.clone()]))
        })
    }

    /// The slopes and the residuals. `None` if there are no proxies, or they are collinear.
    fn regress(&self, proxies: &[usize]) -> Option<(Vec<f64>, Vec<f64>)> {
        let columns: Vec<Vec<f64>> = proxies.iter().map(|proxy| self.of(*proxy)).collect();
        let fit = (!proxies.is_empty()).then(|| Regression::fit(&self.of(self.asset), &columns))?.ok()?;
        Some((fit.coefficients().to_vec(), fit.residuals().to_vec()))
    }

    /// Forward selection among the `candidates`, which have no gaps left.
    fn choose_proxies(&self, candidates: &[usize]) -> Vec<usize> {
        let mut proxies = Vec::new();
        let mut residuals = self.of(self.asset);
        let by_chance = (SIGNIFICANCE + 2.0 * (candidates.len().max(1) as f64).ln()) / residuals.len() as f64;
        let square = |other: &usize| self.by_run(*other).map(|(_, run)| long_dot(run, run)).sum();
        let squares: Vec<f64> = candidates.iter().map(square).collect();
        while proxies.len() < MOST_PROXIES {
            let left: f64 = residuals.iter().map(|residual| residual * residual).sum();
            let explained = |(other, square): (&usize, &f64)| {
                let cross: f64 = self.by_run(*other).map(|(at, run)| long_dot(run, &residuals[at..])).sum();
                (cross * cross / (square * left), *other)
            };
            let significant = candidates.iter().zip(&squares).map(explained).filter(|(share, _)| *share > by_chance);
            let Some((_, proxy)) = significant.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let Some((_, left_over)) = self.regress(&[&proxies[..], &[proxy]].concat()) else { break };
            proxies.push(proxy);
            residuals = left_over;
        }
        proxies
    }
}

#[test]
fn the_return_that_ends_a_gap_is_spread_over_it() {
    let mut draws = vol_data::Shock::NORMAL.draws(1);
    let mut returns = Array2::from_shape_simple_fn((300, 2), || draws.next().unwrap());
    returns.slice_mut(s![100..140, 1]).fill(f64::NAN);
    returns[(140, 1)] = -30.0;
    let imputed = Imputer::default().impute(returns.view());
    assert_eq!(imputed.gaps[1].first(), Some(&(100..141)));
    let gap = imputed.returns.slice(s![100..141, 1]);
    assert!((gap.sum() + 30.0).abs() < 1e-9 && gap.iter().all(|ret| ret.abs() < 5.0), "{gap}");
}
