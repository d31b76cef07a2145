//! The data that a model is estimated on.

use vol_data::{Error, Result, Target, View, statistics};

/// With this share of zero returns, or a run of this many, a continuous density no longer describes a series.
const MANY_ZEROS: f64 = 0.2;
const LONG_ZERO_RUN: usize = 10;
/// With this share of zeros, the log of a realized measure is far from normal.
const MANY_ZERO_MEASURES: f64 = 0.02;
const FLOOR_SHARE: f64 = 0.2;

/// One period, in the units of the data. The return is 0 where the series has none.
pub(crate) struct Input<'a> {
    pub ret: f64,
    pub rv: f64,
    pub columns: &'a [f64],
}

/// One asset's window, with the columns that the model reads.
pub(crate) struct Sample<'a> {
    pub view: Option<View<'a>>,
    /// Empty where the series has none.
    pub returns: &'a [f64],
    pub rv: &'a [f64],
    pub columns: Vec<&'a [f64]>,
}

impl<'a> Sample<'a> {
    pub const EMPTY: Self = Self { view: None, returns: &[], rv: &[], columns: Vec::new() };

    pub fn new(view: &View<'a>, needs_returns: bool, columns: &[String]) -> Result<Self> {
        let returns = if needs_returns || view.has_returns() { view.returns()? } else { &[] };
        let column = |name: &String| {
            let values = view.column(name)?;
            match values.iter().rposition(|value| !value.is_finite()) {
                None => Ok(values),
                Some(row) => Err(Error::Data(format!(
                    "column `{name}` has no value on {}; fill it in, or start later with the setting `from`",
                    view.times()[row]
                ))),
            }
        };
        Ok(Self {
            view: Some(*view),
            returns,
            rv: view.rv(),
            columns: columns.iter().map(column).collect::<Result<_>>()?,
        })
    }

    pub fn len(&self) -> usize {
        self.rv.len()
    }

    pub fn target(&self) -> Target {
        self.view.map_or(Target::SquaredReturn, |view| view.target())
    }

    /// The target that the measure behaves as under a logarithm: one with many zeros is as skewed as a squared return.
    pub fn target_in_logs(&self) -> Target {
        let zeros = self.rv.iter().filter(|rv| **rv == 0.0).count();
        if zeros as f64 > MANY_ZERO_MEASURES * self.len() as f64 { Target::SquaredReturn } else { self.target() }
    }

    #[inline]
    pub fn input<'b>(&self, row: usize, columns: &'b mut [f64]) -> Input<'b> {
        columns.iter_mut().zip(&self.columns).for_each(|(value, column)| *value = column[row]);
        Input { ret: self.returns.get(row).copied().unwrap_or(0.0), rv: self.rv[row], columns }
    }

    /// What replaces a zero realized measure under a logarithm: the smallest positive one. Many zeros would make that
    /// accident the level of the whole series, so they get a share of the usual measure.
    pub fn floor(&self) -> Result<f64> {
        if has_many_zeros(self.rv) {
            let positive: Vec<f64> = self.rv.iter().copied().filter(|rv| *rv > 0.0).collect();
            let median = statistics::quantile(&positive, 0.5).ok_or_else(constant_series)?;
            return Ok(FLOOR_SHARE * median.min(statistics::mean(self.rv)));
        }
        let lower = |least: f64, &rv: &f64| if rv > 0.0 && rv < least { rv } else { least };
        // Eight searches side by side, since every refit makes one over its whole window.
        let (blocks, rest) = self.rv.as_chunks::<8>();
        let mut least = [f64::INFINITY; 8];
        for block in blocks {
            least = std::array::from_fn(|lane| lower(least[lane], &block[lane]));
        }
        let floor = least.iter().chain(rest).fold(f64::INFINITY, lower);
        if floor.is_finite() { Ok(floor) } else { Err(constant_series()) }
    }

    /// The realized measures, with zeros raised to the floor.
    pub fn positive_rv(&self) -> Result<Vec<f64>> {
        let floor = self.floor()?;
        Ok(self.rv.iter().map(|rv| rv.max(floor)).collect())
    }

    /// The first rows.
    pub fn head(&self, rows: usize) -> Sample<'_> {
        Sample {
            view: self.view.map(|view| view.rows(0..rows)),
            returns: &self.returns[..rows.min(self.returns.len())],
            rv: &self.rv[..rows],
            columns: self.columns.iter().map(|column| &column[..rows]).collect(),
        }
    }
}

/// Whether the price moves in ticks, or is often stale.
pub(crate) fn has_many_zeros(returns: &[f64]) -> bool {
    let zeros = returns.iter().filter(|ret| **ret == 0.0).count();
    let has_long_run = || returns.split(|ret| *ret != 0.0).any(|run| run.len() >= LONG_ZERO_RUN);
    (LONG_ZERO_RUN..returns.len()).contains(&zeros)
        && (zeros as f64 >= MANY_ZEROS * returns.len() as f64 || has_long_run())
}

/// The mean of ratios of an outcome to its forecast. No one ratio adds more than 1 to it, or a jump would set it alone.
pub(crate) fn mean_ratio(ratios: impl Iterator<Item = f64>, count: usize) -> f64 {
    const LEAST_LIMIT: usize = 100;
    let limit = count.max(LEAST_LIMIT) as f64;
    ratios.map(|ratio| ratio.min(limit)).sum::<f64>() / count as f64
}

pub(crate) fn constant_series() -> Error {
    Error::Data("the series is constant, so it has no volatility to model; check the column that was read".into())
}

/// Fails unless `values` vary by more than rounding.
pub(crate) fn require_variation(values: &[f64]) -> Result<()> {
    if values.iter().any(|value| (value - values[0]).abs() > 1e-10 * value.abs()) {
        Ok(())
    } else {
        Err(constant_series())
    }
}
