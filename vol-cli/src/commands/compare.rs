use std::path::PathBuf;

use vol_eval::{Candidate, Report, Tuning};

use super::shared::{Judging, Walking, reading_lines, save_report};
use crate::Context;
use crate::input::{Data, check_outputs};
use crate::output::{Failure, Format};

const USUAL_MODELS: [&str; 3] = ["har", "auto", "lstm"];
const MODELS_OF_RETURNS: [&str; 3] = ["garch", "gjr:dist=t", "ewma"];

/// Walk forward, rank the models and give the next forecast
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli compare --demo
  vol-cli compare prices.csv -m har -m gjr:dist=t -m lstm --test-from 2020-01-01 --horizon 1,5,22")]
pub struct Compare {
    /// A model, as name or name:key=value,...; repeat it [default: har, auto, lstm, garch, gjr:dist=t, ewma]
    #[arg(short, long = "model", value_name = "SPEC")]
    models: Vec<String>,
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
        let catalog = &context.catalog;
        let (comparison, scoring) =
            (self.walking.comparison(context.seed, self.data.demo)?, self.judging.scoring(context.seed)?);
        let mut models: Vec<Candidate> =
            self.models.iter().map(|spec| catalog.model(spec)).collect::<Result<_, _>>()?;
        let panel = self.data.read(context)?;
        let history = panel.history();
        if models.is_empty() {
            let of_returns = MODELS_OF_RETURNS.iter().filter(|_| history.views().iter().all(|view| view.has_returns()));
            models = USUAL_MODELS
                .iter()
                .chain(of_returns)
                .map(|spec| catalog.model(spec).map(Candidate::optional))
                .collect::<Result<_, _>>()?;
        }
        for path in &self.load {
            models.push(catalog.load(path)?.with_label(&path.display().to_string()));
        }
        for path in &self.tuned {
            models.push(Tuning::load(path)?.best(catalog)?);
        }
        scoring.check(&models.iter().map(Candidate::label).collect::<Vec<_>>())?;
        let [rows, summary, page] = ["forecasts.csv", "summary.json", "report.html"].map(|name| self.out.join(name));
        check_outputs(&[self.data.paths(), self.load, self.tuned].concat(), [&rows, &summary, &page])?;

        let forecasts = context.out.with_progress(|progress| comparison.run(&models, &history, progress))?;
        forecasts.save(rows)?;
        let evaluation = scoring.score(&forecasts)?;
        evaluation.save(summary)?;
        save_report(
            Report::of_comparison(&forecasts, &evaluation),
            &reading_lines(&panel),
            Some(&page),
            self.judging.svg.as_deref(),
        )?;
        context.out.notes(
            evaluation
                .notes
                .iter()
                .chain([&format!("wrote forecasts.csv, summary.json and report.html to {}", self.out.display())]),
        );
        if context.out.format == Format::Table {
            context.out.paragraph(&history.describe())?;
        }
        self.judging.print(&mut context.out, &evaluation)
    }
}
