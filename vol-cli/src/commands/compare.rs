use std::path::PathBuf;

use volcast::vol_eval::Tuning;
use volcast::{CompareCovariancesJob, CompareJob, Compared, Frame, check_outputs};

use super::shared::{Judging, Walking};
use crate::context::Context;
use crate::input::Data;
use crate::output::{Failure, Format};

/// Walk forward, rank the models and give the next forecast
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli compare --demo
  vol-cli compare prices.csv -m har -m gjr:dist=t -m lstm --test-from 2020-01-01 --horizon 1,5,22
  vol-cli compare prices.csv --covariance -m auto -m dcc -m ewma")]
pub struct Compare {
    /// A model, as name or name:key=value,...; repeat it [default: har, auto, lstm, garch, gjr:dist=t, ewma]
    #[arg(short, long = "model", value_name = "SPEC")]
    models: Vec<String>,
    /// Rank models of the covariances [default: auto, dcc, iewma, ewma, sample]
    #[arg(long, conflicts_with_all = ["load", "tuned", "window", "loss", "scale", "regimes", "range", "details", "levels", "paths"])]
    covariance: bool,
    /// Add a saved model, as it is
    #[arg(long, value_name = "PATH")]
    load: Vec<PathBuf>,
    /// Add the winner of a tuning.json
    #[arg(long, value_name = "PATH")]
    tuned: Vec<PathBuf>,
    /// The folder for forecasts.csv, summary.json and report.html
    #[arg(long, value_name = "DIR", default_value = "vol-results")]
    out: PathBuf,
    #[command(flatten)]
    walking: Walking,
    #[command(flatten)]
    judging: Judging,
    #[command(flatten)]
    data: Data,
}

impl Compare {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        if self.covariance {
            return self.compare_covariances(context);
        }
        let mut job = CompareJob::using(context.catalog.clone())
            .with_comparison(self.walking.comparison(context.seed, &self.data)?)
            .with_scoring(self.judging.scoring(context.seed)?);
        for spec in &self.models {
            job = job.with_model(spec)?;
        }
        for path in &self.load {
            job = job.with_saved_model(path)?;
        }
        for path in &self.tuned {
            job = job.with_tuned_model(&Tuning::load(path)?)?;
        }
        let panel = self.data.read(context)?;
        let [rows, summary, page] = Compared::paths(&self.out);
        check_outputs(&[self.data.paths(), self.load, self.tuned].concat(), [&rows, &summary, &page])?;

        let out = &mut context.out;
        let forecasts = out.with_progress(|progress| job.walk(&panel, progress))?;
        forecasts.save(rows)?;
        let compared = job.score(forecasts, &panel)?;
        compared.evaluation.save(summary)?;
        out.save_report(compared.report(), Some(&page), self.judging.svg.as_deref())?;
        out.notes(&compared.evaluation.notes);
        out.notes([format!("wrote forecasts.csv, summary.json and report.html to {}", self.out.display())]);
        if out.format == Format::Table {
            out.paragraph(&panel.history().describe())?;
        }
        self.judging.print(out, &compared.evaluation)
    }

    fn compare_covariances(self, context: &mut Context) -> Result<(), Failure> {
        let mut job = CompareCovariancesJob::using(context.catalog.clone())
            .with_comparison(self.walking.comparison(context.seed, &self.data)?)
            .with_scoring(self.judging.scoring(context.seed)?);
        for spec in &self.models {
            job = job.with_model(spec)?;
        }
        let panel = self.data.read(context)?;
        let [rows, summary, page] = Compared::paths(&self.out);
        check_outputs(&self.data.paths(), [&rows, &summary, &page])?;

        let out = &mut context.out;
        let compared = out.with_progress(|progress| job.run(&panel, progress))?;
        let evaluation = &compared.evaluation;
        compared.losses.save(rows)?;
        evaluation.save(summary)?;
        out.save_report(compared.report(), Some(&page), self.judging.svg.as_deref())?;
        out.notes(&evaluation.notes);
        out.notes([format!("wrote forecasts.csv, summary.json and report.html to {}", self.out.display())]);
        match out.format {
            Format::Json => out.json(evaluation),
            Format::Csv => out.frame("", &Frame::of_covariance_scores(evaluation)),
            Format::Table => {
                out.paragraph(&panel.history().describe())?;
                evaluation.rankings.iter().try_for_each(|ranking| out.table(&evaluation.table(ranking)))?;
                out.line("")?;
                evaluation.verdict().iter().try_for_each(|paragraph| out.paragraph(paragraph))
            }
        }
    }
}
