//! What the pre-trained network learns to give: at each horizon, logs relative to the asset's moving levels.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Forecast, History, MarketReading, Observation, Request, Result, Shock, Target, View, facts};

use super::inputs::{INPUTS, Inputs};
use crate::codec::coding::Coding;
use crate::codec::memory::{Memory, level, require_level};
use crate::train::{Objective, Score};

const HORIZONS: [usize; 6] = [1, 2, 3, 5, 10, 22];
const LOSS_WEIGHTS: [f32; 6] = [1.0, 0.15, 0.15, 0.4, 0.2, 0.4];
const MIN_OBSERVATIONS: usize = 30;
/// A target counts as at most this many times its level, so that one bad price cannot rule a batch.
const MAX_RATIO: f64 = 200.0;
/// The level, VaR and ES of the unit shock against which the size of losses is learned.
const UNIT_RISK: [f32; 3] = [0.025, -2.05, -2.85];
const TAIL_WEIGHT: f32 = 0.1;

/// For each horizon the outputs are the variance, the measure, the expected log of the measure, and the scale of
/// losses over the volatility, which is larger for an index than for a stock. The targets are the first three of
/// those and the return; the last says whether the measure is a realized one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FirstUniversal {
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

impl FirstUniversal {
    /// Whether the measure is a realized one, and each horizon's return over its scale of losses.
    pub(crate) fn residuals(outputs: &[f32], targets: &[f32]) -> (bool, [f64; 6]) {
        let residual = |at: usize| targets[4 * at + 3] * (-log_loss_scale(&outputs[4 * at..])).exp();
        (targets[24] == 1.0, std::array::from_fn(|at| residual(at).into()))
    }
}

pub(crate) fn require_daily(history: &History) -> Result<()> {
    if (200.0..=370.0).contains(&history.periods_per_year()) {
        return Ok(());
    }
    Err(Error::Data(format!(
        "universal was made for daily data, and these have {} periods a year; use `auto` or a classical model",
        history.periods_per_year()
    )))
}

fn log_loss_scale(outputs: &[f32]) -> f32 {
    0.5 * outputs[0] + 0.25 * outputs[3]
}

impl Objective for FirstUniversal {
    fn score(&self, outputs: &[f32], targets: &[f32], slopes: &mut [f32]) -> Score {
        let mut sum = 0.0;
        for (at, weight) in LOSS_WEIGHTS.into_iter().enumerate() {
            let (outputs, targets, slopes) =
                (&outputs[4 * at..][..4], &targets[4 * at..][..4], &mut slopes[4 * at..][..4]);
            // QLIKE, which for the variance is twice the Gaussian negative log-likelihood.
            for part in (0..2).filter(|part| !targets[*part].is_nan()) {
                let ratio = targets[part] * (-outputs[part]).exp();
                (sum, slopes[part]) = (sum + weight * (outputs[part] + ratio), weight * (1.0 - ratio));
            }
            if !targets[2].is_nan() {
                let error = outputs[2] - targets[2];
                (sum, slopes[2]) = (sum + 0.1 * weight * error * error, 0.2 * weight * error);
            }
            // The FZ0 loss of VaR and ES. It moves their own output only, and leaves the variance to QLIKE.
            if !targets[3].is_nan() {
                let ([level, var, es], log_scale) = (UNIT_RISK, log_loss_scale(outputs));
                let shock = (targets[3] * (-log_scale).exp()).max(-15.0);
                let per_breach = if shock < var { 1.0 / (level * es) } else { 0.0 };
                sum += TAIL_WEIGHT * weight * (log_scale + per_breach * (shock - var));
                slopes[3] = 0.25 * TAIL_WEIGHT * weight * (1.0 - per_breach * shock);
            }
        }
        Score { sum: sum.into(), count: 1.0 }
    }
}

impl Coding for FirstUniversal {
    fn inputs(&self) -> usize {
        INPUTS
    }

    fn outputs(&self) -> usize {
        4 * HORIZONS.len()
    }

    fn targets(&self) -> usize {
        4 * HORIZONS.len() + 1
    }

    fn longest_horizon(&self) -> usize {
        HORIZONS[5]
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
        let (squares, measure, returns) = (level(&memory.squares), level(&memory.measure), future.returns().ok());
        targets[24] = f32::from(memory.target == Target::Realized);
        for (&horizon, targets) in
            HORIZONS.iter().filter(|horizon| **horizon <= future.len()).zip(targets.chunks_exact_mut(4))
        {
            let count = horizon as f64;
            if let Some(returns) = returns.map(|returns| &returns[..horizon]) {
                targets[0] =
                    (returns.iter().map(|ret| (ret * ret / squares).min(MAX_RATIO)).sum::<f64>() / count) as f32;
                targets[3] = (returns.iter().sum::<f64>() / (count * squares).sqrt()) as f32;
            }
            let ratio =
                (future.rv()[..horizon].iter().map(|rv| (rv / measure).min(MAX_RATIO)).sum::<f64>() / count) as f32;
            targets[1] = if memory.target == Target::SquaredReturn { f32::NAN } else { ratio };
            targets[2] = ratio.max(1e-4).ln();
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
                    outputs.iter().map(|outputs| form(outputs[4 * index + part].into())).sum::<f64>()
                        / outputs.len() as f64
                };
                facts::at_horizon(&HORIZONS, horizon, mean)
            };
            let measure = horizon as f64 * level(&memory.measure);
            let (variance, rv) = (horizon as f64 * level(&memory.squares) * at(0, f64::exp), measure * at(1, f64::exp));
            let mut forecast = match memory.target {
                Target::SquaredReturn => Forecast::new(horizon, variance, variance),
                // With no returns, the measure stands in for their squares.
                _ if memory.squares == memory.measure => Forecast::new(horizon, rv, rv),
                _ => Forecast::new(horizon, variance, rv),
            };
            forecast.log_rv = forecast.log_rv.min(measure.ln() + at(2, |log| log));
            let tails = &self.tails[usize::from(memory.target == Target::Realized)];
            let tail = &tails[HORIZONS.partition_point(|known| *known < horizon)];
            let mut forecast = forecast.with_risk(0.0, &tail.shape, request.levels());
            let scale = tail.scale * at(3, |log| (0.25 * log).exp());
            forecast.risk.iter_mut().for_each(|risk| (risk.var, risk.es) = (scale * risk.var, scale * risk.es));
            forecast.checked()
        };
        request.horizons().iter().map(forecast).collect()
    }
}
