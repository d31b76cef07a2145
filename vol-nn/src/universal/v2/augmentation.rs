//! Data augmentation: a panel also serves with less than it has, so that the network suits the files that users hold.

use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use vol_data::{History, Market, MarketReading, Panel, Period, Result, Series, Shock, Target, Time, View, statistics};

use super::codec::UniversalV2;
use super::horizons::Future;
use crate::codec::coding::Coding;
use crate::seed::mix;
use crate::train::EncodedSeries;
use crate::universal::features::day_history::{FRIDAY, SECONDS_PER_DAY};
use crate::universal::features::state::FeatureState;

/// The rows of a short history.
const SHORT: usize = 300;
/// A history's first rows are no examples.
const WARM_UP: usize = 25;
const WORKING_DAYS_PER_YEAR: std::ops::Range<f64> = 200.0..300.0;
/// The assets of a market that never closes take turns at these volatilities for weekends, and at the sizes of bursts.
const WEEKEND_FACTORS: [f64; 5] = [0.5, 0.625, 0.75, 0.875, 1.0];
const BURST_SIZES: usize = 4;
const BURST_SIZE_STEP: f64 = 0.12;
/// A burst is an AR(1) of unit variance.
const BURST_PERSISTENCE: f64 = 0.85;
const BURST_INNOVATION: f64 = 0.527;
const NO_OVERNIGHT: &[(&str, f64)] = &[("overnight", 0.0)];

/// How an augmentation's assets are shown to the network.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    InPanel,
    Alone,
    /// Alone, in pieces of about a year.
    Short,
    /// In the panel, with its measure as the range of a bar with no overnight return.
    NoOvernight,
}

pub(super) struct Augmentation {
    panel: Panel,
    forms: Vec<(Form, f64)>,
}

