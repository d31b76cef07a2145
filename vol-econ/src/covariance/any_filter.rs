//! Every filter as one type, so that any of them can be stored.

use serde::{Deserialize, Serialize};

use super::blend::Blend;
use super::dcc::Dcc;
use super::ewma::{Combined, Ewma, Iterated};
use super::filter::CovarianceFilter;
use super::har::CorrelationHar;
use super::window::Window;

macro_rules! filters {
    ($($Filter:ident),*) => {
        #[derive(Clone, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub(super) enum AnyFilter {
            $($Filter($Filter),)*
        }

        impl AnyFilter {
            pub fn get(&self) -> &dyn CovarianceFilter {
                match self {
                    $(Self::$Filter(filter) => filter,)*
                }
            }

            pub fn get_mut(&mut self) -> &mut dyn CovarianceFilter {
                match self {
                    $(Self::$Filter(filter) => filter,)*
                }
            }
        }
    };
}

filters!(Window, Ewma, Iterated, Combined, Dcc, CorrelationHar, Blend);
