//! Assets that are cash: their price is constant, or only accrues interest. They have no risk and enter no model.

use vol_data::{CovarianceFitted, CovarianceModel, History, Request, Result, Time, View};

use crate::covariance::CovarianceCandidate;

/// The most that a period may accrue, as a decimal: a long weekend at 18% a year.
const MOST_ACCRUAL: f64 = 0.002;
/// An asset with risk does not go this long without a fall or a larger rise. The reader takes a constant price for
/// stale, and keeps only a few more rows than this.
const FEWEST_ACCRUALS: usize = 15;

pub(super) fn is_accrual(decimal_return: f64) -> bool {
    (0.0..=MOST_ACCRUAL).contains(&decimal_return)
}

/// How many returns an asset has, if all of them are accruals.
pub(super) fn accruals(view: &View, to_decimal: f64) -> Option<usize> {
    view.returns().ok()?.iter().all(|ret| is_accrual(ret * to_decimal)).then(|| view.len())
}

/// Whether an asset with so many [`accruals`] is cash.
pub(super) fn is_cash(accruals: Option<usize>) -> bool {
    accruals.is_some_and(|count| count >= FEWEST_ACCRUALS)
}

/// A model that is fitted with no rows of cash, which would otherwise count in the market that its margins read.
pub(super) struct WithoutCash(pub CovarianceCandidate);

impl CovarianceModel for WithoutCash {
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn CovarianceFitted>> {
        let to_decimal = history.unit().in_percent() / 100.0;
        let risky = history.narrow(|view| if is_cash(accruals(view, to_decimal)) { view.rows(0..0) } else { *view });
        self.0.fit(&risky, request)
    }

    fn pretrained_until(&self, history: &History) -> Option<Time> {
        self.0.pretrained_until(history)
    }
}
