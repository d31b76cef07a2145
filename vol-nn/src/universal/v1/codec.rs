//! What the pre-trained network learns to give: at each horizon, logs relative to the asset's moving levels.

use serde::{Deserialize, Serialize};
use vol_data::{
    Error, Forecast, History, MarketReading, Observation, Request, Result, Shock, Target, View, statistics,
};

use super::inputs::{INPUTS, Inputs};
use crate::codec::coding::Coding;
use crate::codec::memory::{Memory, level, require_level};
use crate::train::{Objective, Score};

const HORIZONS: [usize; 6] = [1, 2, 3, 5, 10, 22];
const LOSS_WEIGHTS: [f32; 6] = [1.0, 0.15, 0.15, 0.4, 0.2, 0.4];
const DAILY_PERIODS_PER_YEAR: std::ops::RangeInclusive<f64> = 200.0..=370.0;
const MIN_OBSERVATIONS: usize = 30;
/// A target counts as at most this many times its level, so that one bad price cannot dominate a batch.
const MAX_RATIO: f64 = 200.0;
/// The level, VaR and ES of the unit shock against which the size of losses is learned.
const UNIT_RISK: [f32; 3] = [0.025, -2.05, -2.85];
const TAIL_WEIGHT: f32 = 0.1;
const LOG_MEASURE_WEIGHT: f32 = 0.1;
/// In the tail's loss, a return counts as at least this many times the scale of losses.
const WORST_SHOCK: f32 = -15.0;
/// The least ratio whose log is a target.
const MIN_RATIO: f32 = 1e-4;
/// The log of the scale of losses for each unit of its output.
const TAIL_OUTPUT_SCALE: f32 = 0.25;

/// The places in one horizon's outputs and targets. At `TAIL`, the target is the return.
const VARIANCE: usize = 0;
const MEASURE: usize = 1;
const LOG_MEASURE: usize = 2;
const TAIL: usize = 3;
const PER_HORIZON: usize = 4;
const IS_REALIZED: usize = PER_HORIZON * HORIZONS.len();

/// For each horizon the outputs are the variance, the measure, the expected log of the measure, and the scale of
/// losses over the volatility, which is larger for an index than for a stock. The targets are the first three of
/// those and the return; the last says whether the measure is a realized one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct UniversalV1 {
    /// The shape of returns at each horizon: without a realized measure, and with one.
    pub(crate) tails: [[Tail; 6]; 2],
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Tail {
    pub shape: Shock,
    pub scale: f64,
}

impl Tail {
    /// For too few returns to fit one.
    pub fn usual() -> Result<Self> {
        Ok(Self { shape: Shock::student_t(5.0)?, scale: 1.0 })
    }
}

impl UniversalV1 {
    /// Whether the measure is a realized one, and each horizon's return over its scale of losses.
    pub(crate) fn residuals(outputs: &[f32], targets: &[f32]) -> (bool, [f64; 6]) {
        let residual =
            |at: usize| targets[PER_HORIZON * at + TAIL] * (-log_loss_scale(&outputs[PER_HORIZON * at..])).exp();
        (targets[IS_REALIZED] == 1.0, std::array::from_fn(|at| residual(at).into()))
    }
}

pub(crate) fn require_daily(history: &History) -> Result<()> {
    if DAILY_PERIODS_PER_YEAR.contains(&history.periods_per_year()) {
        return Ok(());
    }
    Err(Error::Data(format!(
        "universal was made for daily data, and these have {} periods a year; use `auto` or a classical model",
        history.periods_per_year()
    )))
}

fn log_loss_scale(outputs: &[f32]) -> f32 {
    0.5 * outputs[VARIANCE] + TAIL_OUTPUT_SCALE * outputs[TAIL]
}

impl Objective for UniversalV1 {
    fn score(&self, outputs: &[f32], targets: &[f32], slopes: &mut [f32]) -> Score {
        let mut sum = 0.0;
        for (at, weight) in LOSS_WEIGHTS.into_iter().enumerate() {
            let outputs = &outputs[PER_HORIZON * at..][..PER_HORIZON];
            let targets = &targets[PER_HORIZON * at..][..PER_HORIZON];
            let slopes = &mut slopes[PER_HORIZON * at..][..PER_HORIZON];
            // QLIKE, which for the variance is twice the Gaussian negative log-likelihood.
            for part in [VARIANCE, MEASURE].into_iter().filter(|part| !targets[*part].is_nan()) {
                let ratio = targets[part] * (-outputs[part]).exp();
                sum += weight * (outputs[part] + ratio);
                slopes[part] = weight * (1.0 - ratio);
            }
            if !targets[LOG_MEASURE].is_nan() {
                let error = outputs[LOG_MEASURE] - targets[LOG_MEASURE];
                sum += LOG_MEASURE_WEIGHT * weight * error * error;
                slopes[LOG_MEASURE] = 2.0 * LOG_MEASURE_WEIGHT * weight * error;
            }
            // The FZ0 loss of VaR and ES. It moves their own output only, and leaves the variance to QLIKE.
            if !targets[TAIL].is_nan() {
                let [level, var, es] = UNIT_RISK;
                let log_scale = log_loss_scale(outputs);
                let shock = (targets[TAIL] * (-log_scale).exp()).max(WORST_SHOCK);
                let per_breach = if shock < var { 1.0 / (level * es) } else { 0.0 };
                sum += TAIL_WEIGHT * weight * (log_scale + per_breach * (shock - var));
                slopes[TAIL] = TAIL_OUTPUT_SCALE * TAIL_WEIGHT * weight * (1.0 - per_breach * shock);
            }
        }
        Score { sum: sum.into(), count: 1.0 }
    }
}

