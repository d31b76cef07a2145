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

impl AnyFilter {
    /// How many rows it holds, of a number for each of its `assets`.
    pub fn rows_held(&self, assets: usize) -> usize {
        match self {
            Self::Window(window) => window.len(),
            Self::Ewma(_) | Self::Iterated(_) => assets,
            Self::Dcc(_) => 3 * assets,
            Self::Blend(_) => 4 * assets,
            Self::Combined(_) => 10 * assets,
            Self::CorrelationHar(_) => 23 * assets,
        }
    }

    /// The most such rows that it takes to make a matrix, that one included.
    pub fn rows_in_a_forecast(&self, assets: usize) -> usize {
        match self {
            // The eigenvectors are those of the smaller side.
            Self::Window(window) => 2 * assets + 4 * window.len() + 4 * assets.min(window.len()),
            Self::Combined(_) => 3 * assets,
            _ => assets,
        }
    }
}
