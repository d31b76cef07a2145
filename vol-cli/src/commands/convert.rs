use volcast::Frame;

use crate::context::Context;
use crate::input::Data;
use crate::output::Failure;

/// Print the data as the tidy table date,symbol,ret,rv,...
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vol-cli convert export.xlsx > tidy.csv\n  vol-cli convert prices.csv --period month"
)]
pub struct Convert {
    #[command(flatten)]
    data: Data,
}

impl Convert {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let panel = self.data.read(context)?;
        context.out.notes([panel.history().describe()]);
        context.out.prefer_csv();
        context.out.frame("Series", &Frame::of_series(panel.history().views()))
    }
}
