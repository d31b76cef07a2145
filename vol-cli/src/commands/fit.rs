use std::path::PathBuf;

use volcast::vol_eval::TextTable;
use volcast::{FitJob, Frame, Report, check_outputs};

use crate::context::Context;
use crate::input::Data;
use crate::output::{Failure, Format};

/// Estimate or train one model
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli fit prices.csv -m gjr:dist=t --report fit.html
  vol-cli fit panel.csv -m lastm:units=3,seeds=10 --save lastm.safetensors")]
pub struct Fit {
    /// The model, as name or name:key=value,...
    #[arg(short, long, value_name = "SPEC")]
    model: String,
    /// Save the model, for `forecast --load` and `compare --load`
    #[arg(long, value_name = "PATH")]
    save: Option<PathBuf>,
    /// The horizons that HAR or a network learns [default: 1, and for a saved HAR 1,5,22]
    #[arg(long, value_delimiter = ',', value_name = "H,...")]
    horizon: Vec<usize>,
    /// Write a page with the tables and plots
    #[arg(long, value_name = "PATH", num_args = 0..=1, default_missing_value = "report.html")]
    report: Option<PathBuf>,
    /// Save the plots in this folder as SVG
    #[arg(long, value_name = "DIR")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
}

impl Fit {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let job = FitJob::of(context.catalog.model(&self.model)?)
            .with_horizons(&self.horizon)
            .with_seed(context.seed)
            .with_keeping(self.save.is_some());
        let panel = self.data.read(context)?;
        check_outputs(&self.data.paths(), self.save.iter().chain(&self.report))?;

        let out = &mut context.out;
        let estimated = out.with_progress(|_| job.run(&panel))?;
        if let Some(path) = &self.save {
            estimated.save(path)?;
        }
        if self.report.is_some() || self.svg.is_some() {
            let report = Report::of_fit(&self.model, &estimated.summaries, &panel.history());
            out.save_report(report.with_lines("Data", &panel.describe()), self.report.as_deref(), self.svg.as_deref())?;
        }
        out.notes(&estimated.notes);
        match out.format {
            Format::Json => out.json(&estimated.to_json()),
            Format::Csv => out.frame("", &Frame::of_parameters(&self.model, &estimated.summaries)),
            Format::Table => {
                out.paragraph(&panel.history().describe())?;
                for summary in estimated.summaries.iter().filter(|summary| summary.failure.is_none()) {
                    out.line(&format!("\n== {}: {} ==", summary.symbol, self.model))?;
                    summary.notes.iter().try_for_each(|note| out.paragraph(note))?;
                    TextTable::of_summary(summary).iter().try_for_each(|table| out.table(table))?;
                }
                Ok(())
            }
        }
    }
}
