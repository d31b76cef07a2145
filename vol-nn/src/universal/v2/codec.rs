//! What the network learns to give, and the forecasts that are made of it.

use serde::{Deserialize, Serialize};
use vol_data::{
    Error, Forecast, MarketReading, NoteKind, Observation, Request, Result, Status, Target, View, statistics,
};

use super::horizons::{self, BUCKETS, Future, KNOTS};
use super::shrinkage::GarchPrior;
use super::tails::{Shapes, Tail};
use crate::codec::coding::Coding;
use crate::codec::memory::{Memory, no_movement};
use crate::train::{Objective, Score};
use crate::universal::features::names::{INPUTS, TailFeatures};
use crate::universal::features::simulated_tail;
use crate::universal::features::state::FeatureState;

/// Where the values for each bucket start. The outputs are the logs of the first two; the targets are all three.
const VARIANCE: usize = 0;
const MEASURE: usize = BUCKETS;
/// The return up to the bucket's end.
const RETURN: usize = 2 * BUCKETS;
/// After the targets come the two values of the prior, which calibration needs.
const PRIOR: usize = 3 * BUCKETS;

const LOSS_WEIGHTS: [f32; BUCKETS] = [1.0, 0.3, 0.3, 0.4, 0.4, 0.4, 0.25, 0.1, 0.1];
/// A measure is less noisy than a squared return, so it counts for more.
const MEASURE_WEIGHT: f32 = 1.5;
/// A period counts as at most this many times the level, so that one bad price cannot dominate a bucket.
const MAX_PERIOD: f64 = 1_000.0;
/// Beyond this many times the forecast, the loss grows only with the log of the target.
const MAX_SURPRISE: f32 = 40.0;
/// The share of the tail's size that the asset's simulated tail decide, at each knot.
const OWN_SHARES: [f64; BUCKETS] = [0.0, 0.2, 0.3, 0.45, 0.6, 0.6, 0.6, 0.6, 0.6];
/// From months to days.
const PERIODS_PER_YEAR: std::ops::RangeInclusive<f64> = 11.0..=370.0;
/// The buckets beyond this horizon are learned only where the data reach them.
const REQUIRED_HORIZON: usize = 22;
/// The least ratio of a measure to its forecast whose log is taken.
const MIN_RATIO: f64 = 1e-4;
const MIN_OBSERVATIONS: usize = 30;
/// After this many periods without a move, a forecast says so.
const STALE_RUN: usize = 5;

