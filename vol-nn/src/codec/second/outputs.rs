//! What the network learns to give, and the forecasts that are made of it.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Forecast, MarketReading, Observation, Request, Result, Target, View, facts};

use super::anchor::Anchor;
use super::horizons::{self, Ahead, KNOTS, STRETCHES};
use super::tails::{Shapes, Tail};
use crate::codec::coding::Coding;
use crate::codec::memory::{Memory, no_movement};
use crate::codec::summary::{INPUTS, Past, Traits, paths};
use crate::train::{Objective, Score};

/// Where the values for each stretch start. The outputs are the logs of the first two; the targets are all three.
const VARIANCE: usize = 0;
const MEASURE: usize = STRETCHES;
/// The return up to the stretch's end.
const RETURN: usize = 2 * STRETCHES;
/// After the targets come the two values of the anchor, which calibration needs.
const ANCHOR: usize = 3 * STRETCHES;

const LOSS_WEIGHTS: [f32; STRETCHES] = [1.0, 0.3, 0.3, 0.4, 0.4, 0.4, 0.25, 0.1, 0.1];
/// A measure is less noisy than a squared return, so it counts for more.
const MEASURE_WEIGHT: f32 = 1.5;
/// A period counts as at most this many times the level, so that one bad price cannot rule a stretch.
const MAX_PERIOD: f64 = 1_000.0;
/// Beyond this many times the forecast, the loss grows only with the log of the target.
const MAX_SURPRISE: f32 = 40.0;
/// The share of the tail's size that the asset's own paths decide, at each knot.
const OWN_SHARES: [f64; STRETCHES] = [0.0, 0.2, 0.3, 0.45, 0.6, 0.6, 0.6, 0.6, 0.6];
const MIN_OBSERVATIONS: usize = 30;
/// After this many periods without a move, a forecast says so.
const STALE_RUN: usize = 5;

/// Outputs and targets are relative to the asset's moving levels.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SecondUniversal {
    /// At each knot.
    tails: [Tail; STRETCHES],
    /// The mean log of the measure over the networks' forecast, at each knot, for each `kind` of target.
    log_gaps: [[f64; STRETCHES]; 3],
}

/// An example, with what the networks made of it.
pub(crate) struct Outcome<'a> {
    pub target: Target,
    pub inputs: &'a [f32],
    /// The networks' mean of exp(output).
    pub outputs: &'a [f32],
    pub targets: &'a [f32],
}

pub(crate) fn require_period(periods_per_year: f64) -> Result<()> {
    if (11.0..=370.0).contains(&periods_per_year) {
        return Ok(());
    }
    Err(Error::Data(format!(
        "universal was made for days, weeks and months, and these data have {periods_per_year} periods a year; use `auto` or a classical model"
    )))
}

fn kind(target: Target) -> usize {
    match target {
        Target::SquaredReturn => 0,
        Target::Range => 1,
        _ => 2,
    }
}

impl SecondUniversal {
    /// Writes the targets that the rows `ahead` settle, and says whether there are any.
    pub fn write_targets(past: &Past, ahead: Ahead, targets: &mut [f32]) -> bool {
        let (level, measure_level) = (past.level(), past.measure_level());
        if !(level > 0.0 && measure_level > 0.0) {
            return false;
        }
        let known = horizons::learned(past.days()).partition_point(|knot| *knot <= ahead.rv.len());
        let mut sum = 0.0;
        for (stretch, periods) in (0..known).map(horizons::periods).enumerate() {
            let count = periods.len() as f64;
            if let Some(returns) = ahead.returns.map(|returns| &returns[periods.clone()]) {
                let squares: f64 = returns.iter().map(|ret| (ret * ret).min(MAX_PERIOD * level)).sum();
                sum += returns.iter().sum::<f64>() - count * ahead.drift;
                targets[VARIANCE + stretch] = (squares / level / count) as f32;
                targets[RETURN + stretch] = (sum / level.sqrt()) as f32;
            }
            if past.has_measure() {
                let measure: f64 = ahead.rv[periods].iter().map(|rv| rv.min(MAX_PERIOD * measure_level)).sum();
                targets[MEASURE + stretch] = (measure / measure_level / count) as f32;
            }
        }
        let anchor = Anchor::of_returns(past);
        (targets[ANCHOR], targets[ANCHOR + 1]) = (anchor.next as f32, anchor.long_run as f32);
        known > 0
    }

