use std::path::PathBuf;

use serde_json::json;
use vol_eval::{Facts, Report, TextTable};

use super::shared::{reading_lines, save_report};
use crate::Context;
use crate::input::{Data, check_outputs};
use crate::output::{Failure, Format};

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
        let panel = self.data.read_quietly(context.seed)?;
        check_outputs(&self.data.paths(), &self.report)?;
        let (history, out) = (panel.history(), &mut context.out);
        let facts = Facts::of(&history);
        if self.report.is_some() || self.svg.is_some() {
            save_report(
                Report::of_data(&facts, &history),
                &reading_lines(&panel),
                self.report.as_deref(),
                self.svg.as_deref(),
            )?;
        }
        match out.format {
            Format::Json => out.json(&json!({"unit": history.unit(), "periods_per_year": history.periods_per_year(), "notes": panel.notes(), "assets": facts})),
            Format::Csv => {
                out.notes(panel.notes());
                let header = ["symbol", "n", "from", "to", "target", "mean", "volatility", "skewness", "kurtosis", "leverage_correlation", "hurst"];
                out.records("", &header, facts.iter().map(|facts| json!(facts)).map(|facts| header.map(|name| facts[name].clone()).into()))
            }
            Format::Table => {
                out.paragraph(&history.describe())?;
                panel.notes().iter().try_for_each(|note| out.paragraph(&format!("- {note}")))?;
                TextTable::of_facts(&facts).iter().try_for_each(|table| out.table(table))
            }
        }
    }
}
