//! From the settings that all models of returns share, and a variance equation, to a way of estimating.

use std::sync::Arc;

use vol_data::{Error, Result};

use super::mean::MeanEquation;
use super::model::{Implied, ModelSettings, ReturnModel};
use super::recursion::Recursion;
use crate::mle::{self, Space};
use crate::settings::{Dist, Fixed, InMean, Init, Mean, Names, Order, Params};
use crate::univariate::method::{Estimate, Method};
use crate::univariate::zero_adjusted::ZeroAdjusted;

pub(super) struct SharedSettings<'a> {
    pub name: &'static str,
    pub mean: Mean,
    pub ar: Option<usize>,
    pub ma: usize,
    pub mean_x: &'a Names,
    pub inmean: InMean,
    pub init: Init,
    pub dist: Dist,
    pub params: &'a Params,
    pub fix: &'a Fixed,
    pub order: Order,
    pub regressors: &'a [String],
    pub implied: Option<Implied>,
}

/// The [`SharedSettings`] settings of a model that takes `mean` and `params`.
macro_rules! shared {
    ($model:expr) => {
        $crate::returns::build::SharedSettings {
            name: <Self as $crate::settings::Definition>::NAME,
            mean: $model.mean,
            ar: $model.ar,
            ma: $model.ma,
            mean_x: &$model.mean_x,
            inmean: $model.inmean,
            init: $model.init,
            dist: $model.dist,
            params: &$model.params,
            fix: &$model.fix,
            order: $crate::settings::Order::Given,
            regressors: &[],
            implied: None,
        }
    };
}

pub(super) use shared;

fn refuse_if(is_wrong: bool, cause: &str) -> Result<()> {
    if is_wrong { Err(Error::Setting(cause.into())) } else { Ok(()) }
}

impl<'a> SharedSettings<'a> {
    pub fn with_order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    pub fn with_regressors(self, names: &'a Names) -> Self {
        Self { regressors: &names.0, ..self }
    }

    pub fn with_target(self, is_targeted: bool) -> Self {
        Self { implied: is_targeted.then_some(Implied::Target), ..self }
    }

    pub fn integrated(self) -> Self {
        Self { implied: Some(Implied::Integrated), ..self }
    }

    /// Refuses `init=unconditional`, for an equation that has no such value.
    pub fn without_long_run(self) -> Result<Self> {
        let cause = "it has no unconditional variance; use init=backcast, init=sample or a number";
        refuse_if(self.init == Init::Unconditional, cause).map(|()| self)
    }

    /// Refuses `inmean`, for an equation whose variance is latent.
    pub fn without_premium(self) -> Result<Self> {
        let cause = "its variance is latent, so it cannot enter the mean; drop inmean";
        refuse_if(self.inmean != InMean::None, cause).map(|()| self)
    }

    pub fn build<R: Recursion>(self, equation: R) -> Result<Arc<dyn Method>> {
        let is_long = equation.orders().iter().any(|order| *order > 5);
        refuse_if(self.order != Order::Given && is_long, "an order search goes up to the limit of 5 lags")?;
        let mut model = ReturnModel { equation, settings: self.settings()? };
        let space = model.space();
        check_fixed(&model.settings, &space)?;
        model.settings.given = given(&model.settings, self.params, &space)?
            .map(|given| Estimate { shape: model.equation.orders().to_vec(), ..given });
        // The normal quasi-likelihood of a GARCH is consistent whatever the share of zeros.
        if R::COLLAPSES_ON_ZEROS || self.dist != Dist::Normal {
            return Ok(Arc::new(ZeroAdjusted(model)));
        }
        Ok(Arc::new(model))
    }

    fn settings(&self) -> Result<ModelSettings> {
        let has_fixed = !self.fix.0.is_empty();
        refuse_if(
            self.inmean == InMean::Log && self.mean == Mean::Zero,
            "with inmean=log and no constant, the fit would depend on the unit; use mean=constant",
        )?;
        refuse_if(has_fixed && self.order != Order::Given, "fix needs orders that are given; drop `order`")?;
        refuse_if(
            self.params.0.is_some() && (has_fixed || self.implied == Some(Implied::Target)),
            "params sets every parameter; drop it, or drop fix and target",
        )?;
        Ok(ModelSettings {
            name: self.name,
            mean: MeanEquation {
                has_constant: self.mean != Mean::Zero,
                ar: self.ar.unwrap_or(usize::from(self.mean == Mean::Ar)),
                ma: self.ma,
                regressors: self.mean_x.0.clone(),
                premium: self.inmean,
            },
            dist: self.dist,
            init: self.init,
            columns: [self.regressors, &self.mean_x.0].concat(),
            order: self.order,
            fixed: self.fix.clone(),
            implied: self.implied,
            given: None,
        })
    }
}

/// Each fixed parameter must exist, and be set in no other way.
fn check_fixed(settings: &ModelSettings, space: &Space) -> Result<()> {
    let names: Vec<&str> = space.variables.iter().map(|variable| variable.name.as_str()).collect();
    let mut held = Vec::from_iter(settings.implied_position(space.len()));
    for (name, value) in &settings.fixed.0 {
        let position = space.position(name).ok_or_else(|| Error::unknown("parameter to fix", name, &names))?;
        refuse_if(!value.is_finite(), &format!("fix {name} at a finite number"))?;
        refuse_if(
            held.contains(&position),
            &format!("{name} is fixed twice, or follows from the rest; take it out of fix"),
        )?;
        held.push(position);
    }
    Ok(())
}

fn given(settings: &ModelSettings, params: &Params, space: &Space) -> Result<Option<Estimate>> {
    let Some(mut given) = mle::given(params, space)? else { return Ok(None) };
    if settings.implied == Some(Implied::Integrated) {
        let total: f64 = settings.parts(&given.values).equation[1..].iter().sum();
        refuse_if((total - 1.0).abs() > 1e-4, "alpha and beta in params must sum to 1; else use garch")?;
    }
    let shape = given.values.len() - settings.dist.start().len();
    settings.dist.swap_form(&mut given.values[shape..]);
    settings.dist.shock(&given.values[shape..])?;
    Ok(Some(Estimate { column_scales: vec![1.0; settings.columns.len()], ..given }))
}
