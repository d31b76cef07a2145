//! Trains v2 of `universal` from nothing.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use vol_data::{Error, ModelInfo, Panel, Provenance, Result, Setting, Settings, Target};

use super::augmentation::augmentations;
use super::codec::{Outcome, UniversalV2, require_period};
use crate::codec::coding::Coding;
use crate::codec::kinds::Codec;
use crate::layer::{Activation, Cell, Network};
use crate::model::{Ensemble, Fit, Trained, run_trainer};
use crate::train::{
    self, Dataset, Engine, Learner, TrainingConfig, Window, Windowing, initial_learners, with_defaults,
};

/// Each example is one row, since the inputs sum up the past.
pub(crate) const WINDOWING: Windowing = Windowing::Windows(1);
/// How often a row is drawn: several times, to save memory, but within a limit, however large its panel's share.
const USUAL_DRAWS: f64 = 3.0;
const MAX_DRAWS: f64 = 20.0;
const CALIBRATION_EXAMPLES: usize = 1_000_000;

/// Trains a model like today's `universal` on panels of your own, each with its share of the examples.
///
/// `spec` is `universal`, with the settings of training, `units`, and the number of `examples` in an epoch. Each panel
/// also serves with less than it has: returns alone, one asset at a time, short histories, weeks and months. Nothing
/// is held out, so cut the panels at a date and test on later ones.
///
/// # Errors
/// A panel is not of days, weeks or months, a share is not positive, or there are too few rows.
pub fn pretrain_on_shares(spec: &str, panels: &[(&Panel, f64)]) -> Result<Fit> {
    let settings = Settings::parse(spec, &[info()])?;
    let config = TrainingConfig::parse(&settings)?;
    let codec = UniversalV2::default();
    let units = settings.numbers("units", 1..=512)?;
    let network = Network::new(Cell::Dense(Activation::Relu), true, codec.inputs(), &units, None, codec.outputs())?;
    let latest = panels.iter().map(|(panel, _)| panel.history()).max_by_key(|history| history.end());
    let latest = latest.ok_or_else(|| Error::Setting("give at least one panel".into()))?;

    let (dataset, kinds) = draw(panels, settings.number("examples", 100..=20_000_000)?)?;
    Error::require_length("pre-training", 100, dataset.training.len())?;
    let mut learners = initial_learners(&network, &config, 0, &[0.0])?;
    run_trainer(spec, &config, 0, &network, &dataset, dataset.examples(&codec, 1), &mut learners)?;
    let codec = Codec::V2(Box::new(calibrate(&network, &dataset, &kinds, &learners)));
    let ensembles = vec![Arc::new(Ensemble::new(Vec::new(), codec, network, WINDOWING, learners))];
    Ok(Fit::of(Trained { provenance: Provenance::new(spec, &latest), ensembles, failures: Vec::new() }))
}

fn info() -> ModelInfo {
    let own = [Setting::new("units", "64/32", ""), Setting::new("examples", "10000000", "")];
    let defaults = [
        ("schedule", "cosine"),
        ("batch", "512"),
        ("batches", "all"),
        ("epochs", "1"),
        ("decay", "0.2"),
        ("seeds", "5"),
    ];
    let mut info = with_defaults(ModelInfo::new("universal", "", &[&own, train::SETTINGS]), &defaults);
    info.settings.retain(|setting| setting.key != "validation");
    info
}

/// The examples in a random order, and the kind of target of each track.
fn draw(panels: &[(&Panel, f64)], examples: usize) -> Result<(Dataset, Vec<Target>)> {
    let mut dataset = Dataset::default();
    let mut kinds = Vec::new();
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let total = panels.iter().map(|(_, share)| share).sum::<f64>();
    let width = UniversalV2::default().inputs();
    for &(panel, share) in panels {
        require_period(panel.history().periods_per_year())?;
        if !(share > 0.0 && total.is_finite()) {
            return Err(Error::Setting(format!("a panel's share is {share}; give each a positive number")));
        }
        for augmentation in augmentations(panel)? {
            for (form, part) in augmentation.forms() {
                let wanted = examples as f64 * part * share / total;
                let tracks = augmentation.sample(form, wanted / USUAL_DRAWS, rng.random());
                let rows: usize = tracks.iter().map(|(_, track)| track.inputs.len() / width).sum();
                let draws = (wanted / rows.max(1) as f64).min(MAX_DRAWS);
                for (kind, track) in tracks {
                    for end in 1..=(track.inputs.len() / width) as u32 {
                        let window = Window { track: kinds.len() as u32, end, length: 1, scored: 1 };
                        dataset.training.extend(std::iter::repeat_n(window, (draws + rng.random::<f64>()) as usize));
                    }
                    dataset.tracks.push(track);
                    kinds.push(kind);
                }
            }
        }
    }
    dataset.training.shuffle(&mut rng);
    Ok((dataset, kinds))
}

/// Fits the tails to the returns that followed the networks' joint forecasts.
fn calibrate(network: &Network, dataset: &Dataset, kinds: &[Target], learners: &[Learner]) -> UniversalV2 {
    let codec = UniversalV2::default();
    let examples = dataset.examples(&codec, 1);
    let windows = &dataset.training[..dataset.training.len().min(CALIBRATION_EXAMPLES)];
    let members: Vec<&Learner> = learners.iter().filter(|learner| learner.record.selected).collect();
    let mut means = vec![0.0; windows.len() * codec.outputs()];
    for member in &members {
        let mut slots = means.iter_mut();
        Engine::new(network, 1).each_output(&examples, windows, &member.weights, |_, outputs, _| {
            outputs.iter().zip(&mut slots).for_each(|(output, mean)| *mean += output.exp() / members.len() as f32);
        });
    }
    let mut outcomes = Vec::with_capacity(windows.len());
    for (window, outputs) in windows.iter().zip(means.chunks_exact(codec.outputs())) {
        if let Some(targets) = examples.targets_of(window, 0) {
            outcomes.push(Outcome {
                target: kinds[window.track as usize],
                inputs: examples.inputs_of(window),
                outputs,
                targets,
            });
        }
    }
    UniversalV2::calibrated(&outcomes)
}
