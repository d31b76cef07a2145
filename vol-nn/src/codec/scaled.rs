//! The inputs, targets and forecasts of a network that a user trains.

use serde::{Deserialize, Serialize};
use vol_data::{
    Error, Forecast, History, MarketReading, Observation, Request, Result, Setting, Settings, Shock, View, facts,
};

use super::coding::Coding;
use super::input::Input;
use super::level::{log_ratio, squashed};
use super::loss::{CustomLoss, Head, Loss, likelihood};
use super::memory::{Memory, level, require_level};
use super::scaler::{Affine, Form, Scaler};
use crate::train::{Objective, Score};

pub(crate) const SETTINGS: &[Setting] = &[
    Setting::new("inputs", "rv/ret", "what it reads: rv, ret, ret^2, weekday, market, or columns by name"),
    Setting::new("on", "log", "the form of the realized measure: log, volatility or variance"),
    Setting::new(
        "scaler",
        "level",
        "level (relative to a moving one), standard, minmax (-1 to 1), minmax01, rms or percent",
    ),
    Setting::new(
        "head",
        "linear",
        "linear, sigmoid (a hidden layer), softplus, or a likelihood of returns: gaussian or t",
    ),
    Setting::new("loss", "qlike", "qlike, mse, mse_log, mae, huber or nll"),
    Setting::new("nu", "", "degrees of freedom of t shocks for VaR and ES; normal if empty"),
];

/// A zero measure counts as this share of the usual one, so that it has a log.
const FLOOR: f64 = 1e-4;

/// The scales of one asset, or of all assets of a pooled network.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Slot {
    /// The mean measure; 1 where values are relative to the moving level.
    usual: f64,
    inputs: Vec<Affine>,
    output: Affine,
}

/// How one network's forecasts for one slot and horizon stood to the actual values in training.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Calibration {
    count: f64,
    ratios: f64,
    log_ratios: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scaled {
    inputs: Vec<Input>,
    form: Form,
    scaler: Scaler,
    pub head: Head,
    pub loss: Loss,
    #[serde(skip)]
    pub custom: Option<CustomLoss>,
    shock: Shock,
    horizons: Vec<usize>,
    slots: Vec<Slot>,
    /// For each network, for each slot and horizon.
    pub calibrations: Vec<Vec<Calibration>>,
}

impl Scaled {
    pub fn parse(settings: &Settings) -> Result<Self> {
        let losses = [
            ("qlike", Loss::Qlike),
            ("mse", Loss::Mse),
            ("mse_log", Loss::MseLog),
            ("mae", Loss::Mae),
            ("huber", Loss::Huber),
            ("nll", Loss::Nll),
        ];
        let heads = [
            ("linear", Head::Linear),
            ("sigmoid", Head::Sigmoid),
            ("softplus", Head::Softplus),
            ("gaussian", Head::Gaussian),
            ("t", Head::StudentT),
        ];
        let scalers = [
            ("level", Scaler::Level),
            ("standard", Scaler::Standard),
            ("minmax", Scaler::MinMax),
            ("minmax01", Scaler::MinMaxUnit),
            ("rms", Scaler::RootMeanSquare),
            ("percent", Scaler::Percent),
        ];
        let (mut loss, mut head) = (settings.choice("loss", &losses)?, settings.choice("head", &heads)?);
        if head.is_likelihood() && !settings.is_given("loss") {
            loss = Loss::Nll;
        } else if loss == Loss::Nll && !head.is_likelihood() && !settings.is_given("head") {
            head = Head::Gaussian;
        }
        if head.is_likelihood() != (loss == Loss::Nll) {
            return Err(settings.invalid("loss=nll goes with head=gaussian or head=t, and they with no other loss"));
        }
        let form = match settings
            .choice("on", &[("log", Form::Log), ("volatility", Form::Volatility), ("variance", Form::Variance)])?
        {
            Form::Log if head == Head::Softplus && !settings.is_given("on") => Form::Volatility,
            form => form,
        };
        let scaler = settings.choice("scaler", &scalers)?;
        let keeps_zero =
            form != Form::Log && matches!(scaler, Scaler::Level | Scaler::RootMeanSquare | Scaler::Percent);
        if head == Head::Softplus && !(keeps_zero || scaler == Scaler::MinMaxUnit) {
            return Err(settings.invalid(
                "head=softplus needs a positive target; use on=volatility or on=variance, with scaler=level or rms",
            ));
        }
        if loss.is_relative() && form != Form::Log && !(head == Head::Softplus && keeps_zero) {
            return Err(settings.invalid("this loss needs a positive forecast; use on=log, or head=softplus with scaler=level or rms, or loss=mse"));
        }
        let inputs: Vec<Input> = settings.list("inputs").into_iter().map(Input::named).collect();
        if !(1..=200).contains(&inputs.len()) {
            return Err(settings.invalid("give 1 to 200 inputs, as in inputs=rv/ret"));
        }
        let shock = settings.number_or("nu", "", 2.05..=1e3)?.map_or(Ok(Shock::NORMAL), Shock::student_t)?;
        Ok(Self {
            inputs,
            form,
            scaler,
            head,
            loss,
            custom: None,
            shock,
            horizons: Vec::new(),
            slots: Vec::new(),
            calibrations: Vec::new(),
        })
    }

