//! Trains v1 of `universal` from nothing.

use std::sync::Arc;

use vol_data::store::Provenance;
use vol_data::{Error, History, ModelInfo, Panel, Result, Risk, Series, Setting, Settings, Shock, Target, Time, View};

use super::codec::{Tail, UniversalV1, require_daily};
use crate::codec::coding::Coding;
use crate::codec::kinds::Codec;
use crate::layer::{Activation, Cell, Network};
use crate::model::{Ensemble, Fit, Trained, run_trainer};
use crate::train::{
    self, Dataset, Engine, Learner, Source, TrainingConfig, Windowing, initial_learners, market_readings, subsample,
    with_defaults,
};

/// The length of the sequences that it trains on.
pub(crate) const WINDOWING: Windowing = Windowing::Sequences(SEQUENCE_LENGTH);
const SEQUENCE_LENGTH: usize = 256;
const MAX_PANEL_WEIGHT: usize = 100;
/// A prime, so that the assets' short histories start at scattered rows.
const START_STEP: usize = 997;
/// The most sequences on which the tails are fitted, and the fewest returns that fit one.
const TAIL_SEQUENCES: usize = 4_000;
const MIN_TAIL_SAMPLE: usize = 1_000;
/// The weight of the error in ES beside that in VaR.
const ES_WEIGHT: f64 = 0.25;
const MIN_TAIL_SCALE: f64 = 0.8;
const MAX_TAIL_SCALE: f64 = 1.25;

/// Trains an LSTM like `universal:vintage=first` on daily panels of your own, each with the weight of its rows.
///
/// `spec` is `universal`, with the settings of training and `units`, `hidden` and `timescales`. Each panel also
/// serves with less than it has: returns alone, one asset at a time, and short histories.
///
/// The tails of VaR and ES are fitted on the `validation` period, since losses that a network has trained on look
/// milder than they are. Unless `retrain=false`, the networks are then trained anew on all dates.
pub fn pretrain(spec: &str, panels: &[(History, usize)]) -> Result<Fit> {
    let own = [
        Setting::new("units", "32", ""),
        Setting::new("hidden", "32", ""),
        Setting::new("timescales", "1", ""),
        Setting::new("retrain", "true", ""),
    ];
    let defaults = [("schedule", "cosine"), ("batch", "64"), ("epochs", "3"), ("decay", "0.5"), ("patience", "1000")];
    let settings =
        Settings::parse(spec, &[with_defaults(ModelInfo::new("universal", "", &[&own, train::SETTINGS]), &defaults)])?;
    let config = TrainingConfig::parse(&settings)?;
    let mut codec = UniversalV1 { tails: [[Tail::usual()?; 6]; 2] };
    let hidden = Some((Activation::Tanh, settings.number("hidden", 0..=2_048)?)).filter(|(_, units)| *units > 0);
    let network = Network::new(
        Cell::parse(&settings)?,
        true,
        codec.inputs(),
        &settings.numbers("units", 1..=2_048)?,
        hidden,
        codec.outputs(),
    )?;
    let latest = panels.iter().map(|(history, _)| history).max_by_key(|history| history.end());
    let latest = latest.ok_or_else(|| Error::Setting("give at least one panel".into()))?;
    let held_out = config.validation.start(latest)?;

    let train = |codec: &UniversalV1, held_out: Option<Time>| {
        let mut dataset = Dataset::default();
        for (history, weight) in panels {
            require_daily(history)?;
            let first = dataset.training.len();
            add_augmentations(&mut dataset, codec, history, held_out)?;
            let last = dataset.training.len();
            (1..(*weight).min(MAX_PANEL_WEIGHT)).for_each(|_| dataset.training.extend_from_within(first..last));
        }
        dataset.require_examples(codec, WINDOWING, held_out.is_some())?;
        let mut learners = initial_learners(&network, &config, 0, &[0.0])?;
        run_trainer(spec, &config, 0, &network, &dataset, dataset.examples(codec, 1), &mut learners)?;
        Ok::<_, Error>((dataset, learners))
    };
    let (dataset, mut learners) = train(&codec, held_out)?;
    codec.tails = fit_tails(&network, &codec, &dataset, &learners)?;
    drop(dataset);
    if held_out.is_some() && settings.flag("retrain")? {
        learners = train(&codec, None)?.1;
    }
    let ensembles = vec![Arc::new(Ensemble::new(Vec::new(), Codec::V1(codec), network, WINDOWING, learners))];
    Ok(Fit::of(Trained { provenance: Provenance::new(spec, latest), ensembles, failures: Vec::new() }))
}