/// The augmentations of a panel. The shares of all their forms sum to 1.
pub(super) fn augmentations(panel: &Panel) -> Result<Vec<Augmentation>> {
    use Form::{Alone, InPanel, NoOvernight, Short};
    let history = panel.history();
    let all = |test: fn(&View) -> bool| history.views().iter().all(test);
    let mut augmentations = Vec::new();
    let mut add = |panel: Panel, forms: &[(Form, f64)]| augmentations.push(Augmentation { panel, forms: forms.into() });

    add(panel.clone(), &[(InPanel, 0.6), (Alone, 0.2), (Short, 0.03)]);
    if all(|view| view.has_returns()) && WORKING_DAYS_PER_YEAR.contains(&history.periods_per_year()) {
        let all_week = never_closing(&history)?;
        add(all_week.clone().returns_only()?, &[(InPanel, 0.04), (Alone, 0.03)]);
        if all(|view| view.target() == Target::Range) {
            add(all_week, &[(NoOvernight, 0.14)]);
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
    if all(|view| view.has_returns()) && history.periods_per_year() >= WORKING_DAYS_PER_YEAR.start {
        for period in [Period::Week, Period::Month] {
            // Numbered rows have no weeks, and a very short panel has no whole month.
            let Ok(summed) = panel.clone().resample(period, false) else { continue };
            add(summed.clone().returns_only()?, &[(InPanel, 0.008), (Alone, 0.008)]);
            add(summed, &[(InPanel, 0.008), (Alone, 0.008)]);
        }
    }
    let total: f64 = augmentations.iter().flat_map(|augmentation| &augmentation.forms).map(|(_, share)| share).sum();
    augmentations.iter_mut().flat_map(|augmentation| &mut augmentation.forms).for_each(|(_, share)| *share /= total);
    Ok(augmentations)
}

/// The panel as a market like that of coins, of which there is little history: with no overnight returns, open on every day of
/// the week, calmer at weekends, and for most assets with simulated bursts that fatten the tails.
fn never_closing(history: &History) -> Result<Panel> {
    let calendar = history.calendar();
    let moved = |(asset, view): (usize, &View)| {
        let day_of =
            |time: &Time| Time::from_seconds(SECONDS_PER_DAY * calendar.partition_point(|other| other < time) as i64);
        let times: Vec<Time> = view.times().iter().map(day_of).collect();
        let mut returns = view.returns()?.to_vec();
        let mut rv = view.rv().to_vec();
        // Only bars have the column.
        if let Ok(overnight) = view.column("overnight") {
            for (ret, overnight) in returns.iter_mut().zip(overnight).filter(|(_, overnight)| overnight.is_finite()) {
                *ret -= overnight;
            }
        }
        let at_weekends = WEEKEND_FACTORS[asset % WEEKEND_FACTORS.len()];
        let burst_size = BURST_SIZE_STEP * (asset % BURST_SIZES) as f64;
        let draws: Vec<f64> = Shock::NORMAL.draws(asset as u64).take(2 * times.len()).collect();
        let mut burst = 0.0;
        for (row, (time, [lasting, passing])) in times.iter().zip(draws.as_chunks().0).enumerate() {
            burst = BURST_PERSISTENCE * burst + BURST_INNOVATION * lasting;
            let factor = (burst_size * (burst + passing)).exp()
                * if time.weekday() > Some(FRIDAY as u8) { at_weekends } else { 1.0 };
            returns[row] *= factor;
            rv[row] *= factor * factor;
        }
        Series::from_returns(view.symbol(), &returns)?.with_rv(&rv)?.with_times(&times)
    };
    Panel::new(history.views().iter().enumerate().map(moved).collect::<Result<_>>()?)
}

impl Augmentation {
    pub fn forms(&self) -> impl Iterator<Item = (Form, f64)> {
        self.forms.iter().copied()
    }

    /// About `wanted` of its rows at random, or all: a track for each asset, with the asset's kind of target.
    pub fn sample(&self, form: Form, wanted: f64, seed: u64) -> Vec<(Target, EncodedSeries)> {
        let history = self.panel.history();
        let chance = wanted / history.views().iter().map(View::len).sum::<usize>() as f64;
        let shared = matches!(form, Form::InPanel | Form::NoOvernight).then(|| Market::replay(&history).1);
        let of_asset = |(asset, view): (usize, &View)| {
            let rng = rand_chacha::ChaCha8Rng::seed_from_u64(mix(seed, asset as u64));
            let target = if form == Form::NoOvernight { Target::Range } else { view.target() };
            let mut sampler = Sampler { track: EncodedSeries::default(), rng, chance, form, target };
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
    track: EncodedSeries,
    rng: rand_chacha::ChaCha8Rng,
    chance: f64,
    form: Form,
    target: Target,
}

impl Sampler {
    /// Adds examples from the one asset of `history`.
    fn add(&mut self, history: &History, readings: &[MarketReading]) {
        let view = history.views()[0];
        let codec = UniversalV2::default();
        let returns = view.returns().ok();
        // A year's mean return is mostly chance, which the tails must keep.
        let drift = if self.form == Form::Short { 0.0 } else { returns.map_or(0.0, statistics::mean) };
        let mut state = FeatureState::new(self.target, history.periods_per_year());
        let mut inputs = vec![0.0; codec.inputs()];
        let mut targets = vec![0.0; codec.targets()];
        for (row, observation) in view.observations().enumerate() {
            let observation =
                if self.form == Form::NoOvernight { observation.with_columns(NO_OVERNIGHT) } else { observation };
            state.update(&observation, readings[row]);
            if row < WARM_UP || self.rng.random::<f64>() >= self.chance {
                continue;
            }
            let future = Future { returns: returns.map(|all| &all[row + 1..]), rv: &view.rv()[row + 1..], drift };
            targets.fill(f32::NAN);
            if UniversalV2::write_targets(&state, future, &mut targets) {
                state.write(&mut inputs);
                self.track.inputs.extend(&inputs);
                self.track.targets.extend(&targets);
            }
        }
    }
}
