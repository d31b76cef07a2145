//! The kinds of cell.

use serde::{Deserialize, Serialize};
use vol_data::{Result, Settings};

/// In the order of `Activation` in layer.cu.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Activation {
    Linear,
    Sigmoid,
    #[default]
    Tanh,
    Relu,
}

impl Activation {
    fn parse(settings: &Settings) -> Result<Self> {
        if settings.text("activation").is_empty() && !settings.is_given("activation") {
            return Ok(Self::Tanh);
        }
        let choices =
            [("tanh", Self::Tanh), ("sigmoid", Self::Sigmoid), ("relu", Self::Relu), ("linear", Self::Linear)];
        settings.choice("activation", &choices)
    }

    pub fn is_tanh(&self) -> bool {
        *self == Self::Tanh
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct LstmForm {
    pub timescales: usize,
    /// One input gate and a candidate for each timescale, in place of the reverse.
    pub shared_input: bool,
    pub peepholes: bool,
    pub hard: bool,
    /// Of the candidate, and of the memory on its way out.
    #[serde(default, skip_serializing_if = "Activation::is_tanh")]
    pub activation: Activation,
}

impl LstmForm {
    pub const fn plain(timescales: usize) -> Self {
        Self { timescales, shared_input: false, peepholes: false, hard: false, activation: Activation::Tanh }
    }

    #[inline(always)]
    pub fn input_gates_and_candidates(self) -> (usize, usize) {
        if self.shared_input { (1, self.timescales) } else { (self.timescales, 1) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cell {
    Lstm(LstmForm),
    Gru { timescales: usize },
    Elman(Activation),
    Dense(Activation),
}

impl Cell {
    pub fn parse(settings: &Settings) -> Result<Self> {
        let timescales =
            if settings.text("timescales").is_empty() { 1 } else { settings.number("timescales", 1..=8)? };
        let activation = Activation::parse(settings)?;
        let is = |key: &str, usual: &str, other: &str| match settings.text(key) {
            "" if !settings.is_given(key) => Ok(false),
            _ => settings.choice(key, &[(usual, false), (other, true)]),
        };
        Ok(match settings.name() {
            "gru" => Self::Gru { timescales },
            "rnn" => Self::Elman(activation),
            "mlp" => Self::Dense(activation),
            _ => Self::Lstm(LstmForm {
                timescales,
                shared_input: is("form", "paper", "program")? && timescales > 1,
                peepholes: settings.flag("peepholes")?,
                hard: is("gate", "sigmoid", "hard")?,
                activation,
            }),
        })
    }
}
