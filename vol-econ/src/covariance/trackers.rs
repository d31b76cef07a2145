//! Every tracker as one type, so that any of them can be stored.

use serde::{Deserialize, Serialize};

use super::blend::Blend;
use super::dcc::Dcc;
use super::ewma::{Combined, Ewma, Iterated};
use super::har::CorrelationHar;
use super::tracker::Tracker;
use super::window::Window;

macro_rules! trackers {
    ($($Tracker:ident),*) => {
        #[derive(Clone, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub(super) enum AnyTracker {
            $($Tracker($Tracker),)*
        }

        impl AnyTracker {
            pub fn get(&self) -> &dyn Tracker {
                match self {
                    $(Self::$Tracker(tracker) => tracker,)*
                }
            }

            pub fn get_mut(&mut self) -> &mut dyn Tracker {
                match self {
                    $(Self::$Tracker(tracker) => tracker,)*
                }
            }
        }
    };
}

trackers!(Window, Ewma, Iterated, Combined, Dcc, CorrelationHar, Blend);
