//! The cross products behind HAR's regressions. A rolling refit adds the new rows and takes out the old.

use std::collections::VecDeque;

use vol_data::{Result, Time};

use super::terms::Terms;
use crate::linalg::{Matrix, add_outer, zeros};
use crate::settings::On;
use crate::univariate::sample::Sample;

/// The regressors at one origin.
#[derive(Clone, Debug)]
pub(super) struct DesignRow {
    time: Time,
    pub terms: Vec<f64>,
    pub weight: f64,
    /// The mean measure over each horizon that has ended, on the model's scale.
    pub targets: Vec<f64>,
}

/// For each horizon, the weighted cross products of the regressors and, last, the target.
#[derive(Clone, Debug)]
pub(crate) struct RollingSums {
    horizons: Vec<usize>,
    pub(super) floor: f64,
    memory: Vec<f64>,
    pub(super) rows: VecDeque<DesignRow>,
    pub(super) products: Vec<Matrix>,
}

impl RollingSums {
    /// The sums of `sample`, from those of an earlier window if it overlaps this one.
    pub(super) fn of(
        terms: &Terms,
        weighted: bool,
        sample: &Sample,
        horizons: &[usize],
        earlier: Option<Self>,
    ) -> Result<Self> {
        let floor = sample.floor()?;
        let times = sample.view.map_or(&[][..], |view| view.times());
        let first_origin = terms.max_lag() - 1;
        // Rows made with another floor do not carry over.
        let reusable =
            earlier.filter(|sums| sums.horizons == horizons && (sums.floor == floor || !sample.rv.contains(&0.0)));
        let resumed = reusable.and_then(|sums| {
            let last = times.binary_search(&sums.rows.back()?.time).ok()?;
            let kept = sums.rows.len() - sums.rows.partition_point(|row| row.time < times[first_origin]);
            (last >= first_origin && kept == last + 1 - first_origin).then_some((sums, last + 1))
        });
        let (mut sums, next) = resumed.unwrap_or_else(|| {
            let products = vec![zeros(terms.len() + 1); horizons.len()];
            let memory = terms.presample(sample.rv[0], floor);
            (Self { horizons: horizons.to_vec(), floor, memory, rows: VecDeque::new(), products }, 0)
        });
        sums.floor = floor;

        while let Some(row) = sums.rows.pop_front_if(|row| row.time < times[first_origin]) {
            (0..row.targets.len()).for_each(|slot| add(&mut sums.products[slot], &row, slot, -1.0));
        }
        let mut columns = vec![0.0; sample.columns.len()];
        for now in next..sample.len() {
            for (slot, &horizon) in horizons.iter().enumerate() {
                let Some(origin) = sums.rows.len().checked_sub(horizon) else { break };
                let mean = sample.rv[now + 1 - horizon..=now].iter().sum::<f64>() / horizon as f64;
                sums.rows[origin].targets.push(terms.form.apply(mean, floor));
                add(&mut sums.products[slot], &sums.rows[origin], slot, 1.0);
            }
            terms.update(&mut sums.memory, &sample.input(now, &mut columns), floor);
            if now >= first_origin {
                let mut row = DesignRow {
                    time: times[now],
                    terms: Vec::with_capacity(terms.len()),
                    weight: 1.0,
                    targets: Vec::new(),
                };
                terms.each(&sums.memory, |term| row.terms.push(term));
                if weighted {
                    // An error's size grows with the level, which the latest week stands for.
                    let recent = &sample.rv[now - first_origin.min(4)..=now];
                    let level = vol_data::statistics::mean(recent).max(floor);
                    row.weight = level.powf(if terms.form == On::Variance { -2.0 } else { -1.0 });
                }
                sums.rows.push_back(row);
            }
        }
        Ok(sums)
    }

    /// The rows whose target is known at a horizon.
    pub(super) fn complete(&self, slot: usize) -> impl Iterator<Item = &DesignRow> {
        self.rows.iter().take(self.count(slot))
    }

    pub(super) fn count(&self, slot: usize) -> usize {
        self.rows.len().saturating_sub(self.horizons[slot])
    }
}

fn add(products: &mut Matrix, row: &DesignRow, slot: usize, sign: f64) {
    let last = row.terms.len();
    let target = row.targets[slot];
    let weight = sign * row.weight;
    add_outer(products, weight, &row.terms, &row.terms);
    for (i, term) in row.terms.iter().enumerate() {
        products[(last, i)] += weight * target * term;
    }
    products[(last, last)] += weight * target * target;
}
