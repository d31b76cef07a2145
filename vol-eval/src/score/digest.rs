//! What the scores need of one asset's variances, log forecasts, VaR and ES. With it, those columns can be dropped.

use super::losses::Loss;
use super::risk::{Backtest, Coverage, backtest};
use crate::forecasts::{AssetForecasts, ModelForecasts};

/// The rows that every model has, and whose outcome is known.
pub(super) fn common_rows(sheet: &AssetForecasts) -> Vec<u32> {
    let is_complete = |row: &usize| !sheet.actual_rv[*row].is_nan() && sheet.tracks.iter().all(|track| track.has(*row));
    (0..sheet.origins.len()).filter(is_complete).map(|row| row as u32).collect()
}

/// A sum of the losses that are defined.
#[derive(Clone, Copy, Default)]
pub(super) struct Total {
    sum: f64,
    count: usize,
}

impl Total {
    fn of(loss: Loss, pairs: impl Iterator<Item = (f64, f64)>) -> Self {
        let losses = pairs.filter_map(|(actual, forecast)| loss.of(actual, forecast));
        losses.fold(Self::default(), |total, loss| Self { sum: total.sum + loss, count: total.count + 1 })
    }

    /// The mean loss over all of them.
    pub fn mean(totals: impl Iterator<Item = Self>) -> Option<f64> {
        let (sum, count) = totals.fold((0.0, 0), |(sum, count), total| (sum + total.sum, count + total.count));
        Some(sum / count as f64).filter(|mean| mean.is_finite())
    }
}

/// One model on the common rows of one asset.
#[derive(Clone)]
pub(super) struct Digest {
    pub qlike: Total,
    pub qlike_raw: Total,
    pub mse_log: Total,
    pub nll: Total,
    /// One for each level.
    pub risk: Vec<RiskDigest>,
}

#[derive(Clone)]
pub(super) struct RiskDigest {
    pub backtest: Option<Backtest>,
    /// `None` where the return or the VaR is missing.
    pub breaches: Vec<Option<bool>>,
}

impl Digest {
    pub fn of(sheet: &AssetForecasts, rows: &[u32], model: usize, levels: &[f64]) -> Self {
        let track = &sheet.tracks[model];
        let gather = |column: &[f64]| rows.iter().map(|row| column[*row as usize]).collect::<Vec<f64>>();
        let total = |loss: Loss| Total::of(loss, rows.iter().map(|row| arguments(loss, sheet, track, *row as usize)));
        let returns = gather(&sheet.actual_return);
        let at_level = |(level, columns): (&f64, &[Vec<f64>])| {
            let (var, es) = (gather(&columns[0]), gather(&columns[1]));
            RiskDigest {
                backtest: backtest(&returns, &var, &es, *level, sheet.horizon),
                breaches: returns
                    .iter()
                    .zip(&var)
                    .map(|(ret, var)| (!(ret + var).is_nan()).then_some(ret < var))
                    .collect(),
            }
        };
        Self {
            qlike: total(Loss::Qlike),
            qlike_raw: total(Loss::QlikeRaw),
            mse_log: total(Loss::MseLog),
            nll: total(Loss::Nll),
            risk: levels.iter().zip(track.risk.chunks_exact(2)).map(at_level).collect(),
        }
    }
}

/// The actual value and the forecast that a loss compares, as variances.
#[inline]
pub(super) fn arguments(loss: Loss, sheet: &AssetForecasts, track: &ModelForecasts, row: usize) -> (f64, f64) {
    match loss {
        Loss::MseLog => (sheet.actual_rv[row], track.log_rv[row].exp()),
        Loss::Nll => (sheet.actual_return[row].powi(2), track.variance[row]),
        _ => (sheet.actual_rv[row], track.rv[row]),
    }
}

/// The scores of all the assets' rows together; `None` unless each asset has its own.
pub(super) fn pooled_coverage(assets: &[Option<Backtest>], level: f64) -> Option<Coverage> {
    let each: Vec<&Coverage> = assets.iter().map(|asset| Some(&asset.as_ref()?.coverage)).collect::<Option<_>>()?;
    if let [only] = each[..] {
        return Some(only.clone());
    }
    let rows: usize = each.iter().map(|own| own.rows).sum();
    let breaches: usize = each.iter().map(|own| own.breaches).sum();
    let mean = |score: fn(&Coverage) -> Option<f64>| {
        each.iter().map(|own| Some(score(own)? * own.rows as f64 / rows as f64)).sum::<Option<f64>>()
    };
    let sizes: f64 = each.iter().filter_map(|own| Some(own.breach_size? * own.breaches as f64)).sum();
    Some(Coverage {
        rows,
        breaches,
        violation_rate: breaches as f64 / rows as f64,
        violation_ratio: breaches as f64 / rows as f64 / level,
        quantile_loss: mean(|own| Some(own.quantile_loss))?,
        joint_loss: mean(|own| own.joint_loss),
        fz0: mean(|own| own.fz0),
        breach_size: (breaches > 0).then(|| sizes / breaches as f64),
    })
}

/// What stands in for the dropped columns of a sheet.
pub(super) struct Closed {
    /// One for each model.
    pub digests: Vec<Digest>,
    /// The sheet's last row alone, with all its columns.
    pub last: AssetForecasts,
}

#[test]
fn the_pooled_coverage_is_that_of_all_the_rows() {
    let returns: Vec<f64> = vol_data::Shock::NORMAL.draws(1).take(700).collect();
    let var: Vec<f64> = (0..700).map(|row| -1.0 - f64::from(row) / 500.0).collect();
    let es: Vec<f64> = var.iter().map(|var| 1.3 * var).collect();
    let assets =
        [0..150, 150..700].map(|rows| backtest(&returns[rows.clone()], &var[rows.clone()], &es[rows], 0.05, 1));
    let [pooled, plain] = [pooled_coverage(&assets, 0.05), super::risk::coverage(&returns, &var, &es, 0.05)]
        .map(Option::unwrap)
        .map(|all| {
            [
                all.violation_ratio,
                all.quantile_loss,
                all.joint_loss.unwrap(),
                all.fz0.unwrap(),
                all.breach_size.unwrap(),
            ]
        });
    assert!(
        pooled.iter().zip(plain).all(|(pooled, plain)| (pooled / plain - 1.0).abs() < 1e-12),
        "{pooled:?} {plain:?}"
    );
}