    /// The weights of the tail's two parts: those learned from all assets, scaled toward the asset's own paths.
    fn tail_weights(&self, past: &Past, horizon: usize) -> [f64; 2] {
        let (knots, traits) = (horizons::learned(past.days()), past.traits());
        let learned = [0, 1].map(|part| facts::at_horizon(knots, horizon, |at| self.tails[at].weights(&traits)[part]));
        let share = past.paths.trust() * facts::at_horizon(&KNOTS, horizon, |at| OWN_SHARES[at]);
        let Some(own) = (share > 0.0).then(|| past.paths.quantile(horizon)).flatten() else { return learned };
        let scale = 1.0 - share + share * own / Shapes::at(paths::LEVEL).risk(learned).var;
        learned.map(|weight| scale * weight)
    }

    /// Fits the tails and the gaps of the logs to outcomes in a random order.
    pub fn calibrated(outcomes: &[Outcome]) -> Self {
        let mut codec = Self::default();
        for (at, knot) in KNOTS.into_iter().enumerate() {
            let (mut sample, mut gaps): (Vec<(Traits, f32)>, [Vec<f64>; 3]) = Default::default();
            for &Outcome { target, inputs, outputs, targets } in outcomes {
                let anchor = Anchor { next: targets[ANCHOR].into(), long_run: targets[ANCHOR + 1].into() };
                let forecast = |part: usize| {
                    let learned = |at: usize| f64::from(outputs[part + at]);
                    horizons::total(&KNOTS, knot, |at| {
                        if part == VARIANCE { anchor.mix(at, learned(at)) } else { learned(at) }
                    })
                };
                if !targets[RETURN + at].is_nan() {
                    let traits: Traits = std::array::from_fn(|index| inputs[index]);
                    sample.push((traits, targets[RETURN + at] / forecast(VARIANCE).sqrt() as f32));
                }
                let part = if target == Target::SquaredReturn { VARIANCE } else { MEASURE };
                if !targets[part + at].is_nan() {
                    let actual = horizons::total(&KNOTS, knot, |at| targets[part + at].into());
                    gaps[kind(target)].push((actual / forecast(part)).max(1e-4).ln());
                }
            }
            codec.tails[at] = Tail::fit(&sample, knot);
            (0..3).for_each(|kind| codec.log_gaps[kind][at] = facts::mean(&gaps[kind]).min(0.0));
        }
        codec
    }
}

impl Objective for SecondUniversal {
    /// QLIKE, which for the variance is twice the Gaussian negative log-likelihood.
    fn score(&self, outputs: &[f32], targets: &[f32], slopes: &mut [f32]) -> Score {
        let mut sum = 0.0;
        for at in (0..RETURN).filter(|at| !targets[*at].is_nan()) {
            let ratio = targets[at] * (-outputs[at]).exp();
            let weight = LOSS_WEIGHTS[at % STRETCHES] * if at < MEASURE { 1.0 } else { MEASURE_WEIGHT };
            let counted = if ratio > MAX_SURPRISE { MAX_SURPRISE * (1.0 + (ratio / MAX_SURPRISE).ln()) } else { ratio };
            sum += weight * (outputs[at] + counted);
            slopes[at] = weight * (1.0 - ratio.min(MAX_SURPRISE));
        }
        Score { sum: sum.into(), count: 1.0 }
    }
}

impl Coding for SecondUniversal {
    fn inputs(&self) -> usize {
        INPUTS
    }

    fn outputs(&self) -> usize {
        2 * STRETCHES
    }

    fn targets(&self) -> usize {
        ANCHOR + 2
    }

