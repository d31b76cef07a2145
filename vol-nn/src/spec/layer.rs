//! A single layer from a specification.

use vol_data::{Result, Settings};

use super::registry::models;
use crate::layer::{Cell, Layer};

impl Layer {
    /// The cell of a model specification, such as `lastm:timescales=3` or `lstm:peepholes=true,bias=false`.
    pub fn new(spec: &str, inputs: usize, units: usize) -> Result<Self> {
        let settings = Settings::parse(spec, models())?;
        if settings.is_given("units") || settings.name() == "universal" {
            return Err(settings.invalid("a layer is one cell, such as `lstm`, and takes its units as an argument"));
        }
        Self { cell: Cell::parse(&settings)?, inputs, units, bias: settings.flag("bias")? }.checked()
    }
}
