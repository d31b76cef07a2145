use std::path::PathBuf;

use volcast::{Frame, Report, Search, Time, TuneJob, check_outputs};

use super::shared::{Measuring, Walking};
use crate::context::Context;
use crate::input::Data;
use crate::output::{Failure, Format};

/// Search a model's settings on a validation period that ends before the test period
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli tune prices.csv -m lstm --grid window=5,10,22 --grid units=4,16 --test-from 2020-01-01
  vol-cli tune prices.csv -m 'har:lags=1/{week}/{month}' --grid week=2..9 --grid month=10..40 --random 50
  vol-cli compare prices.csv -m har --tuned vol-tuning/tuning.json --test-from 2020-01-01")]
pub struct Tune {
    /// The model. {KEY} in it is filled from the grid
    #[arg(short, long, value_name = "SPEC")]
    model: String,
    /// A setting and its values, where 1..5 stands for whole numbers; repeat it
    #[arg(long, value_name = "KEY=A,B,...", required = true)]
    grid: Vec<String>,
    /// Try only this many points of the grid, drawn at random
    #[arg(long, value_name = "N")]
    random: Option<usize>,
    /// The first date of validation [default: the last quarter of the dates before the test]
    #[arg(long, value_name = "DATE")]
    validation_from: Option<Time>,
    /// Refit during validation as --refit says, in place of fitting once
    #[arg(long)]
    walk_forward: bool,
    /// The folder for tuning.json and report.html
    #[arg(long, value_name = "DIR", default_value = "vol-tuning")]
    out: PathBuf,
    /// Save the plots in this folder as SVG
    #[arg(long, value_name = "DIR")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    walking: Walking,
    #[command(flatten)]
    measuring: Measuring,
    #[command(flatten)]
    data: Data,
}

impl Tune {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let mut search = Search::new(&self.model).with_walk_forward(self.walk_forward);
        for axis in &self.grid {
            let (key, values) = axis.split_once('=').ok_or_else(|| Failure::usage("write --grid as units=4,8,16"))?;
            search = search.with_grid(key, &values.split(',').collect::<Vec<_>>())?;
        }
        if let Some(trials) = self.random {
            search = search.with_random_trials(trials);
        }
        if let Some(from) = self.validation_from {
            search = search.with_validation_from(from);
        }
        let job = TuneJob::using(context.catalog.clone(), search)
            .with_comparison(self.walking.comparison(context.seed, &self.data)?)
            .with_scoring(self.measuring.scoring(context.seed)?);
        let panel = self.data.read(context)?;
        let [file, page] = ["tuning.json", "report.html"].map(|name| self.out.join(name));
        check_outputs(&self.data.paths(), [&file, &page])?;

        let tuning = context.out.with_progress(|progress| job.run(&panel, progress))?;
        tuning.save(&file)?;
        let report = Report::of_tuning(&tuning).with_lines("Data", &panel.describe());
        context.out.save_report(report, Some(&page), self.svg.as_deref())?;
        let out = &mut context.out;
        out.notes(self.walking.has_several_horizons().then_some("the trials are scored at the shortest horizon"));
        out.notes([format!("wrote tuning.json and report.html to {}", self.out.display())]);
        match out.format {
            Format::Json => out.json(&tuning),
            Format::Csv => out.frame("", &Frame::of_trials(&tuning)),
            Format::Table => {
                let end = tuning.validation_to.map(|end| format!(", which ends on {end}")).unwrap_or_default();
                out.table(&tuning.table())?;
                out.line(&format!(
                    "\nThe best on validation{end}: {}\nTest it with `compare --tuned {}`.",
                    tuning.trials[0].spec,
                    file.display()
                ))
            }
        }
    }
}
