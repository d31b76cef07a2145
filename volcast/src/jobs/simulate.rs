//! Paths of a classical model.

use std::fmt::Display;
use std::path::Path;

use vol_data::{Error, Panel, Request, Result, Series, memory};
use vol_econ::{Fit, Spec};

const MOST_ROWS: usize = 10_000_000;
/// About what a path takes, and each row of it there and in a frame.
const PATH_BYTES: usize = 700;
const ROW_BYTES: usize = 100;
/// 2⁶⁴ over the golden ratio, so that neighbouring seeds share no path.
const SEED_SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Debug)]
enum Source {
    Spec(Spec),
    Saved(Fit),
}

/// Simulates from given parameters, or on from the end of a panel. By default: one path of 1,000 periods.
///
/// ```
/// use volcast::SimulateJob;
///
/// let paths = SimulateJob::new("garch:mean=zero,params=0.02/0.08/0.9")?.with_size(250, 3).with_seed(1).run(None)?;
/// assert_eq!((paths.len(), paths[0].view().returns()?.len()), (3, 250));
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Debug)]
pub struct SimulateJob {
    source: Source,
    pub(crate) steps: usize,
    pub(crate) paths: usize,
    seed: u64,
}

impl SimulateJob {
    /// The job for a classical model, which is fitted to the panel or else needs the setting `params`.
    ///
    /// # Errors
    /// The model or one of its settings is unknown, or a value is out of range.
    pub fn new(model: impl Display) -> Result<Self> {
        Ok(Self::of(Source::Spec(Spec::parse(&model.to_string())?)))
    }

    /// The job for a saved classical model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::of_fit(Fit::load(path)?))
    }

    /// The job for a classical model that is fitted already.
    pub fn of_fit(fit: Fit) -> Self {
        Self::of(Source::Saved(fit))
    }

    fn of(source: Source) -> Self {
        Self { source, steps: 1_000, paths: 1, seed: 0 }
    }

    /// Sets the periods in a path, and the paths for each asset.
    pub fn with_size(self, steps: usize, paths: usize) -> Self {
        Self { steps, paths, ..self }
    }

    /// Sets the seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// A series for each path and asset. Where there are several paths, their symbols are numbered.
    ///
    /// # Errors
    /// There is neither a panel nor the setting `params`, the fit fails, or there would be over 10,000,000 rows.
    pub fn run(&self, panel: Option<&Panel>) -> Result<Vec<Series>> {
        let assets = panel.map_or(1, |panel| panel.series().len());
        if !(1..=MOST_ROWS).contains(&self.steps.saturating_mul(self.paths).saturating_mul(assets)) {
            return Err(Error::Setting("steps × paths × assets goes from 1 to the limit of 10,000,000".into()));
        }
        let bytes = self.paths * assets * (PATH_BYTES + self.steps * ROW_BYTES);
        memory::require(bytes, || format!("simulating {} paths", self.paths), "ask for fewer paths or steps")?;
        match (&self.source, panel.map(Panel::history)) {
            (Source::Spec(spec), None) => self.each_path(|seed| Ok(vec![spec.simulate(self.steps, seed)?])),
            (Source::Spec(spec), Some(history)) => {
                let fit = spec.fit(&history, &Request::default())?;
                self.each_path(|seed| fit.simulate(&history, self.steps, seed))
            }
            (Source::Saved(fit), Some(history)) => self.each_path(|seed| fit.simulate(&history, self.steps, seed)),
            (Source::Saved(_), None) => {
                Err(Error::Setting("there are no data for the saved model to go on from; give a file".into()))
            }
        }
    }

    fn each_path(&self, simulate: impl Fn(u64) -> Result<Vec<Series>>) -> Result<Vec<Series>> {
        let mut all = Vec::new();
        for path in 0..self.paths {
            for series in simulate(self.seed.wrapping_mul(SEED_SPREAD).wrapping_add(path as u64))? {
                let symbol = format!("{}_{}", series.view().symbol(), path + 1);
                all.push(if self.paths > 1 { series.with_symbol(&symbol) } else { series });
            }
        }
        Ok(all)
    }
}
