//! The heterogeneous autoregression (Corsi 2009): the measure on its own daily, weekly and monthly averages.
//!
//! Each horizon has its own regression, of the mean measure over it. Optional terms are leverage (Corsi and
//! Renò 2012), jumps (Andersen, Bollerslev and Diebold 2007), semivariances (Patton and Sheppard 2015) and
//! quarticity (Bollerslev, Patton and Quaedvlieg 2016). A pooled fit shares slopes and keeps each asset's constant.

mod estimate;
mod predictor;
mod sums;
mod terms;

use std::sync::Arc;

use estimate::Estimator;
use terms::Terms;
use vol_data::{Error, Result};

use crate::settings::{Build, Names, On, choice, model};
use crate::univariate::method::Method;

choice! {
    /// How [`Har`] weighs its errors.
    LeastSquares {
        /// All alike.
        Ordinary = "ols",
        /// Those of calm periods more.
        Weighted = "wls",
    }
}

model! {
    /// HAR: the realized measure on its daily, weekly and monthly averages
    Har "har" with [] {
        /// what is averaged: log, volatility or variance
        on: On = On::Log; with_on(On)
        /// the lengths of the averages
        lags: Vec<usize> = vec![1, 5, 22], in 1 => 2_000; with_lags(&[usize])
        /// ols, or wls to weigh calm periods more (not for logs)
        method: LeastSquares = LeastSquares::Ordinary; with_method(LeastSquares)
        /// add the negative part of each average return
        leverage: bool = false; with_leverage(bool)
        /// add the jump part; reads the column bpv
        jumps: bool = false; with_jumps(bool)
        /// use the positive and negative semivariances; reads the column rs_neg
        semivariance: bool = false; with_semivariance(bool)
        /// HARQ: scale the daily term by realized quarticity; reads the column rq
        quarticity: bool = false; with_quarticity(bool)
        /// columns whose latest values are regressors: vix/spread
        x: Names = Names::default(); with_x(&[&str])
        /// add the panel's mean shocks
        market: bool = false; with_market(bool)
        /// pool the slopes across assets
        pool: bool = false; with_pool(bool)
    }
}

impl Build for Har {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let refuse = |cause: &str| Err(Error::Setting(cause.into()));
        let weighted = self.method == LeastSquares::Weighted;
        if !(1..=30).contains(&self.lags.len()) || !self.lags.is_sorted_by(|a, b| a < b) {
            return refuse("give 1 to 30 lags in ascending order, as in lags=1/5/22");
        } else if (self.semivariance || self.quarticity) && self.lags[0] != 1 {
            return refuse("the semivariance and quarticity terms need a first lag of 1");
        } else if self.x.0.len() > 100 {
            return refuse("the limit is 100 exogenous regressors");
        } else if weighted && self.on == On::Log {
            return refuse(
                "errors in logs have an even size already; use method=wls with on=variance or on=volatility",
            );
        }
        let own = [(self.jumps, "bpv"), (self.semivariance, "rs_neg"), (self.quarticity, "rq")];
        let own = own.into_iter().filter(|(is_used, _)| *is_used).map(|(_, column)| column.to_string());
        let terms = Terms {
            form: self.on,
            lags: self.lags.clone(),
            leverage: self.leverage,
            jumps: self.jumps,
            semivariance: self.semivariance,
            quarticity: self.quarticity,
            market: self.market,
            columns: own.chain(self.x.0.iter().cloned()).collect(),
            exogenous: self.x.0.len(),
        };
        Ok(Arc::new(Estimator { terms, weighted, pooled: self.pool }))
    }
}
