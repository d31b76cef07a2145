//! Every classical model as a type, with a setter for each setting.
//!
//! ```
//! use vol_econ::models::{Dist, Garch, Gjr, Mean};
//!
//! let truth = Garch::new().with_mean(Mean::Zero).with_params(&[0.02, 0.08, 0.9]);
//! let series = truth.spec()?.simulate(3_000, 1)?;
//!
//! let fit = Gjr::new().with_dist(Dist::StudentT).fit_returns(series.view().returns()?)?;
//! assert!((fit.estimate("beta")? - 0.9).abs() < 0.05);
//! println!("10-day variance {}", fit.forecast(10)?.variance);
//! # Ok::<(), vol_econ::vol_data::Error>(())
//! ```
//!
//! A setting that a model does not have is a compile error:
//!
//! ```compile_fail
//! vol_econ::models::Garch::new().with_lambda(0.94);
//! ```

use std::str::FromStr;
use std::sync::LazyLock;

use ndarray::AsArray;
use vol_data::{Error, Fitted, History, Model, ModelInfo, Request, Result, Series, Settings};

pub use crate::realized::arima::Arima;
pub use crate::realized::har::{Har, LeastSquares};
pub use crate::realized::heavy::Heavy;
pub use crate::realized::lmarch::Lmarch;
pub use crate::realized::mem::Mem;
pub use crate::realized::naive::Naive;
pub use crate::realized::pdv::Pdv;
pub use crate::realized::rgarch::{Link, RealizedGarch, Start};
pub use crate::realized::rough::Rough;
pub use crate::realized::smooth::{ErrorSize, Smooth};
pub use crate::returns::equations::cgarch::Cgarch;
pub use crate::returns::equations::egarch::Egarch;
pub use crate::returns::equations::fiaparch::Fiaparch;
pub use crate::returns::equations::figarch::Figarch;
pub use crate::returns::equations::gas::Gas;
pub use crate::returns::equations::mf2::Mf2;
pub use crate::returns::equations::midas::Midas;
pub use crate::returns::equations::moving::{Ewma, Hist};
pub use crate::returns::equations::msgarch::Msgarch;
pub use crate::returns::equations::ngarch::Ngarch;
pub use crate::returns::equations::power::{Aparch, Arch, Garch, Gjr, Igarch, Tarch};
pub use crate::returns::equations::sv::Sv;
use crate::settings::Definition;
pub use crate::settings::{Dist, InMean, Init, Mean, On, Order, Shocks};
use crate::univariate::series_fit::SeriesFit;
use crate::univariate::spec::Spec;

/// Lets each model be named in a specification, fitted to a slice, and entered in a comparison.
macro_rules! register {
    ($($Model:ident),*) => {
        static MODELS: LazyLock<Vec<ModelInfo>> = LazyLock::new(|| vec![$($Model::info()),*]);

        fn spec_of(settings: &Settings, text: &str) -> Result<Spec> {
            match settings.name() {
                $($Model::NAME => Spec::of(&$Model::read(settings)?, text),)*
                _ => Err(settings.invalid("unknown model")),
            }
        }

        $(
            impl $Model {
                /// Checks the settings.
                pub fn spec(&self) -> Result<Spec> {
                    Spec::of(self, &self.to_string())
                }

                /// Estimates the model on log returns: a slice, a vector or an ndarray view.
                pub fn fit_returns<'a>(&self, returns: impl AsArray<'a, f64>) -> Result<SeriesFit> {
                    self.fit_series(Series::from_returns("returns", &returns.into().to_vec())?)
                }

                /// Estimates the model on one series, which may have a realized measure and regressors.
                pub fn fit_series(&self, series: Series) -> Result<SeriesFit> {
                    self.spec()?.fit_series(series)
                }
            }

            impl FromStr for $Model {
                type Err = Error;

                fn from_str(text: &str) -> Result<Self> {
                    let own: Vec<ModelInfo> = MODELS.iter().filter(|info| info.name == Self::NAME).cloned().collect();
                    Self::read(&Settings::parse(text, &own)?)
                }
            }

            impl Model for $Model {
                fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn Fitted>> {
                    Model::fit(&self.spec()?, history, request)
                }

                fn is_pooled(&self) -> bool {
                    self.spec().is_ok_and(|spec| spec.is_pooled())
                }
            }
        )*
    };
}

register!(
    Naive,
    Hist,
    Ewma,
    Arch,
    Garch,
    Gjr,
    Tarch,
    Egarch,
    Aparch,
    Figarch,
    Cgarch,
    Igarch,
    Ngarch,
    Fiaparch,
    Mf2,
    Midas,
    Gas,
    Msgarch,
    Sv,
    Har,
    RealizedGarch,
    Mem,
    Heavy,
    Arima,
    Smooth,
    Rough,
    Pdv,
    Lmarch
);

/// Every classical model, with its settings.
pub fn models() -> &'static [ModelInfo] {
    &MODELS
}

impl Spec {
    /// Reads and checks a specification. [`models()`] lists the names and settings.
    pub fn parse(text: &str) -> Result<Self> {
        spec_of(&Settings::parse(text, models())?, text)
    }
}

impl FromStr for Spec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}