    /// Fits the scales to `training`: one slot for all assets, or one for each.
    pub fn fitted(&self, training: &History, request: &Request, slot_each: bool) -> Result<Self> {
        let mut this = Self { horizons: request.horizons().to_vec(), ..self.clone() };
        // The default inputs also serve a file of realized measures alone.
        if self.inputs == [Input::Rv, Input::Return] && !training.views().iter().all(View::has_returns) {
            this.inputs.pop();
        }
        let groups = training.views().chunks(if slot_each { 1 } else { usize::MAX });
        this.slots = groups.map(|views| this.slot(views, training.unit().in_percent())).collect::<Result<_>>()?;
        Ok(this)
    }

    fn slot(&self, views: &[View], percent: f64) -> Result<Slot> {
        let rv: Vec<f64> = views.iter().flat_map(View::rv).copied().collect();
        Scaler::Standard.fit("rv", &rv)?;
        let usual = facts::mean(&rv);
        let returns = || views.iter().map(View::returns).collect::<Result<Vec<_>>>().map(|all| all.concat());
        let scale_of = |input: &Input, scaler: Scaler| match (input, scaler) {
            (Input::Weekday | Input::Market, _) | (Input::Rv, Scaler::Level) => Ok(Affine::IDENTITY),
            (Input::Rv, Scaler::Percent) if self.form == Form::Log => {
                Ok(Affine { shift: -2.0 * percent.ln(), scale: 1.0 })
            }
            (Input::Rv, Scaler::Percent) => Ok(Affine { shift: 0.0, scale: self.form.apply(percent.powi(-2)) }),
            (Input::Rv, _) => {
                scaler.fit("rv", &rv.iter().map(|rv| self.form.apply(rv.max(FLOOR * usual))).collect::<Vec<_>>())
            }
            (Input::Return, _) => {
                let fitted = scaler.fit("ret", &returns()?)?;
                Ok(match scaler {
                    Scaler::Level => Affine::IDENTITY,
                    Scaler::Percent => Affine { shift: 0.0, scale: percent.recip() },
                    _ => fitted,
                })
            }
            (Input::SquaredReturn, Scaler::Level) => Ok(Affine::IDENTITY),
            (Input::SquaredReturn, Scaler::Percent) => Ok(Affine { shift: 0.0, scale: percent.powi(-2) }),
            (Input::SquaredReturn, _) => {
                scaler.fit("ret^2", &returns()?.iter().map(|ret| ret * ret).collect::<Vec<_>>())
            }
            (Input::Column(name), _) => {
                let mut values = views.iter().map(|view| view.column(name)).collect::<Result<Vec<_>>>()?.concat();
                values.retain(|value| value.is_finite());
                scaler.fit(name, &values)
            }
        };
        let output = match self.scaler {
            scaler if !self.head.is_likelihood() => scale_of(&Input::Rv, scaler)?,
            scaler @ (Scaler::Level | Scaler::Percent) => scale_of(&Input::Return, scaler)?,
            _ => scale_of(&Input::Return, Scaler::RootMeanSquare)?,
        };
        let inputs = self.inputs.iter().map(|input| scale_of(input, self.scaler)).collect::<Result<_>>()?;
        Ok(Slot { usual: if self.scaler == Scaler::Level { 1.0 } else { usual }, inputs, output })
    }

