//! The settings of a network's inputs, head and loss, and the scales that are fitted for them.

use serde::{Deserialize, Serialize};
use vol_data::{History, Request, Result, Setting, Settings, Shock, View, statistics};

use super::input::Input;
use super::loss::{CustomLoss, Head, Loss};
use super::scaler::{Affine, Form, Scaler};
use crate::codec::memory::{Memory, level};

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
pub(super) const FLOOR: f64 = 1e-4;
/// The least forecast of a head that can reach zero, as a share of the usual one.
const LINEAR_HEAD_FLOOR: f64 = 0.01;
/// Its softplus is about 1.
const UNIT_SOFTPLUS_OUTPUT: f32 = 0.55;

/// The scales of one asset, or of all assets of a pooled network.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Slot {
    /// The mean measure; 1 where values are relative to the moving level.
    pub(super) usual: f64,
    pub(super) inputs: Vec<Affine>,
    pub(super) output: Affine,
}

/// How one network's forecasts for one slot and horizon stood to the actual values in training.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Calibration {
    pub(super) count: f64,
    pub(super) ratios: f64,
    pub(super) log_ratios: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scaled {
    pub(super) inputs: Vec<Input>,
    pub(super) form: Form,
    pub(super) scaler: Scaler,
    pub head: Head,
    pub loss: Loss,
    #[serde(skip)]
    pub custom: Option<CustomLoss>,
    pub(super) shock: Shock,
    pub(super) horizons: Vec<usize>,
    pub(super) slots: Vec<Slot>,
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
        let mut loss = settings.choice("loss", &losses)?;
        let mut head = settings.choice("head", &heads)?;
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
        let usual = statistics::mean(&rv);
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
        if matches!(self.head, Head::Linear | Head::Sigmoid) { vec![0.0] } else { vec![UNIT_SOFTPLUS_OUTPUT] }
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

    /// With a slot for each of `scales`, as if it had been fitted.
    #[cfg(all(test, feature = "candle"))]
    pub fn with_output_scales(self, scales: &[f64], horizons: &[usize]) -> Self {
        let slot = |&scale: &f64| Slot { usual: 1.0, inputs: Vec::new(), output: Affine { shift: 0.0, scale } };
        Self { slots: scales.iter().map(slot).collect(), horizons: horizons.to_vec(), ..self }
    }

    /// A likelihood has the return to score, and the measure to calibrate on.
    pub(super) fn targets_each(&self) -> usize {
        1 + usize::from(self.head.is_likelihood())
    }

    pub(super) fn output_form(&self) -> Form {
        if self.head.is_likelihood() { Form::Volatility } else { self.form }
    }

    /// The variance that outputs and targets are relative to.
    pub(super) fn base(&self, memory: &Memory) -> f64 {
        match self.scaler {
            Scaler::Level => level(if self.head.is_likelihood() { &memory.squares } else { &memory.measure }),
            _ => 1.0,
        }
    }

    /// A period's variance over the base. A linear head can fall to zero, so it has a least value.
    pub(super) fn variance(&self, slot: &Slot, output: f32) -> f64 {
        let variance = self.output_form().undo(slot.output.undo(self.head.value(output).0));
        let stays_positive = self.output_form() == Form::Log || self.head.is_likelihood();
        variance.max(slot.usual * if stays_positive { FLOOR } else { LINEAR_HEAD_FLOOR })
    }
}
