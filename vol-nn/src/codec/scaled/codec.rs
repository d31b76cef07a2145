//! The inputs, targets, loss and forecasts of a network that a user trains.

use vol_data::{Error, Forecast, MarketReading, Observation, Request, Result, Shock, View, statistics};

use super::config::{Calibration, FLOOR, Scaled};
use super::input::Input;
use super::loss::{DEGREES_SCALE, Head, Loss, MIN_DEGREES, MIN_VALUE, likelihood};
use super::scaler::{Form, Scaler};
use crate::codec::coding::Coding;
use crate::codec::memory::{Memory, level, require_level};
use crate::codec::transforms::{LEVEL_OFFSET, asinh_return, log_ratio};
use crate::train::{Formula, Objective, Score, Term};

const MAX_SCALED_INPUT: f64 = 1e4;
/// A level from fewer rows is mostly noise.
const MIN_ROWS_FOR_LEVEL: usize = 10;

impl Objective for Scaled {
    fn score(&self, outputs: &[f32], targets: &[f32], slopes: &mut [f32]) -> Score {
        let mut score = Score::default();
        let width = self.head.outputs();
        for (index, target) in
            targets.iter().step_by(self.targets_each()).enumerate().filter(|(_, target)| !target.is_nan())
        {
            let at = index * width;
            let target = f64::from(*target);
            let (value, value_slope) = self.head.value(outputs[at]);
            let (loss, slope) = if self.head.is_likelihood() {
                let degrees = (width == 2).then(|| Head::degrees(outputs[at + 1]));
                let [loss, slope, degrees_slope] = likelihood(target, value, degrees.map(|degrees| degrees.0));
                if let Some((_, output_slope)) = degrees {
                    slopes[at + 1] = (degrees_slope * output_slope) as f32;
                }
                (loss, slope)
            } else if self.loss.is_relative() {
                let scale = self.slots[index / self.horizons.len()].output.scale;
                let (error, error_slope) = match self.form {
                    Form::Log => (scale * (value - target), scale),
                    Form::Volatility => (2.0 * (value / target).ln(), 2.0 / value),
                    Form::Variance => ((value / target).ln(), 1.0 / value),
                };
                let (loss, slope) = self.custom.as_ref().map_or_else(|| self.loss.at(error), |custom| custom.0(error));
                (loss, slope * error_slope)
            } else {
                self.loss.at(value - target)
            };
            slopes[at] = (slope * value_slope) as f32;
            score += Score { sum: loss, count: 1.0 };
        }
        score
    }

    fn formula(&self, targets: usize) -> Option<Formula> {
        let is_relative = self.loss.is_relative();
        if is_relative && self.custom.is_some() {
            return None;
        }
        let term = match self.loss {
            Loss::Mse | Loss::MseLog => Term::Squared,
            Loss::Mae => Term::Absolute,
            Loss::Huber => Term::Huber,
            Loss::Qlike => Term::Qlike,
            Loss::Nll if self.head == Head::StudentT => Term::StudentT,
            Loss::Nll => Term::Gaussian,
        };
        let scale = |index: usize| match self.form {
            Form::Log if is_relative => self.slots[index / self.horizons.len()].output.scale as f32,
            Form::Volatility if is_relative => 2.0,
            _ => 1.0,
        };
        Some(Formula {
            term,
            targets_each: self.targets_each(),
            is_log_ratio: is_relative && self.form != Form::Log,
            scales: (0..targets / self.targets_each()).map(scale).collect(),
            is_softplus: self.head.is_softplus(),
            min_value: MIN_VALUE as f32,
            min_degrees: MIN_DEGREES as f32,
            degrees_scale: DEGREES_SCALE as f32,
        })
    }
}

impl Coding for Scaled {
    fn inputs(&self) -> usize {
        self.inputs.iter().map(Input::width).sum()
    }

    fn outputs(&self) -> usize {
        self.horizons.len() * self.head.outputs()
    }

    fn targets(&self) -> usize {
        self.horizons.len() * self.targets_each()
    }

    fn longest_horizon(&self) -> usize {
        self.horizons.last().copied().unwrap_or(1)
    }

    fn reads_market(&self) -> bool {
        self.inputs.contains(&Input::Market)
    }

    fn is_valid(&self, slots: usize, members: usize) -> bool {
        Request::default().with_horizons(&self.horizons).is_ok_and(|request| request.horizons() == self.horizons)
            && (self.slots.len(), self.calibrations.len()) == (slots, members)
            && self.slots.iter().all(|slot| slot.inputs.len() == self.inputs.len())
            && self.calibrations.iter().all(|calibrations| calibrations.len() == slots * self.horizons.len())
    }

    fn check(&self, symbol: &str, observation: &Observation) -> Result<()> {
        let needs_return = self.head.is_likelihood() || self.inputs.iter().any(Input::is_of_return);
        let missing = self.inputs.iter().find_map(|input| match input {
            Input::Column(name) if observation.column(name).is_none() => Some(name.as_str()),
            _ => None,
        });
        match missing.or((needs_return && observation.ret().is_none()).then_some("ret")) {
            Some(name) => Err(Error::Data(format!(
                "{symbol}: `{name}` has no value on {}; fill it in or skip the period",
                observation.time()
            ))),
            None => Ok(()),
        }
    }

