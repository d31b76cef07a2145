use std::path::PathBuf;

use serde_json::json;
use volcast::vol_eval::{Facts, TextTable};
use volcast::{Frame, Report, check_outputs};

use crate::context::Context;
use crate::input::Data;
use crate::output::{Failure, Format, with_flags};

/// Show how a file was read, what is odd in it, and its statistics
#[derive(clap::Args)]
#[command(after_help = "Example:\n  vol-cli inspect prices.csv --report data.html")]
pub struct Inspect {
    /// Write a page with plots of the stylised facts
    #[arg(long, value_name = "PATH", num_args = 0..=1, default_missing_value = "report.html")]
    report: Option<PathBuf>,
    /// Save the plots in this folder as SVG
    #[arg(long, value_name = "DIR")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
}

impl Inspect {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let panel = self.data.data(context.seed)?.read()?;
        check_outputs(&self.data.paths(), &self.report)?;
        let (history, out) = (panel.history(), &mut context.out);
        let facts = Facts::of(&history);
        if self.report.is_some() || self.svg.is_some() {
            let report = Report::of_data(&facts, &history).with_lines("Data", &panel.describe());
            out.save_report(report, self.report.as_deref(), self.svg.as_deref())?;
        }
        match out.format {
            Format::Json => out.json(&json!({
                "unit": history.unit(),
                "periods_per_year": history.periods_per_year(),
                "notes": panel.notes().iter().map(|note| with_flags(note)).collect::<Vec<_>>(),
                "assets": facts,
            })),
            Format::Csv => {
                out.notes(panel.notes());
                out.frame("", &Frame::of_facts(&facts))
            }
            Format::Table => {
                out.paragraph(&history.describe())?;
                panel.notes().iter().try_for_each(|note| out.paragraph(&format!("- {note}")))?;
                TextTable::of_facts(&facts).iter().try_for_each(|table| out.table(table))
            }
        }
    }
}