/// Outputs and targets are relative to the asset's moving levels.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct UniversalV2 {
    /// At each knot.
    tails: [Tail; BUCKETS],
    /// The mean log of the measure over the networks' forecast, at each knot, for each `kind` of target.
    log_gaps: [[f64; BUCKETS]; 3],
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
    if PERIODS_PER_YEAR.contains(&periods_per_year) {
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

impl UniversalV2 {
    /// Writes the targets that the `future` settles, and says whether there are any.
    pub fn write_targets(state: &FeatureState, future: Future, targets: &mut [f32]) -> bool {
        let level = state.level();
        let measure_level = state.measure_level();
        if !(level > 0.0 && measure_level > 0.0) {
            return false;
        }
        let known = horizons::learned(state.days()).partition_point(|knot| *knot <= future.rv.len());
        let mut sum = 0.0;
        for (bucket, periods) in (0..known).map(horizons::periods).enumerate() {
            let count = periods.len() as f64;
            if let Some(returns) = future.returns.map(|returns| &returns[periods.clone()]) {
                let squares: f64 = returns.iter().map(|ret| (ret * ret).min(MAX_PERIOD * level)).sum();
                sum += returns.iter().sum::<f64>() - count * future.drift;
                targets[VARIANCE + bucket] = (squares / level / count) as f32;
                targets[RETURN + bucket] = (sum / level.sqrt()) as f32;
            }
            if state.has_measure() {
                let measure: f64 = future.rv[periods].iter().map(|rv| rv.min(MAX_PERIOD * measure_level)).sum();
                targets[MEASURE + bucket] = (measure / measure_level / count) as f32;
            }
        }
        let prior = GarchPrior::of_returns(state);
        targets[PRIOR] = prior.next as f32;
        targets[PRIOR + 1] = prior.long_run as f32;
        known > 0
    }

    /// The weights of the tail's two parts: those learned from all assets, scaled toward the asset's simulated tail.
    fn tail_weights(&self, state: &FeatureState, horizon: usize) -> [f64; 2] {
        let knots = horizons::learned(state.days());
        let features = state.tail_features();
        let learned =
            [0, 1].map(|part| statistics::at_horizon(knots, horizon, |at| self.tails[at].weights(&features)[part]));
        let share = state.simulated_tail.weight() * statistics::at_horizon(&KNOTS, horizon, |at| OWN_SHARES[at]);
        let Some(own) = (share > 0.0).then(|| state.simulated_tail.quantile(horizon)).flatten() else { return learned };
        let scale = 1.0 - share + share * own / Shapes::at(simulated_tail::LEVEL).risk(learned).var;
        learned.map(|weight| scale * weight)
    }

    /// Fits the tails and the gaps of the logs to outcomes in a random order.
    pub fn calibrated(outcomes: &[Outcome]) -> Self {
        let mut codec = Self::default();
        for (at, knot) in KNOTS.into_iter().enumerate() {
            let mut sample: Vec<(TailFeatures, f32)> = Vec::new();
            let mut gaps: [Vec<f64>; 3] = Default::default();
            for &Outcome { target, inputs, outputs, targets } in outcomes {
                let prior = GarchPrior { next: targets[PRIOR].into(), long_run: targets[PRIOR + 1].into() };
                let forecast = |part: usize| {
                    let learned = |at: usize| f64::from(outputs[part + at]);
                    horizons::total(&KNOTS, knot, |at| {
                        if part == VARIANCE { prior.shrink(at, learned(at)) } else { learned(at) }
                    })
                };
                if !targets[RETURN + at].is_nan() {
                    let features: TailFeatures = std::array::from_fn(|index| inputs[index]);
                    sample.push((features, targets[RETURN + at] / forecast(VARIANCE).sqrt() as f32));
                }
                let part = if target == Target::SquaredReturn { VARIANCE } else { MEASURE };
                if !targets[part + at].is_nan() {
                    let actual = horizons::total(&KNOTS, knot, |at| targets[part + at].into());
                    gaps[kind(target)].push((actual / forecast(part)).max(MIN_RATIO).ln());
                }
            }
            codec.tails[at] = Tail::fit(&sample, knot);
            (0..3).for_each(|kind| codec.log_gaps[kind][at] = statistics::mean(&gaps[kind]).min(0.0));
        }
        codec
    }
}

impl Objective for UniversalV2 {
    /// QLIKE, which for the variance is twice the Gaussian negative log-likelihood.
    fn score(&self, outputs: &[f32], targets: &[f32], slopes: &mut [f32]) -> Score {
        let mut sum = 0.0;
        for at in (0..RETURN).filter(|at| !targets[*at].is_nan()) {
            let ratio = targets[at] * (-outputs[at]).exp();
            let weight = LOSS_WEIGHTS[at % BUCKETS] * if at < MEASURE { 1.0 } else { MEASURE_WEIGHT };
            let counted = if ratio > MAX_SURPRISE { MAX_SURPRISE * (1.0 + (ratio / MAX_SURPRISE).ln()) } else { ratio };
            sum += weight * (outputs[at] + counted);
            slopes[at] = weight * (1.0 - ratio.min(MAX_SURPRISE));
        }
        Score { sum: sum.into(), count: 1.0 }
    }
}

impl Coding for UniversalV2 {
    fn inputs(&self) -> usize {
        INPUTS
    }

    fn outputs(&self) -> usize {
        2 * BUCKETS
    }

    fn targets(&self) -> usize {
        PRIOR + 2
    }

    fn longest_horizon(&self) -> usize {
        REQUIRED_HORIZON
    }

    fn reads_market(&self) -> bool {
        true
    }

    fn is_valid(&self, slots: usize, _: usize) -> bool {
        slots == 1
    }

    fn check(&self, _: &str, _: &Observation) -> Result<()> {
        Ok(())
    }

    fn memory(&self, target: Target, periods_per_year: f64) -> Memory {
        Memory { features: Some(Box::new(FeatureState::new(target, periods_per_year))), ..Memory::new(target) }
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
        if let Some(state) = &memory.features {
            state.write(inputs);
        }
    }

    fn pass(&self, _: usize, memory: &mut Memory, observation: &Observation, market: MarketReading, _: &mut [f32]) {
        memory.seen += 1;
        if let Some(state) = &mut memory.features {
            state.update(observation, market);
        }
    }

    fn target(&self, _: usize, memory: &Memory, future: &View, targets: &mut [f32]) {
        if let Some(state) = memory.features.as_ref().filter(|_| memory.seen >= MIN_OBSERVATIONS) {
            Self::write_targets(state, Future { returns: future.returns().ok(), rv: future.rv(), drift: 0.0 }, targets);
        }
    }

    fn decode(&self, _: usize, memory: &Memory, outputs: &[&[f32]], request: &Request) -> Result<Vec<Forecast>> {
        Error::require_length("universal", MIN_OBSERVATIONS, memory.seen)?;
        let state = memory.features.as_deref();
        let state = state.ok_or_else(|| Error::Data("the state is damaged; start it again from the history".into()))?;
        require_period(state.periods_per_year())?;
        if !(state.level() > 0.0 && state.measure_level() > 0.0) {
            return Err(no_movement());
        }
        let knots = horizons::learned(state.days());
        let prior = GarchPrior::of_returns(state);
        let measure_prior = GarchPrior::of_measure(state);
        let shapes: Vec<Shapes> = request.levels().iter().map(|level| Shapes::at(*level)).collect();
        let ratio = |at: usize| outputs.iter().map(|own| f64::from(own[at].exp())).sum::<f64>() / outputs.len() as f64;
        let lift =
            state.floor().map_or(1.0, |floor| (floor / (state.level() * prior.shrink(0, ratio(VARIANCE)))).max(1.0));
        let forecast = |&horizon: &usize| {
            let variance =
                || state.level() * horizons::total(knots, horizon, |at| prior.shrink(at, ratio(VARIANCE + at)));
            let measure = || {
                state.measure_level()
                    * horizons::total(knots, horizon, |at| measure_prior.shrink(at, ratio(MEASURE + at)))
            };
            // Where the data have only one of the two, it stands for both.
            let variance = if state.has_returns() { variance() } else { measure() };
            let rv = if state.has_measure() { measure() } else { variance };
            let mut forecast = Forecast::new(horizon, lift * variance, lift * rv);
            forecast.log_rv += statistics::at_horizon(knots, horizon, |at| self.log_gaps[kind(memory.target)][at]);
            if !shapes.is_empty() {
                let weights = self.tail_weights(state, horizon).map(|weight| weight * forecast.variance.sqrt());
                forecast.risk = shapes.iter().map(|shape| shape.risk(weights)).collect();
            }
            if state.zero_run() >= STALE_RUN {
                let doubt = format!("the price may be stale: it has not moved for {STALE_RUN} periods or more");
                forecast.add_doubts(&Status::new(NoteKind::StalePrice, doubt));
            }
            if state.floor().is_some() {
                let doubt = "volatility has risen tenfold, as in a peg break, so few periods inform this forecast";
                forecast.add_doubts(&Status::new(NoteKind::ShortHistory, doubt));
            }
            forecast.checked()
        };
        request.horizons().iter().map(forecast).collect()
    }
}
