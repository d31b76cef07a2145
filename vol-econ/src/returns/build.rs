//! From the settings that all models of returns share, and a variance equation, to a way of estimating.

use std::sync::Arc;

use vol_data::{Error, Result};

use super::model::ReturnModel;
use super::recursion::Recursion;
use crate::method::Method;
use crate::mle;
use crate::settings::{Dist, Init, Mean, Names, Order, Params};

pub(super) struct Shared<'a> {
    pub name: &'static str,
    pub mean: Mean,
    pub ar: Option<usize>,
    pub init: Init,
    pub dist: Dist,
    pub params: &'a Params,
    pub order: Order,
    pub regressors: &'a [String],
}

/// The [`Shared`] settings of a model that takes `mean` and `params`.
macro_rules! shared {
    ($model:expr) => {
        $crate::returns::build::Shared {
            name: <Self as $crate::settings::Definition>::NAME,
            mean: $model.mean,
            ar: $model.ar,
            init: $model.init,
            dist: $model.dist,
            params: &$model.params,
            order: $crate::settings::Order::Given,
            regressors: &[],
        }
    };
}

pub(super) use shared;

impl<'a> Shared<'a> {
    pub fn with_order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    pub fn with_regressors(self, names: &'a Names) -> Self {
        Self { regressors: &names.0, ..self }
    }

    /// Refuses `init=unconditional`, for an equation that has no such value.
    pub fn without_long_run(self) -> Result<Self> {
        if self.init == Init::Unconditional {
            let cause = "it has no unconditional variance; use init=backcast, init=sample or a number";
            return Err(Error::Setting(cause.into()));
        }
        Ok(self)
    }

    pub fn build<R: Recursion>(self, equation: R) -> Result<Arc<dyn Method>> {
        if self.order != Order::Given && equation.orders().iter().any(|order| *order > 5) {
            return Err(Error::Setting("an order search goes up to the limit of 5 lags".into()));
        }
        let mut model = ReturnModel {
            name: self.name,
            equation,
            has_constant: self.mean != Mean::Zero,
            lags: self.ar.unwrap_or(usize::from(self.mean == Mean::Ar)),
            dist: self.dist,
            init: self.init,
            regressors: self.regressors.to_vec(),
            order: self.order,
            given: None,
        };
        if let Some(mut given) = mle::given(self.params, &model.space())? {
            let shape = given.values.len() - model.dist.start().len();
            model.dist.swap_form(&mut given.values[shape..]);
            model.dist.shock(&given.values[shape..])?;
            given.shape = model.equation.orders().to_vec();
            given.column_scales = vec![1.0; model.regressors.len()];
            model.given = Some(given);
        }
        Ok(Arc::new(model))
    }
}
