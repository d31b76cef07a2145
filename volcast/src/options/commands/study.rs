//! The job `run`, which Python calls `study`.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use vol_data::{Note, Result};
use vol_eval::{Outcome, Study};

use crate::options::conflicts::{apply, exclude};
use crate::options::context::{Completed, Context, Run};
use crate::outputs::check_outputs;

/// An experiment from a file. The same options resume it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct StudyOptions {
    /// The study file
    #[cfg_attr(feature = "clap", arg(value_name = "STUDY.toml"))]
    pub study: PathBuf,
    /// The folder for the tasks and the results (default: vol-results/STUDY)
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub out: Option<PathBuf>,
    /// The folder of the data files (default: VOL_DATA_DIR, or else the study file's folder)
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR"))]
    pub data: Option<PathBuf>,
    /// Run only shard I of N, from 1/N to N/N
    #[cfg_attr(feature = "clap", arg(long, value_name = "I/N", value_parser = crate::options::syntax::shard))]
    pub shard: Option<(usize, usize)>,
    /// Merge the shards' results, or name the missing ones
    #[cfg_attr(feature = "clap", arg(long))]
    pub merge: bool,
    /// Run a much smaller version of the study, as a check
    #[cfg_attr(feature = "clap", arg(long))]
    pub quick: bool,
}

impl StudyOptions {
    /// Does the tasks that have no result yet, and concludes.
    pub fn run(&self, context: &Context) -> Result<Completed<Outcome>> {
        let study = self.job(context)?;
        let folder = self.folder();
        let inputs = [study.inputs(), vec![self.study.clone()]].concat();
        check_outputs(&inputs, study.outputs(&folder).iter().filter(|path| path.exists()))?;

        let outcome = study.run(&context.catalog, &folder, context.progress)?;
        let mut run = Run::new(context);
        if outcome.has_changed {
            run.inform(
                "the settings or the data differ from the last run here; every task that they touch was done again",
            );
        }
        run.inform(format!("{} tasks done and {} reused, in {}", outcome.done, outcome.reused, folder.display()));
        for (part, evaluation, _) in &outcome.parts {
            let named = |note: &Note| note.reworded(|text| format!("{text} ({part})"));
            run.note(&evaluation.typed_notes.iter().map(named).collect::<Vec<_>>());
        }
        let horizons = outcome.parts.iter().flat_map(|(_, evaluation, _)| &evaluation.horizons);
        run.check_end(horizons.map(|scores| scores.to).max());
        Ok(run.complete(outcome))
    }

    /// The study alone, whose tasks can be counted.
    #[doc(hidden)]
    pub fn job(&self, context: &Context) -> Result<Study> {
        exclude(("merge", self.merge), &[("shard", self.shard.is_some())])?;
        let mut study = Study::load(&self.study)?.with_merge_only(self.merge).with_quick(self.quick);
        if let Some(folder) = self.data_folder() {
            study = study.with_data_folder(folder);
        }
        if let Some(seed) = context.common.seed {
            study = study.with_seed(seed);
        }
        apply("shard", study, self.shard, |study, (number, count)| study.with_shard(number, count))
    }

    /// The folder `out`, or its default.
    #[doc(hidden)]
    pub fn folder(&self) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("vol-results").join(self.study.file_stem().unwrap_or_default()))
    }

    /// The folder `data`, or its default if that is not the study file's own.
    #[doc(hidden)]
    pub fn data_folder(&self) -> Option<PathBuf> {
        self.data.clone().or_else(|| std::env::var_os("VOL_DATA_DIR").map(PathBuf::from))
    }
}