    /// The stretches beyond it are learned only where the data reach them.
    fn longest_horizon(&self) -> usize {
        22
    }

    fn reads_market(&self) -> bool {
        true
    }

    fn is_sound(&self, slots: usize, _: usize) -> bool {
        slots == 1
    }

    fn check(&self, _: &str, _: &Observation) -> Result<()> {
        Ok(())
    }

    fn memory(&self, target: Target, periods_per_year: f64) -> Memory {
        Memory { past: Some(Box::new(Past::new(target, periods_per_year))), ..Memory::new(target) }
    }

    fn encode(
        &self,
        slot: usize,
        memory: &mut Memory,
        observation: &Observation,
        market: MarketReading,
        inputs: &mut [f32],
    ) {
        self.pass(slot, memory, observation, market, inputs);
        if let Some(past) = &memory.past {
            past.write(inputs);
        }
    }

    fn pass(&self, _: usize, memory: &mut Memory, observation: &Observation, market: MarketReading, _: &mut [f32]) {
        memory.seen += 1;
        if let Some(past) = &mut memory.past {
            past.update(observation, market);
        }
    }

    fn target(&self, _: usize, memory: &Memory, future: &View, targets: &mut [f32]) {
        if let Some(past) = memory.past.as_ref().filter(|_| memory.seen >= MIN_OBSERVATIONS) {
            Self::write_targets(past, Ahead { returns: future.returns().ok(), rv: future.rv(), drift: 0.0 }, targets);
        }
    }

    fn decode(&self, _: usize, memory: &Memory, outputs: &[&[f32]], request: &Request) -> Result<Vec<Forecast>> {
        Error::require_length("universal", MIN_OBSERVATIONS, memory.seen)?;
        let past = memory.past.as_deref();
        let past = past.ok_or_else(|| Error::Data("the state is damaged; start it again from the history".into()))?;
        require_period(past.periods_per_year())?;
        if !(past.level() > 0.0 && past.measure_level() > 0.0) {
            return Err(no_movement());
        }
        let (knots, anchor) = (horizons::learned(past.days()), Anchor::of_returns(past));
        let measure_anchor = Anchor::of_measure(past);
        let shapes: Vec<Shapes> = request.levels().iter().map(|level| Shapes::at(*level)).collect();
        let ratio = |at: usize| outputs.iter().map(|own| f64::from(own[at].exp())).sum::<f64>() / outputs.len() as f64;
        let lift = past.floor().map_or(1.0, |floor| (floor / (past.level() * anchor.mix(0, ratio(VARIANCE)))).max(1.0));
        let forecast = |&horizon: &usize| {
            let variance = || past.level() * horizons::total(knots, horizon, |at| anchor.mix(at, ratio(VARIANCE + at)));
            let measure = || {
                past.measure_level() * horizons::total(knots, horizon, |at| measure_anchor.mix(at, ratio(MEASURE + at)))
            };
            // Where the data have only one of the two, it stands for both.
            let variance = if past.has_returns() { variance() } else { measure() };
            let rv = if past.has_measure() { measure() } else { variance };
            let mut forecast = Forecast::new(horizon, lift * variance, lift * rv);
            forecast.log_rv += facts::at_horizon(knots, horizon, |at| self.log_gaps[kind(memory.target)][at]);
            if !shapes.is_empty() {
                let weights = self.tail_weights(past, horizon).map(|weight| weight * forecast.variance.sqrt());
                forecast.risk = shapes.iter().map(|shape| shape.risk(weights)).collect();
            }
            if past.still_run() >= STALE_RUN {
                forecast.caution =
                    Some(format!("the price may be stale: it has not moved for {STALE_RUN} periods or more"));
            }
            if past.floor().is_some() {
                forecast.caution = Some(
                    "volatility has leapt tenfold, as when a peg ends, so few periods inform this forecast".into(),
                );
            }
            forecast.checked()
        };
        request.horizons().iter().map(forecast).collect()
    }
}
