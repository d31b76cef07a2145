//! A panel also teaches with less than it has, and in other forms, so that the network suits the files that users hold.

use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use vol_data::{History, Market, MarketReading, Panel, Period, Result, Series, Shock, Target, Time, View, facts};

use crate::codec::second::{Ahead, SecondUniversal};
use crate::codec::{Coding, Past};
use crate::seed::mix;
use crate::train::Track;

/// The rows of a short history.
const SHORT: usize = 300;
/// A history's first rows are no examples.
const WARM_UP: usize = 25;
const NO_NIGHT: &[(&str, f64)] = &[("overnight", 0.0)];

/// How a variant's assets are shown to the network.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    InPanel,
    Alone,
    /// Alone, in pieces of about a year.
    Short,
    /// In the panel, with its measure as the range of a bar that has no night.
    NoNight,
}

pub(super) struct Variant {
    panel: Panel,
    forms: Vec<(Form, f64)>,
}

/// The variants of a panel. The shares of all their forms sum to 1.
pub(super) fn variants(panel: &Panel) -> Result<Vec<Variant>> {
    use Form::{Alone, InPanel, NoNight, Short};
    let history = panel.history();
    let all = |test: fn(&View) -> bool| history.views().iter().all(test);
    let mut variants = Vec::new();
    let mut add = |panel: Panel, forms: &[(Form, f64)]| variants.push(Variant { panel, forms: forms.into() });

    add(panel.clone(), &[(InPanel, 0.6), (Alone, 0.2), (Short, 0.03)]);
    if all(|view| view.has_returns()) && (200.0..300.0).contains(&history.periods_per_year()) {
        let all_week = never_closing(&history)?;
        add(all_week.clone().returns_only()?, &[(InPanel, 0.04), (Alone, 0.03)]);
        if all(|view| view.target() == Target::Range) {
            add(all_week, &[(NoNight, 0.14)]);
        }
    }
    if all(|view| view.has_returns() && view.target() != Target::SquaredReturn) {
        add(panel.clone().returns_only()?, &[(InPanel, 0.14), (Alone, 0.07), (Short, 0.01)]);
    }
    if all(|view| view.has_returns() && view.target() == Target::Realized) {
        let measure = |view: &View| Series::from_rv(view.symbol(), view.rv())?.with_times(view.times());
        add(
            Panel::new(history.views().iter().map(measure).collect::<Result<_>>()?)?,
            &[(InPanel, 0.04), (Alone, 0.03)],
        );
    }
    if all(|view| view.has_returns()) && history.periods_per_year() >= 200.0 {
        for period in [Period::Week, Period::Month] {
            // Numbered rows have no weeks, and a very short panel has no whole month.
            let Ok(summed) = panel.clone().resample(period, false) else { continue };
            add(summed.clone().returns_only()?, &[(InPanel, 0.008), (Alone, 0.008)]);
            add(summed, &[(InPanel, 0.008), (Alone, 0.008)]);
        }
    }
    let total: f64 = variants.iter().flat_map(|variant| &variant.forms).map(|(_, share)| share).sum();
    variants.iter_mut().flat_map(|variant| &mut variant.forms).for_each(|(_, share)| *share /= total);
    Ok(variants)
}

