//! Trains the first `universal` from nothing.

use std::sync::Arc;

use vol_data::store::Provenance;
use vol_data::{Error, History, ModelInfo, Panel, Result, Risk, Series, Setting, Settings, Shock, Target, Time, View};

use crate::codec::first::{FirstUniversal, Tail, require_daily};
use crate::codec::{Codec, Coding};
use crate::layer::{Activation, Cell};
use crate::model::{Fit, Group, Trained, run_course};
use crate::network::Network;
use crate::rows::{self, Cut, Dataset, Source, thinned};
use crate::train::{self, Engine, Learner, Recipe, fresh_learners, with_defaults};

/// The length of the stretches that it trains on.
pub(super) const CUT: Cut = Cut::Stretches(256);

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
    let (recipe, mut codec) = (Recipe::parse(&settings)?, FirstUniversal { tails: [[Tail::usual()?; 6]; 2] });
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
    let held_out = recipe.validation.start(latest)?;

    let train = |codec: &FirstUniversal, held_out: Option<Time>| {
        let mut dataset = Dataset::default();
        for (history, weight) in panels {
            require_daily(history)?;
            let first = dataset.training.len();
            add_variants(&mut dataset, codec, history, held_out)?;
            let last = dataset.training.len();
            (1..(*weight).min(100)).for_each(|_| dataset.training.extend_from_within(first..last));
        }
        dataset.require_examples(codec, CUT, held_out.is_some())?;
        let mut learners = fresh_learners(&network, &recipe, 0, &[0.0]);
        run_course(spec, &recipe, 0, &network, &dataset, dataset.examples(codec, 1), &mut learners)?;
        Ok::<_, Error>((dataset, learners))
    };
    let (dataset, mut learners) = train(&codec, held_out)?;
    codec.tails = fit_tails(&network, &codec, &dataset, &learners)?;
    drop(dataset);
    if held_out.is_some() && settings.flag("retrain")? {
        learners = train(&codec, None)?.1;
    }
    let groups = vec![Arc::new(Group::new(Vec::new(), Codec::First(codec), network, CUT, learners))];
    Ok(Fit::of(Trained { provenance: Provenance::new(spec, latest), groups, failures: Vec::new() }))
}

fn add_variants(
    dataset: &mut Dataset,
    codec: &FirstUniversal,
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
            (assets.into_iter().map(|asset| vec![asset]).collect(), rows::readings(history, true).1);
        dataset.add(codec, Source { history, readings: &readings, streams: &streams }, CUT, held_out)
    };
    let variants = [
        (Some(history.clone()), 1),
        (returns_only.as_ref().map(Panel::history), 2),
        (measure_only.as_ref().map(Panel::history), 4),
    ];
    for (history, step) in variants {
        let Some(history) = history else { continue };
        let count = history.views().len();
        add(&history, (0..count).step_by(step).collect())?;
        for asset in (0..count).rev().step_by(2 * step) {
            let alone = history.assets(&[asset]);
            add(&alone, vec![0])?;
            let start = (asset * 997) % alone.views()[0].len().max(1);
            add(&alone.narrow(|view| view.rows(start..start + 256)), vec![0])?;
        }
    }
    Ok(())
}

/// The scaled skewed t whose VaR and ES are nearest to those of the standardised returns, held out if any are.
fn fit_tails(
    network: &Network,
    codec: &FirstUniversal,
    dataset: &Dataset,
    learners: &[Learner],
) -> Result<[[Tail; 6]; 2]> {
    let mut residuals: [[Vec<f64>; 6]; 2] = Default::default();
    let spans = if dataset.validation.is_empty() { &dataset.training } else { &dataset.validation };
    let (examples, spans) = (dataset.examples(codec, 1), thinned(spans, 4_000));
    for learner in learners.iter().filter(|learner| learner.record.selected) {
        Engine::new(network, 1).each_output(&examples, &spans, &learner.weights, |_, outputs, targets| {
            let (is_realized, values) = FirstUniversal::residuals(outputs, targets);
            let lists = residuals[usize::from(is_realized)].iter_mut().zip(values);
            lists.filter(|(_, value)| value.is_finite()).for_each(|(list, value)| list.push(value));
        });
    }
    let shapes = (0..60).flat_map(|step| {
        (-30..=10).map(move |skew| Shock::skewed_t(2.5 * 1.04_f64.powi(step), 0.01 * f64::from(skew)))
    });
    let levels = [0.005, 0.01, 0.025, 0.05];
    let shapes: Vec<_> =
        shapes.map(|shape| shape.map(|shape| (shape, levels.map(|level| shape.risk(level))))).collect::<Result<_>>()?;
    let mut tails = codec.tails;
    for (tail, sample) in
        tails.iter_mut().flatten().zip(residuals.iter_mut().flatten()).filter(|(_, sample)| sample.len() > 1_000)
    {
        let seen: Vec<Risk> = levels.iter().filter_map(|level| Risk::of_sample(*level, sample)).collect();
        let scaled = |(shape, risks): &(Shock, [Risk; 4])| {
            let ratios = || risks.iter().zip(&seen).flat_map(|(a, b)| [(1.0, a.var / b.var), (0.25, a.es / b.es)]);
            let sum = |term: &dyn Fn(f64) -> f64| ratios().map(|(weight, ratio)| weight * term(ratio)).sum::<f64>();
            let scale = (sum(&|ratio| ratio) / sum(&|ratio| ratio * ratio)).clamp(0.8, 1.25);
            (sum(&|ratio| (scale * ratio - 1.0).powi(2)), Tail { shape: *shape, scale })
        };
        *tail = shapes.iter().map(scaled).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(*tail, |nearest| nearest.1);
    }
    Ok(tails)
}
