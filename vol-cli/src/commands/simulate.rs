use std::path::PathBuf;

use volcast::vol_data::View;
use volcast::{Frame, Series, SimulateJob};

use crate::context::Context;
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
        let job = match (&self.model, &self.load) {
            (_, Some(path)) => SimulateJob::load(path)?,
            (model, None) => SimulateJob::new(model.as_deref().unwrap_or_default())?,
        };
        let panel = if self.data.is_given() { Some(self.data.read(context)?) } else { None };
        let paths = job.with_size(self.steps, self.paths).with_seed(context.seed).run(panel.as_ref())?;
        let views: Vec<View> = paths.iter().map(Series::view).collect();
        context.out.prefer_csv();
        context.out.frame("Series", &Frame::of_series(&views))
    }
}