/// The panel as a market like that of coins, of which there is little history: with no nights, open on every day of
/// the week, calmer at weekends, and for most assets with simulated bursts that fatten the tails.
fn never_closing(history: &History) -> Result<Panel> {
    let calendar = history.calendar();
    let moved = |(asset, view): (usize, &View)| {
        let day_of = |time: &Time| Time::from_seconds(86_400 * calendar.partition_point(|other| other < time) as i64);
        let times: Vec<Time> = view.times().iter().map(day_of).collect();
        let (mut returns, mut rv) = (view.returns()?.to_vec(), view.rv().to_vec());
        for (ret, night) in returns.iter_mut().zip(view.column("overnight").unwrap_or_default()) {
            *ret -= if night.is_finite() { *night } else { 0.0 };
        }
        let (at_weekends, wildness) = (0.5 + 0.125 * (asset % 5) as f64, 0.12 * (asset % 4) as f64);
        let (mut draws, mut burst) = (Shock::NORMAL.draws(asset as u64), 0.0);
        for (row, time) in times.iter().enumerate() {
            let [lasting, passing] = [(); 2].map(|()| draws.next().unwrap_or_default());
            // An AR(1) of unit variance.
            burst = 0.85 * burst + 0.527 * lasting;
            let factor =
                (wildness * (burst + passing)).exp() * if time.weekday() > Some(4) { at_weekends } else { 1.0 };
            returns[row] *= factor;
            rv[row] *= factor * factor;
        }
        Series::from_returns(view.symbol(), &returns)?.with_rv(&rv)?.with_times(&times)
    };
    Panel::new(history.views().iter().enumerate().map(moved).collect::<Result<_>>()?)
}

impl Variant {
    pub fn forms(&self) -> impl Iterator<Item = (Form, f64)> {
        self.forms.iter().copied()
    }

    /// About `wanted` of its rows at random, or all: a track for each asset, with the asset's kind of target.
    pub fn sample(&self, form: Form, wanted: f64, seed: u64) -> Vec<(Target, Track)> {
        let history = self.panel.history();
        let chance = wanted / history.views().iter().map(View::len).sum::<usize>() as f64;
        let shared = matches!(form, Form::InPanel | Form::NoNight).then(|| Market::replay(&history).1);
        let of_asset = |(asset, view): (usize, &View)| {
            let rng = rand_chacha::ChaCha8Rng::seed_from_u64(mix(seed, asset as u64));
            let target = if form == Form::NoNight { Target::Range } else { view.target() };
            let mut sampler = Sampler { track: Track::default(), rng, chance, form, target };
            let length = if form == Form::Short { SHORT } else { view.len().max(1) };
            for start in (0..view.len()).step_by(length) {
                let piece = history.assets(&[asset]).narrow(|view| view.rows(start..start + length));
                match &shared {
                    Some(readings) => sampler.add(&piece, &readings[asset]),
                    None => sampler.add(&piece, &Market::replay(&piece).1[0]),
                }
            }
            (target, sampler.track)
        };
        history.views().par_iter().enumerate().map(of_asset).collect()
    }
}

struct Sampler {
    track: Track,
    rng: rand_chacha::ChaCha8Rng,
    chance: f64,
    form: Form,
    target: Target,
}

impl Sampler {
    /// Adds examples from the one asset of `history`.
    fn add(&mut self, history: &History, readings: &[MarketReading]) {
        let (view, codec) = (history.views()[0], SecondUniversal::default());
        let returns = view.returns().ok();
        // A year's mean return is mostly chance, which the tails must keep.
        let drift = if self.form == Form::Short { 0.0 } else { returns.map_or(0.0, facts::mean) };
        let mut past = Past::new(self.target, history.periods_per_year());
        let (mut inputs, mut targets) = (vec![0.0; codec.inputs()], vec![0.0; codec.targets()]);
        for (row, observation) in view.observations().enumerate() {
            let observation = if self.form == Form::NoNight { observation.with_columns(NO_NIGHT) } else { observation };
            past.update(&observation, readings[row]);
            if row < WARM_UP || self.rng.random::<f64>() >= self.chance {
                continue;
            }
            let ahead = Ahead { returns: returns.map(|all| &all[row + 1..]), rv: &view.rv()[row + 1..], drift };
            targets.fill(f32::NAN);
            if SecondUniversal::write_targets(&past, ahead, &mut targets) {
                past.write(&mut inputs);
                self.track.inputs.extend(&inputs);
                self.track.targets.extend(&targets);
            }
        }
    }
}