impl Coding for UniversalV1 {
    fn inputs(&self) -> usize {
        INPUTS
    }

    fn outputs(&self) -> usize {
        PER_HORIZON * HORIZONS.len()
    }

    fn targets(&self) -> usize {
        IS_REALIZED + 1
    }

    fn longest_horizon(&self) -> usize {
        HORIZONS[HORIZONS.len() - 1]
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

    fn encode(
        &self,
        _: usize,
        memory: &mut Memory,
        observation: &Observation,
        market: MarketReading,
        inputs: &mut [f32],
    ) {
        Inputs::read(memory, observation, market).write(inputs);
    }

    fn target(&self, _: usize, memory: &Memory, future: &View, targets: &mut [f32]) {
        if memory.seen < MIN_OBSERVATIONS || require_level(memory).is_err() {
            return;
        }
        let squares = level(&memory.squares);
        let measure = level(&memory.measure);
        let returns = future.returns().ok();
        targets[IS_REALIZED] = f32::from(memory.target == Target::Realized);
        for (&horizon, targets) in
            HORIZONS.iter().filter(|horizon| **horizon <= future.len()).zip(targets.chunks_exact_mut(PER_HORIZON))
        {
            let count = horizon as f64;
            if let Some(returns) = returns.map(|returns| &returns[..horizon]) {
                targets[VARIANCE] =
                    (returns.iter().map(|ret| (ret * ret / squares).min(MAX_RATIO)).sum::<f64>() / count) as f32;
                targets[TAIL] = (returns.iter().sum::<f64>() / (count * squares).sqrt()) as f32;
            }
            let ratio =
                (future.rv()[..horizon].iter().map(|rv| (rv / measure).min(MAX_RATIO)).sum::<f64>() / count) as f32;
            targets[MEASURE] = if memory.target == Target::SquaredReturn { f32::NAN } else { ratio };
            targets[LOG_MEASURE] = ratio.max(MIN_RATIO).ln();
        }
    }

    fn decode(&self, _: usize, memory: &Memory, outputs: &[&[f32]], request: &Request) -> Result<Vec<Forecast>> {
        Error::require_length("universal", MIN_OBSERVATIONS, memory.seen)?;
        require_level(memory)?;
        let forecast = |&horizon: &usize| {
            if horizon > self.longest_horizon() {
                return Err(Error::Setting(format!(
                    "universal forecasts 1 to 22 days ahead, not {horizon}; use `auto` or a classical model"
                )));
            }
            let at = |part: usize, form: fn(f64) -> f64| {
                let mean = |index: usize| {
                    outputs.iter().map(|outputs| form(outputs[PER_HORIZON * index + part].into())).sum::<f64>()
                        / outputs.len() as f64
                };
                statistics::at_horizon(&HORIZONS, horizon, mean)
            };
            let measure = horizon as f64 * level(&memory.measure);
            let variance = horizon as f64 * level(&memory.squares) * at(VARIANCE, f64::exp);
            let rv = measure * at(MEASURE, f64::exp);
            let mut forecast = match memory.target {
                Target::SquaredReturn => Forecast::new(horizon, variance, variance),
                // With no returns, the measure stands in for their squares.
                _ if memory.squares == memory.measure => Forecast::new(horizon, rv, rv),
                _ => Forecast::new(horizon, variance, rv),
            };
            forecast.log_rv = forecast.log_rv.min(measure.ln() + at(LOG_MEASURE, |log| log));
            let tails = &self.tails[usize::from(memory.target == Target::Realized)];
            let tail = &tails[HORIZONS.partition_point(|known| *known < horizon)];
            let mut forecast = forecast.with_risk(0.0, &tail.shape, request.levels());
            let scale = tail.scale * at(TAIL, |log| (f64::from(TAIL_OUTPUT_SCALE) * log).exp());
            forecast.risk.iter_mut().for_each(|risk| (risk.var, risk.es) = (scale * risk.var, scale * risk.es));
            forecast.checked()
        };
        request.horizons().iter().map(forecast).collect()
    }
}
