//! A complete matrix of returns from a panel whose assets start late or pause.
//!
//! A holiday's return is 0, since the next one covers it. A longer gap would make the asset look calm and unrelated to
//! the rest. It is filled from a regression on the assets that explain it best, plus that regression's own residuals
//! in turn (after Stambaugh 1997).

use ndarray::{Array2, ArrayView1, Axis};
use vol_data::{History, Result, Time};

use crate::regression::Regression;

/// More missing rows than this in a run are a gap, not a holiday.
pub(super) const LONGEST_HOLIDAY: usize = 5;
const MOST_PROXIES: usize = 3;

/// The dates of `history`, and the log returns with a row for each date and no value missing.
pub fn complete_returns(history: &History) -> Result<(Vec<Time>, Array2<f64>)> {
    Ok((history.calendar(), complete(history.returns()?)))
}

/// Fills each NaN.
pub(super) fn complete(returns: Array2<f64>) -> Array2<f64> {
    let mut by_asset = returns.t().as_standard_layout().into_owned();
    let gaps: Vec<Vec<bool>> = by_asset.rows().into_iter().map(gaps_in).collect();
    by_asset.mapv_inplace(|ret| if ret.is_nan() { 0.0 } else { ret });
    let mut order: Vec<usize> = (0..gaps.len()).collect();
    order.sort_by_cached_key(|asset| gaps[*asset].iter().filter(|is_gap| **is_gap).count());
    for (rank, &asset) in order.iter().enumerate() {
        if gaps[asset].contains(&true) && gaps[asset].contains(&false) {
            fill(&mut by_asset, asset, &gaps[asset], &order[..rank]);
        }
    }
    by_asset.t().as_standard_layout().into_owned()
}

fn gaps_in(returns: ArrayView1<f64>) -> Vec<bool> {
    let missing: Vec<bool> = returns.iter().map(|ret| ret.is_nan()).collect();
    let runs = missing.chunk_by(|a, b| a == b);
    runs.flat_map(|run| std::iter::repeat_n(run[0] && run.len() > LONGEST_HOLIDAY, run.len())).collect()
}

/// `by_asset` has a row for each asset, and those of `complete` have no gaps left.
fn fill(by_asset: &mut Array2<f64>, asset: usize, gaps: &[bool], complete: &[usize]) {
    let known: Vec<usize> = (0..gaps.len()).filter(|date| !gaps[*date]).collect();
    let on_known = |asset: usize| by_asset.row(asset).select(Axis(0), &known).to_vec();
    let own = on_known(asset);
    let mut proxies = Vec::new();
    let mut slopes = Vec::new();
    let mut residuals = own.clone();
    // A proxy must explain more than the best of so many unrelated ones would.
    let by_chance = (4.0 + 2.0 * (complete.len().max(1) as f64).ln()) / known.len() as f64;
    while proxies.len() < MOST_PROXIES {
        let left: f64 = residuals.iter().map(|residual| residual * residual).sum();
        let explained = |other: &usize| {
            let values = by_asset.row(*other);
            let terms = known.iter().map(|date| values[*date]).zip(&residuals);
            let (cross, square) = terms.fold((0.0, 0.0), |(cross, square), (x, y)| (cross + x * y, square + x * x));
            (cross * cross / (square * left), *other)
        };
        let best =
            complete.iter().map(explained).filter(|(share, _)| *share > by_chance).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, proxy)) = best else { break };
        let columns: Vec<Vec<f64>> = proxies.iter().chain([&proxy]).map(|proxy| on_known(*proxy)).collect();
        let Ok(fit) = Regression::fit(&own, &columns) else { break };
        proxies.push(proxy);
        slopes = fit.coefficients().to_vec();
        residuals = fit.residuals().to_vec();
    }
    for (date, residual) in (0..gaps.len()).filter(|date| gaps[*date]).zip(residuals.iter().cycle()) {
        let explained: f64 = proxies.iter().zip(&slopes).map(|(proxy, slope)| slope * by_asset[(*proxy, date)]).sum();
        by_asset[(asset, date)] = explained + residual;
    }
}