fn add_augmentations(
    dataset: &mut Dataset,
    codec: &UniversalV1,
    history: &History,
    held_out: Option<Time>,
) -> Result<()> {
    let derive = |make: fn(&View) -> Result<Series>| {
        Panel::new(history.views().iter().map(|view| make(view)?.with_times(view.times())).collect::<Result<_>>()?)
    };
    let target = history.views().first().filter(|view| view.has_returns()).map(View::target);
    let returns_only = target
        .filter(|target| *target != Target::SquaredReturn)
        .map(|_| derive(|view| Series::from_returns(view.symbol(), view.returns()?)))
        .transpose()?;
    let measure_only = target
        .filter(|target| *target == Target::Realized)
        .map(|_| derive(|view| Series::from_rv(view.symbol(), view.rv())))
        .transpose()?;
    let mut add = |history: &History, assets: Vec<usize>| {
        let (streams, readings): (Vec<_>, _) =
            (assets.into_iter().map(|asset| vec![asset]).collect(), market_readings(history, true).1);
        dataset.add(codec, Source { history, readings: &readings, streams: &streams }, WINDOWING, held_out)
    };
    let augmentations = [
        (Some(history.clone()), 1),
        (returns_only.as_ref().map(Panel::history), 2),
        (measure_only.as_ref().map(Panel::history), 4),
    ];
    for (history, step) in augmentations {
        let Some(history) = history else { continue };
        let count = history.views().len();
        add(&history, (0..count).step_by(step).collect())?;
        for asset in (0..count).rev().step_by(2 * step) {
            let alone = history.assets(&[asset]);
            add(&alone, vec![0])?;
            let start = (asset * START_STEP) % alone.views()[0].len().max(1);
            add(&alone.narrow(|view| view.rows(start..start + SEQUENCE_LENGTH)), vec![0])?;
        }
    }
    Ok(())
}

/// The scaled skewed t whose VaR and ES are nearest to those of the standardised returns, held out if any are.
fn fit_tails(
    network: &Network,
    codec: &UniversalV1,
    dataset: &Dataset,
    learners: &[Learner],
) -> Result<[[Tail; 6]; 2]> {
    let mut residuals: [[Vec<f64>; 6]; 2] = Default::default();
    let windows = if dataset.validation.is_empty() { &dataset.training } else { &dataset.validation };
    let examples = dataset.examples(codec, 1);
    let windows = subsample(windows, TAIL_SEQUENCES);
    for learner in learners.iter().filter(|learner| learner.record.selected) {
        Engine::new(network, 1).each_output(&examples, &windows, &learner.weights, |_, outputs, targets| {
            let (is_realized, values) = UniversalV1::residuals(outputs, targets);
            let lists = residuals[usize::from(is_realized)].iter_mut().zip(values);
            lists.filter(|(_, value)| value.is_finite()).for_each(|(list, value)| list.push(value));
        });
    }
    // A grid of 2.5 to 25 degrees of freedom, and skews from −0.3 to 0.1.
    let shapes = (0..60).flat_map(|step| {
        (-30..=10).map(move |skew| Shock::skewed_t(2.5 * 1.04_f64.powi(step), 0.01 * f64::from(skew)))
    });
    let levels = [0.005, 0.01, 0.025, 0.05];
    let shapes: Vec<_> =
        shapes.map(|shape| shape.map(|shape| (shape, levels.map(|level| shape.risk(level))))).collect::<Result<_>>()?;
    let mut tails = codec.tails;
    for (tail, sample) in tails
        .iter_mut()
        .flatten()
        .zip(residuals.iter_mut().flatten())
        .filter(|(_, sample)| sample.len() > MIN_TAIL_SAMPLE)
    {
        let seen: Vec<Risk> = levels.iter().filter_map(|level| Risk::of_sample(*level, sample)).collect();
        let scaled = |(shape, risks): &(Shock, [Risk; 4])| {
            let ratios = || risks.iter().zip(&seen).flat_map(|(a, b)| [(1.0, a.var / b.var), (ES_WEIGHT, a.es / b.es)]);
            let sum = |term: &dyn Fn(f64) -> f64| ratios().map(|(weight, ratio)| weight * term(ratio)).sum::<f64>();
            let scale = (sum(&|ratio| ratio) / sum(&|ratio| ratio * ratio)).clamp(MIN_TAIL_SCALE, MAX_TAIL_SCALE);
            (sum(&|ratio| (scale * ratio - 1.0).powi(2)), Tail { shape: *shape, scale })
        };
        *tail = shapes.iter().map(scaled).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(*tail, |nearest| nearest.1);
    }
    Ok(tails)
}
