//! A type for each network, so that a misspelt setting does not compile.
//!
//! Defaults and limits are those of the registry, and are checked by [`Spec`] when the model is fitted.

use std::fmt;
use std::str::FromStr;

use vol_data::{Error, Fitted, History, Model, Request, Result, Schedule, Settings, Time};

use super::parsed::Spec;
use crate::model::Fit;

/// Declares a type for the model `$name`, with a method for each of its listed settings.
macro_rules! model {
    ($(#[$about:meta])* $type:ident = $name:literal { $($(#[$help:meta])* $method:ident($key:ident: $value:ty);)* }) => {
        $(#[$about])*
        ///
        /// It also parses from its specification, which reaches every setting.
        #[derive(Clone, Debug, PartialEq)]
        pub struct $type(String);

        impl $type {
            /// The model with its defaults.
            pub fn new() -> Self {
                Self($name.into())
            }

            $(
                $(#[$help])*
                pub fn $method(self, $key: $value) -> Self {
                    Self(Settings::assign(&self.0, stringify!($key), &$key.to_string()))
                }
            )*

            /// The checked specification.
            pub fn spec(&self) -> Result<Spec> {
                Spec::parse(&self.0)
            }

            /// As [`Spec::fit`].
            pub fn fit(&self, history: &History, request: &Request) -> Result<Fit> {
                self.spec()?.fit(history, request)
            }
        }

        impl Default for $type {
            fn default() -> Self {
                Self::new()
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                match Settings::name_in(text).as_str() {
                    $name => Spec::parse(text).map(|_| Self(text.into())),
                    other => Err(Error::unknown("model", other, &[$name])),
                }
            }
        }

        impl Model for $type {
            fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn Fitted>> {
                Model::fit(&self.spec()?, history, request)
            }

            fn is_pooled(&self) -> bool {
                self.spec().is_ok_and(|spec| spec.is_pooled())
            }

            fn schedule(&self) -> Schedule {
                self.spec().map_or(Schedule::Once, |spec| spec.schedule())
            }

            fn pretrained_until(&self) -> Option<Time> {
                self.spec().ok()?.pretrained_until()
            }

            fn as_of(&self, origin: Time) -> Option<Box<dyn Model>> {
                self.spec().ok()?.as_of(origin)
            }
        }
    };
}

/// As `model!`, with the settings that all trained networks share.
macro_rules! network {
    ($(#[$about:meta])* $type:ident = $name:literal { $($own:tt)* }) => {
        model! {
            $(#[$about])*
            $type = $name {
                /// Sets the units of a single layer.
                with_units(units: usize);
                /// Sets the periods that it reads for a forecast.
                with_window(window: usize);
                /// Sets the most epochs.
                with_epochs(epochs: usize);
                /// Sets the epochs with no gain on validation after which training stops.
                with_patience(patience: usize);
                /// Sets the last share of the dates that is held out; 0 for none.
                with_validation(validation: f64);
                /// Sets the windows in a step.
                with_batch(batch: usize);
                /// Sets the learning rate.
                with_lr(lr: f64);
                /// Sets the share of each layer's outputs that is dropped in training.
                with_dropout(dropout: f64);
                /// Sets how many networks are trained.
                with_seeds(seeds: usize);
                /// Sets the periods after which a comparison trains it again.
                with_refit(refit: usize);
                $($own)*
            }
        }
    };
}

network! {
    /// Long short-term memory.
    Lstm = "lstm" {
        /// Lets the gates see the memory.
        with_peepholes(peepholes: bool);
    }
}

network! {
    /// An LSTM with several timescales in each unit.
    Lastm = "lastm" {
        /// Sets the memories in each unit.
        with_timescales(timescales: usize);
    }
}

network! {
    /// The gated recurrent unit.
    Gru = "gru" {
        /// Sets the memories in each unit.
        with_timescales(timescales: usize);
    }
}

network! {
    /// Elman's recurrent network.
    Rnn = "rnn" {}
}

network! {
    /// A feed-forward network on a window.
    Mlp = "mlp" {}
}

model! {
    /// The pre-trained model.
    Universal = "universal" {
        /// Sets the most epochs of further training on the data.
        with_finetune(finetune: usize);
        /// Pins the weights that were trained to the end of this year.
        with_vintage(vintage: u16);
    }
}
