use std::path::PathBuf;

use vol_data::{Request, Series};
use vol_econ::{Fit, Spec};

use super::convert::print_series;
use crate::Context;
use crate::input::Data;
use crate::output::Failure;

/// Simulate paths of a classical model, from given parameters or on from the end of a file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli simulate -m garch:mean=zero,params=0.02/0.08/0.9 --steps 5000 > simulated.csv
  vol-cli simulate prices.csv -m gjr:dist=t --steps 22 --paths 1000")]
pub struct Simulate {
    /// The model, as name or name:key=value,...
    #[arg(short, long, value_name = "SPEC", required_unless_present = "load")]
    model: Option<String>,
    /// A classical model that `fit --save` wrote
    #[arg(long, value_name = "PATH", conflicts_with = "model")]
    load: Option<PathBuf>,
    /// The periods in a path
    #[arg(long, value_name = "N", default_value_t = 1_000)]
    steps: usize,
    /// The paths for each asset
    #[arg(long, value_name = "N", default_value_t = 1)]
    paths: usize,
    #[command(flatten)]
    data: Data,
}

impl Simulate {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let spec = self.model.as_deref().map(Spec::parse).transpose()?;
        let panel = (self.data.is_given() || spec.is_none()).then(|| self.data.read(context)).transpose()?;
        let history = panel.as_ref().map(|panel| panel.history());
        let assets = history.as_ref().map_or(1, |history| history.views().len());
        if !(1..=10_000_000).contains(&self.steps.saturating_mul(self.paths).saturating_mul(assets)) {
            return Err(Failure::usage("steps × paths × assets goes from 1 to the limit of 10,000,000"));
        }
        let fitted = spec.as_ref().zip(history.as_ref()).map(|(spec, history)| spec.fit(history, &Request::default()));
        let fit = fitted.or(self.load.map(Fit::load)).transpose()?;
        let mut all: Vec<Series> = Vec::new();
        for path in 0..self.paths {
            let seed = context.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(path as u64);
            let series = match fit.as_ref().zip(history.as_ref()) {
                Some((fit, history)) => fit.simulate(history, self.steps, seed)?,
                None => spec.iter().map(|spec| spec.simulate(self.steps, seed)).collect::<Result<_, _>>()?,
            };
            let numbered = |series: Series| {
                let symbol = format!("{}_{}", series.view().symbol(), path + 1);
                if self.paths > 1 { series.with_symbol(&symbol) } else { series }
            };
            all.extend(series.into_iter().map(numbered));
        }
        print_series(&mut context.out, &all.iter().map(Series::view).collect::<Vec<_>>())
    }
}