    /// Outputs at which a forecast is of the usual size.
    pub fn initial_outputs(&self) -> Vec<f32> {
        if matches!(self.head, Head::Linear | Head::Sigmoid) { vec![0.0] } else { vec![0.55] }
    }

    /// Adds one step's outputs and targets to a network's calibrations.
    pub fn calibrate(&self, calibrations: &mut Vec<Calibration>, outputs: &[f32], targets: &[f32]) {
        calibrations.resize(self.slots.len() * self.horizons.len(), Calibration::default());
        let pairs = outputs.chunks_exact(self.head.outputs()).zip(targets.chunks_exact(self.targets_each()));
        for (index, ((outputs, targets), calibration)) in pairs.zip(calibrations).enumerate() {
            let slot = &self.slots[index / self.horizons.len()];
            let actual = self.output_form().undo(slot.output.undo(targets[targets.len() - 1].into()));
            let ratio = actual / self.variance(slot, outputs[0]);
            if ratio > 0.0 && ratio.is_finite() {
                let Calibration { count, ratios, log_ratios } = *calibration;
                *calibration =
                    Calibration { count: count + 1.0, ratios: ratios + ratio, log_ratios: log_ratios + ratio.ln() };
            }
        }
    }

    /// A likelihood has the return to score, and the measure to calibrate on.
    fn targets_each(&self) -> usize {
        1 + usize::from(self.head.is_likelihood())
    }

    fn output_form(&self) -> Form {
        if self.head.is_likelihood() { Form::Volatility } else { self.form }
    }

    /// The variance that outputs and targets are relative to.
    fn base(&self, memory: &Memory) -> f64 {
        match self.scaler {
            Scaler::Level => level(if self.head.is_likelihood() { &memory.squares } else { &memory.measure }),
            _ => 1.0,
        }
    }

    /// A period's variance over the base. A linear head can fall to zero, so it has a least value.
    fn variance(&self, slot: &Slot, output: f32) -> f64 {
        let variance = self.output_form().undo(slot.output.undo(self.head.value(output).0));
        variance
            .max(slot.usual * if self.output_form() == Form::Log || self.head.is_likelihood() { FLOOR } else { 0.01 })
    }
}

impl Objective for Scaled {
    fn score(&self, outputs: &[f32], targets: &[f32], slopes: &mut [f32]) -> Score {
        let (mut score, width) = (Score::default(), self.head.outputs());
        for (index, target) in
            targets.iter().step_by(self.targets_each()).enumerate().filter(|(_, target)| !target.is_nan())
        {
            let (at, target) = (index * width, f64::from(*target));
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

    fn is_sound(&self, slots: usize, members: usize) -> bool {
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
        let (slot, rv, ret) = (&self.slots[slot], observation.rv(), observation.ret().unwrap_or(0.0));
        for (input, scale) in self.inputs.iter().zip(&slot.inputs) {
            let own;
            (own, inputs) = inputs.split_at_mut(input.width());
            let scaled = |value: f64| scale.apply(value).clamp(-1e4, 1e4) as f32;
            match (input, self.scaler) {
                (Input::Rv, Scaler::Level) => {
                    let log = log_ratio(rv, level(&memory.measure), 0.02);
                    own[0] = if self.form == Form::Log { log } else { self.form.apply(log.exp().into()) as f32 };
                }
                (Input::Return, Scaler::Level) => own[0] = squashed(ret, level(&memory.squares)),
                (Input::SquaredReturn, Scaler::Level) => own[0] = squashed(ret, level(&memory.squares)).powi(2),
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
        let (slot, base) = (&self.slots[slot], self.base(memory));
        // A level from the first few rows is mostly noise.
        if !(base > 0.0) || self.scaler == Scaler::Level && memory.seen < 10 {
            return;
        }
        let known = self.horizons.iter().filter(|horizon| **horizon <= future.len());
        for (&horizon, targets) in known.zip(targets.chunks_exact_mut(self.targets_each())) {
            let mut measure = facts::mean(&future.rv()[..horizon]) / base;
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
                facts::at_horizon(&self.horizons, horizon, |index| mean(index, value))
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
