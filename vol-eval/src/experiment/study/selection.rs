//! From a search's trials to the specifications that are kept, and to a table of groups of them.

use std::collections::BTreeMap;

use vol_data::{Error, Result, statistics};

use super::file::Keep;
use crate::experiment::trials::{Trial, Tuning};
use crate::present::text::{TextTable, figure};

/// The trials whose validation loss lies below the largest gap.
fn better<'a>(trials: &[&'a Trial]) -> Vec<&'a Trial> {
    let limit = statistics::below_largest_gap(&trials.iter().filter_map(|trial| trial.loss).collect::<Vec<_>>());
    trials.iter().copied().filter(|trial| trial.loss.is_some() && trial.loss <= limit).collect()
}

pub(super) fn kept(tuning: &Tuning, keep: Keep) -> Result<Vec<String>> {
    let sound: Vec<&Trial> = tuning.trials.iter().filter(|trial| trial.loss.is_some()).collect();
    let kept = match keep {
        Keep::Best => sound[..1].to_vec(),
        Keep::Better => better(&sound),
        Keep::Average => sound,
    };
    if kept.len() > crate::forecasts::MAX_MODELS {
        return Err(Error::Setting(format!(
            "{} trials are more than the limit of 200 to average; keep the best",
            kept.len()
        )));
    }
    Ok(kept.iter().map(|trial| trial.spec.clone()).collect())
}

pub(super) fn groups(label: &str, tuning: &Tuning, keys: &[String]) -> TextTable {
    let columns: Vec<usize> = keys.iter().filter_map(|key| tuning.keys.iter().position(|other| other == key)).collect();
    let mut groups: BTreeMap<Vec<String>, Vec<&Trial>> = BTreeMap::new();
    for trial in tuning.trials.iter().filter(|trial| trial.loss.is_some()) {
        groups.entry(columns.iter().map(|column| trial.values[*column].clone()).collect()).or_default().push(trial);
    }
    let line = |(mut cells, trials): (Vec<String>, Vec<&Trial>)| {
        let losses =
            |trials: &[&Trial]| trials.iter().filter_map(|trial| trial.test_loss.or(trial.loss)).collect::<Vec<f64>>();
        let all = losses(&trials);
        let better = losses(&better(&trials));
        let epochs: Vec<f64> = trials.iter().filter_map(|trial| trial.epochs).map(|epochs| epochs as f64).collect();
        cells.extend([
            all.len().to_string(),
            figure(statistics::mean(&all)),
            figure(statistics::quantile(&all, 0.5)),
            better.len().to_string(),
        ]);
        cells.extend([statistics::mean(&better), statistics::variance(&better).sqrt(), all[0]].map(figure));
        cells.extend([0.5, 0.9].map(|level| {
            statistics::quantile(&epochs, level).map(|epochs| format!("{epochs:.0}")).unwrap_or_default()
        }));
        cells
    };
    let names =
        ["Trials", "Mean", "Median", "Better", "Their mean", "Their deviation", "Best", "Median epochs", "90% by"];
    let period = if tuning.trials[0].test_loss.is_some() { "test" } else { "validation" };
    TextTable::new(
        &format!("{label}: {period} {} by group", tuning.loss),
        &keys.iter().map(String::as_str).chain(names).collect::<Vec<_>>(),
        groups.into_iter().map(line),
    )
    .with_note("The better trials and the best one are chosen on validation alone.")
}
