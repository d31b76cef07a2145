use std::path::PathBuf;

use serde_json::{Value, json};
use volcast::{Frame, Study, check_outputs};

use super::shared::print_scores;
use crate::context::Context;
use crate::output::{Failure, Format};

/// Run an experiment from a file. The same command resumes it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli run docs/studies/monthly-sp500.toml --data ~/data
  vol-cli run study.toml --out results --shard 3/20
  vol-cli run study.toml --out results --merge")]
pub struct Run {
    #[arg(value_name = "STUDY.toml")]
    study: PathBuf,
    /// The folder for the tasks and the results [default: vol-results/STUDY]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The folder of the data files [default: VOL_DATA_DIR, or else the study file's folder]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Do only share I of N, from 1/N to N/N
    #[arg(long, value_name = "I/N")]
    shard: Option<String>,
    /// Conclude from the shards' results, or name the missing ones
    #[arg(long, conflicts_with = "shard")]
    merge: bool,
    /// Cut the study down, to check that it runs
    #[arg(long)]
    quick: bool,
    /// Also print every loss, test, backtest and regime
    #[arg(long)]
    details: bool,
}

impl Run {
    pub fn run(self, context: &mut Context, seed: Option<u64>) -> Result<(), Failure> {
        let mut study = Study::load(&self.study)?.with_merge_only(self.merge).with_quick(self.quick);
        if let Some(folder) = self.data.or_else(|| std::env::var_os("VOL_DATA_DIR").map(PathBuf::from)) {
            study = study.with_data_folder(folder);
        }
        if let Some(seed) = seed {
            study = study.with_seed(seed);
        }
        if let Some(shard) = &self.shard {
            let numbers = shard.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
            let (number, count) = numbers.ok_or_else(|| Failure::usage("write --shard as 3/20"))?;
            study = study.with_shard(number, count)?;
        }
        let folder =
            self.out.unwrap_or_else(|| PathBuf::from("vol-results").join(self.study.file_stem().unwrap_or_default()));
        check_outputs(
            &[study.inputs(), vec![self.study]].concat(),
            study.outputs(&folder).iter().filter(|path| path.exists()),
        )?;

        let outcome = context.out.with_progress(|progress| study.run(&context.catalog, &folder, progress))?;
        let out = &mut context.out;
        out.notes(outcome.has_changed.then_some(
            "the settings or the data differ from the last run here; every task that they touch was done again",
        ));
        out.notes([format!("{} tasks done and {} reused, in {}", outcome.done, outcome.reused, folder.display())]);
        out.notes(
            outcome
                .parts
                .iter()
                .flat_map(|(name, evaluation, _)| evaluation.notes.iter().map(move |note| format!("{note} ({name})"))),
        );
        match out.format {
            Format::Json => out
                .json(&outcome.parts.iter().map(|(name, evaluation, _)| (name, json!(evaluation))).collect::<Value>()),
            Format::Csv => {
                let parts: Vec<_> = outcome.parts.iter().map(|(name, evaluation, _)| (&**name, evaluation)).collect();
                out.frame("", &Frame::of_parts(&parts))
            }
            Format::Table => outcome.parts.iter().try_for_each(|(name, evaluation, tables)| {
                out.line(&format!("\n== {name} =="))?;
                tables.iter().try_for_each(|table| out.table(table))?;
                print_scores(out, evaluation, self.details)
            }),
        }
    }
}