    fn encode(
        &self,
        slot: usize,
        memory: &mut Memory,
        observation: &Observation,
        market: MarketReading,
        mut inputs: &mut [f32],
    ) {
        let slot = &self.slots[slot];
        let rv = observation.rv();
        let ret = observation.ret().unwrap_or(0.0);
        for (input, scale) in self.inputs.iter().zip(&slot.inputs) {
            let own;
            (own, inputs) = inputs.split_at_mut(input.width());
            let scaled = |value: f64| scale.apply(value).clamp(-MAX_SCALED_INPUT, MAX_SCALED_INPUT) as f32;
            match (input, self.scaler) {
                (Input::Rv, Scaler::Level) => {
                    let log = log_ratio(rv, level(&memory.measure), LEVEL_OFFSET);
                    own[0] = if self.form == Form::Log { log } else { self.form.apply(log.exp().into()) as f32 };
                }
                (Input::Return, Scaler::Level) => own[0] = asinh_return(ret, level(&memory.squares)),
                (Input::SquaredReturn, Scaler::Level) => own[0] = asinh_return(ret, level(&memory.squares)).powi(2),
                (Input::Rv, _) => own[0] = scaled(self.form.apply(rv.max(FLOOR * slot.usual))),
                (Input::Return, _) => own[0] = scaled(ret),
                (Input::SquaredReturn, _) => own[0] = scaled(ret * ret),
                (Input::Column(name), _) => own[0] = observation.column(name).map_or(0.0, scaled),
                (Input::Weekday, _) => {
                    (0..5).for_each(|day| own[day] = f32::from(observation.time().weekday() == Some(day as u8)))
                }
                (Input::Market, _) => own
                    .copy_from_slice(&[market.session, market.session_return, market.world].map(|value| value as f32)),
            }
        }
        memory.update(observation);
    }

    fn target(&self, slot: usize, memory: &Memory, future: &View, targets: &mut [f32]) {
        let slot = &self.slots[slot];
        let base = self.base(memory);
        if !(base > 0.0) || self.scaler == Scaler::Level && memory.seen < MIN_ROWS_FOR_LEVEL {
            return;
        }
        let known = self.horizons.iter().filter(|horizon| **horizon <= future.len());
        for (&horizon, targets) in known.zip(targets.chunks_exact_mut(self.targets_each())) {
            let mut measure = statistics::mean(&future.rv()[..horizon]) / base;
            if let Some(returns) = future.returns().ok().filter(|_| self.head.is_likelihood()) {
                targets[0] =
                    slot.output.apply(returns[..horizon].iter().sum::<f64>() / (horizon as f64 * base).sqrt()) as f32;
                measure *= memory.variance_per_rv();
            }
            targets[targets.len() - 1] =
                slot.output.apply(self.output_form().apply(measure.max(FLOOR * slot.usual))) as f32;
        }
    }

    fn decode(&self, slot: usize, memory: &Memory, outputs: &[&[f32]], request: &Request) -> Result<Vec<Forecast>> {
        require_level(memory)?;
        let mean = |index: usize, value: &dyn Fn(&[f32], Calibration) -> f64| {
            let members = outputs.iter().zip(&self.calibrations);
            let values = members.map(|(outputs, all)| {
                value(&outputs[index * self.head.outputs()..], all[slot * self.horizons.len() + index])
            });
            values.sum::<f64>() / outputs.len() as f64
        };
        let own = |outputs: &[f32]| self.variance(&self.slots[slot], outputs[0]);
        // Trained on logs, a network gives the expected log and needs a factor for the mean. Otherwise, the reverse.
        let gives_log = self.custom.is_none()
            && (self.loss == Loss::MseLog || self.output_form() == Form::Log && self.loss != Loss::Qlike);
        let expected =
            |outputs: &[f32], seen: Calibration| own(outputs) * if gives_log { seen.ratios / seen.count } else { 1.0 };
        let expected_log = |outputs: &[f32], seen: Calibration| {
            own(outputs).ln() + if gives_log { 0.0 } else { seen.log_ratios / seen.count }
        };
        let forecast = |&horizon: &usize| {
            if horizon > self.longest_horizon() || horizon < self.horizons[0] {
                return Err(Error::Setting(format!(
                    "the network learned horizons {:?}, not {horizon}; fit it with that value of the setting `horizon`",
                    self.horizons
                )));
            }
            let at = |value: &dyn Fn(&[f32], Calibration) -> f64| {
                statistics::at_horizon(&self.horizons, horizon, |index| mean(index, value))
            };
            let rv_scale = horizon as f64 * self.base(memory)
                / if self.head.is_likelihood() { memory.variance_per_rv() } else { 1.0 };
            let rv = rv_scale * at(&expected);
            let mut forecast = Forecast::new(horizon, rv * memory.variance_per_rv(), rv);
            forecast.log_rv = rv_scale.ln() + at(&expected_log);
            let shock = if self.head == Head::StudentT {
                Shock::student_t(at(&|outputs, _| Head::degrees(outputs[1]).0))?
            } else {
                self.shock
            };
            forecast.with_risk(0.0, &shock, request.levels()).checked()
        };
        request.horizons().iter().map(forecast).collect()
    }
}
