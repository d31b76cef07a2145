//! Defines a model's type from its settings: the fields, the setters, the help, and the text both ways.

use std::fmt::Display;
use std::sync::Arc;

use vol_data::{ModelInfo, Result, Settings};

use super::choices::{Dist, Shocks};
use crate::univariate::method::Method;

/// What [`model`] derives from a list of settings.
pub(crate) trait Definition: Display + Sized {
    const NAME: &str;

    fn info() -> ModelInfo;

    fn read(settings: &Settings) -> Result<Self>;

    /// Fails if a number is outside its limits.
    fn check(&self) -> Result<()>;

    fn risk(&self) -> (Dist, Shocks);
}

/// What a model's own file adds: from checked settings to a way of estimating.
pub(crate) trait Build: Definition {
    fn build(&self) -> Result<Arc<dyn Method>>;
}

/// Defines a model: its one-line help, its type and name, the shared settings that it takes, and its own.
///
/// `and t` makes Student's t its default distribution.
/// A setting is its help, then `key: Type = default`, any `, in low => high`, and `; setter(Argument)`.
macro_rules! model {
    (#[doc = $about:literal] $Model:ident $name:literal with [$($shared:ident)*] { $($own:tt)* }) => {
        model!(@add ($about $Model $name) [$($shared)* dist shocks] { $($own)* });
    };
    (#[doc = $about:literal] $Model:ident $name:literal with [$($shared:ident)*] and t { $($own:tt)* }) => {
        model!(@add ($about $Model $name) [$($shared)* t_dist shocks] { $($own)* });
    };

    // The shared settings.
    (@add $head:tt [p $($rest:ident)*] { $($so_far:tt)* }) => { model!(@add $head [$($rest)*] { $($so_far)*
        /// lags of the shock
        p: usize = 1, in 1 => 36; with_p(usize)
        /// given, or aic or bic to search up to the larger of 2 and each given order
        order: $crate::settings::Order = $crate::settings::Order::Given; with_order($crate::settings::Order)
    }); };
    (@add $head:tt [q $($rest:ident)*] { $($so_far:tt)* }) => { model!(@add $head [$($rest)*] { $($so_far)*
        /// lags of the variance
        q: usize = 1, in 0 => 36; with_q(usize)
    }); };
    (@add $head:tt [o $($rest:ident)*] { $($so_far:tt)* }) => { model!(@add $head [$($rest)*] { $($so_far)*
        /// lags of the asymmetric term
        o: usize = 1, in 0 => 36; with_o(usize)
    }); };
    (@add $head:tt [mean $($rest:ident)*] $so_far:tt) => { model!(@mean Constant $head [$($rest)*] $so_far); };
    (@add $head:tt [zero_mean $($rest:ident)*] $so_far:tt) => { model!(@mean Zero $head [$($rest)*] $so_far); };
    (@mean $Default:ident $head:tt $rest:tt { $($so_far:tt)* }) => { model!(@add $head $rest { $($so_far)*
        /// zero, constant, or ar
        mean: $crate::settings::Mean = $crate::settings::Mean::$Default; with_mean($crate::settings::Mean)
        /// lags of the return in the mean; auto is 1 with mean=ar, and else 0
        ar: Option<usize> = None, in 0 => 30; with_ar(usize)
        /// lags of the residual in the mean
        ma: usize = 0, in 0 => 30; with_ma(usize)
        /// columns whose latest values enter the next mean: yield/spread
        mean_x: $crate::settings::Names = Default::default(); with_mean_x(&[&str])
        /// a premium in the mean: none, volatility, variance, or log (of the variance)
        inmean: $crate::settings::InMean = $crate::settings::InMean::None; with_inmean($crate::settings::InMean)
        /// parameters to hold while the rest are estimated, by the names that fit prints: beta:0.9/nu:5
        fix: $crate::settings::Fixed = Default::default(); with_fix(&[(&str, f64)])
        /// starting variance: backcast, sample, unconditional, or a number
        init: $crate::settings::Init = $crate::settings::Init::Backcast, in 1e-30 => 1e30;
            with_init($crate::settings::Init)
    }); };
    (@add $head:tt [x $($rest:ident)*] { $($so_far:tt)* }) => { model!(@add $head [$($rest)*] { $($so_far)*
        /// columns whose latest values enter the next variance: vix/spread
        x: $crate::settings::Names = Default::default(); with_x(&[&str])
    }); };
    (@add $head:tt [target $($rest:ident)*] { $($so_far:tt)* }) => { model!(@add $head [$($rest)*] { $($so_far)*
        /// true to set omega so that the long-run variance is the sample's
        target: bool = false; with_target(bool)
    }); };
    (@add $head:tt [params $($rest:ident)*] { $($so_far:tt)* }) => { model!(@add $head [$($rest)*] { $($so_far)*
        /// fixed parameters, in the order that fit prints: 0.02/0.08/0.9
        params: $crate::settings::Params = Default::default(), in -1e12 => 1e12; with_params(&[f64])
    }); };
    (@add $head:tt [dist $($rest:ident)*] $so_far:tt) => { model!(@dist Normal $head [$($rest)*] $so_far); };
    (@add $head:tt [t_dist $($rest:ident)*] $so_far:tt) => { model!(@dist StudentT $head [$($rest)*] $so_far); };
    (@dist $Default:ident $head:tt $rest:tt { $($so_far:tt)* }) => { model!(@add $head $rest { $($so_far)*
        /// distribution of return shocks: normal, t, skewt, ged or jsu
        dist: $crate::settings::Dist = $crate::settings::Dist::$Default; with_dist($crate::settings::Dist)
    }); };
    (@add $head:tt [shocks $($rest:ident)*] { $($so_far:tt)* }) => { model!(@add $head [$($rest)*] { $($so_far)*
        /// shocks for VaR and ES: parametric, historical (filtered), or evt (historical with Pareto tails)
        shocks: $crate::settings::Shocks = $crate::settings::Shocks::Parametric; with_shocks($crate::settings::Shocks)
    }); };

    // With every setting listed, the type itself.
    (@add ($about:literal $Model:ident $name:literal) [] {$(
        #[doc = $help:literal]
        $key:ident: $Value:ty = $default:expr $(, in $low:expr => $high:expr)?; $setter:ident($Argument:ty)
    )*}) => {
        #[doc = concat!("`", $name, "`:", $about, ".")]
        #[derive(Clone, Debug, PartialEq)]
        pub struct $Model {
            $($key: $Value,)*
        }

        impl Default for $Model {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }

        impl $Model {
            /// The model with its default settings.
            pub fn new() -> Self {
                Self::default()
            }

            $(
                #[doc = concat!("Sets `", stringify!($key), "`:", $help, ".")]
                pub fn $setter(self, value: $Argument) -> Self {
                    Self { $key: value.into(), ..self }
                }
            )*
        }

        /// Its specification, such as `gjr:dist=t`.
        impl std::fmt::Display for $Model {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
    let usual = Self::default();
    let mut pairs = Vec::new();
                $(if self.$key != usual.$key {
                    pairs.push(format!("{}={}", stringify!($key), $crate::settings::Value::text(&self.$key)));
                })*
                write!(f, "{}{}{}", $name, if pairs.is_empty() { "" } else { ":" }, pairs.join(","))
            }
        }

        impl $crate::settings::Definition for $Model {
            const NAME: &str = $name;

            fn info() -> vol_data::ModelInfo {
                let usual = Self::default();
                // The registry asks once, so each default's text is leaked once.
                let settings = [$(vol_data::Setting::new(
                    stringify!($key),
                    $crate::settings::Value::text(&usual.$key).leak(),
                    $help.trim(),
                )),*];
                vol_data::ModelInfo::new($name, $about.trim(), &[&settings])
            }

            fn read(settings: &vol_data::Settings) -> vol_data::Result<Self> {
                let mut model = Self::default();
                $(if settings.is_given(stringify!($key)) {
                    let limits = None $(.or(Some(f64::from($low)..=f64::from($high))))?;
                    model.$key = $crate::settings::read(settings, stringify!($key), limits)?;
                })*
                Ok(model)
            }

            fn check(&self) -> vol_data::Result<()> {
                $($($crate::settings::check_range(stringify!($key), &self.$key, f64::from($low)..=f64::from($high))?;)?)*
                Ok(())
            }

            fn risk(&self) -> ($crate::settings::Dist, $crate::settings::Shocks) {
                (self.dist, self.shocks)
            }
        }
    };
}

pub(crate) use model;
