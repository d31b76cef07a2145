//! The distribution of a book's profit over one horizon, and that of any part of the book on the same scenarios.

use ndarray::{Array1, Array2, Axis, stack};
use vol_data::{Error, Result, Risk, Shock};
use vol_risk::{Contribution, Profits, Scenarios};

use super::lines::all::Lines;
use super::results::RiskContribution;

/// How scenarios become figures.
#[derive(Clone)]
pub(super) enum Estimator {
    /// Everything from the revalued profits.
    Empirical,
    /// The same, but a linear book's volatility is the delta approximation's, so that one position's is the model's own.
    Filtered,
    /// The delta approximation's volatility, and the quantiles of this shape.
    Parametric(Shock),
}

pub(super) struct Distribution {
    pub profits: Profits,
    /// The delta approximation, if the estimator uses it.
    first_order: Option<Profits>,
    estimator: Estimator,
}

impl Distribution {
    pub fn new(lines: &Lines, scenarios: &Scenarios, estimator: Estimator) -> Result<Self> {
        let uses_first_order = match estimator {
            Estimator::Empirical => false,
            Estimator::Filtered => !lines.each.iter().any(|line| line.is_nonlinear),
            Estimator::Parametric(_) => true,
        };
        Ok(Self {
            profits: Profits::of(&lines.instruments, scenarios)?,
            first_order: uses_first_order.then(|| Profits::first_order(&lines.instruments, scenarios)).transpose()?,
            estimator,
        })
    }

    /// One for each instrument.
    fn contributions(&self, levels: &[f64]) -> Vec<Contribution> {
        match (&self.estimator, &self.first_order) {
            (Estimator::Parametric(shock), Some(first_order)) => first_order.parametric_contributions(shock, levels),
            (_, None) => self.profits.contributions(levels),
            (_, Some(first_order)) => {
                let mut contributions = self.profits.contributions(levels);
                for (own, linear) in contributions.iter_mut().zip(first_order.contributions(&[])) {
                    own.volatility = linear.volatility;
                }
                contributions
            }
        }
    }

    /// Each line's contribution. One with no instrument has none.
    pub fn by_line(&self, lines: &Lines, levels: &[f64]) -> Vec<RiskContribution> {
        let mut shares: Vec<_> = lines.each.iter().map(|line| riskless(line.valued.position, levels)).collect();
        for (line, own) in lines.measured.iter().zip(self.contributions(levels)) {
            shares[*line].volatility = own.volatility;
            shares[*line].risk = own.risk;
        }
        shares
    }

    pub fn total(&self, lines: &Lines, levels: &[f64]) -> RiskContribution {
        RiskContribution::sum(&self.by_line(lines, levels))
    }

    /// The figures of some lines, ascending, if they were the whole book.
    pub fn standalone(&self, lines: &Lines, chosen: &[usize], levels: &[f64]) -> Result<RiskContribution> {
        let rows: Vec<usize> = chosen.iter().filter_map(|line| lines.measured.binary_search(line).ok()).collect();
        let sum = |profits: &Profits, _| {
            let zeros = Array1::zeros(profits.total().len());
            Profits::of_rows(
                rows.iter().fold(zeros, |sum, row| sum + profits.by_instrument().row(*row)).insert_axis(Axis(0)),
            )
        };
        self.first_of(sum, lines.position_of(chosen.iter().copied()), levels)
    }

    /// The contribution of the exchange rates; `None` if no line has one that moves.
    pub fn of_currencies(
        &self,
        lines: &Lines,
        scenarios: &Scenarios,
        levels: &[f64],
    ) -> Result<Option<RiskContribution>> {
        let foreign = || {
            let rows = lines.measured.iter().enumerate().map(|(row, line)| (row, &lines.each[*line]));
            rows.filter_map(|(row, line)| Some((row, line.valued.value, line.exchange_rate.as_ref()?)))
        };
        if foreign().next().is_none() {
            return Ok(None);
        }
        let split = |profits: &Profits, is_first_order: bool| {
            let mut own = Array1::zeros(scenarios.count());
            for (row, value, rate) in foreign() {
                for ((sum, scenario), profit) in
                    own.iter_mut().zip(scenarios.iter()).zip(profits.by_instrument().row(row))
                {
                    let change = rate.move_in(&scenario);
                    // What the line ends with, less what it would at today's rate.
                    *sum += if is_first_order { value * change } else { -(value + profit) * (-change).exp_m1() };
                }
            }
            let rest = Array1::from(profits.total().to_vec()) - &own;
            let rows: Array2<f64> =
                stack(Axis(0), &[own.view(), rest.view()]).map_err(|cause| Error::Numerical(cause.to_string()))?;
            Profits::of_rows(rows)
        };
        self.first_of(split, foreign().map(|(_, value, _)| value).sum(), levels).map(Some)
    }

    /// The contribution of the first row that `regroup` makes of the profits, and of their delta approximation.
    fn first_of(
        &self,
        regroup: impl Fn(&Profits, bool) -> Result<Profits>,
        position: f64,
        levels: &[f64],
    ) -> Result<RiskContribution> {
        let regrouped = Self {
            profits: regroup(&self.profits, false)?,
            first_order: self.first_order.as_ref().map(|profits| regroup(profits, true)).transpose()?,
            estimator: self.estimator.clone(),
        };
        let Contribution { volatility, risk, .. } = regrouped.contributions(levels).swap_remove(0);
        Ok(RiskContribution { position, volatility, risk, actual: None })
    }
}

fn riskless(position: f64, levels: &[f64]) -> RiskContribution {
    let risk = levels.iter().map(|level| Risk::new(*level, 0.0, 0.0)).collect();
    RiskContribution { position, volatility: 0.0, risk, actual: None }
}
