//! The embedded weights, each trained on nothing after its date.

use std::sync::LazyLock;

use vol_data::{Error, Result, Settings, Time};

use crate::model::Fit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Vintage {
    /// The LSTM of the first release, for daily equities.
    First,
    To2015,
    To2022,
}

type Loaded = LazyLock<std::result::Result<Fit, String>>;

fn load(contents: &[u8]) -> std::result::Result<Fit, String> {
    Fit::from_bytes("the embedded weights", contents).map_err(|cause| cause.to_string())
}

static FIRST: Loaded = LazyLock::new(|| load(include_bytes!("../../weights/first.safetensors")));
static TO_2015: Loaded = LazyLock::new(|| load(include_bytes!("../../weights/2015.safetensors")));
static TO_2022: Loaded = LazyLock::new(|| load(include_bytes!("../../weights/2022.safetensors")));

impl Vintage {
    pub const LATEST: Self = Self::To2022;

    /// The one that the settings pin, if any.
    pub fn parse(settings: &Settings) -> Result<Option<Self>> {
        let choices =
            [("auto", None), ("2015", Some(Self::To2015)), ("2022", Some(Self::To2022)), ("first", Some(Self::First))];
        settings.choice("vintage", &choices)
    }

    /// The latest that knows nothing after `origin`, or else the earliest. Numbered rows get the latest.
    pub fn as_of(origin: Time) -> Self {
        let is_known = |until: Time| origin.seconds().is_none() || until <= origin;
        if Self::LATEST.trained_until().is_some_and(is_known) { Self::LATEST } else { Self::To2015 }
    }

    pub fn weights(self) -> Result<&'static Fit> {
        let loaded = match self {
            Self::First => &FIRST,
            Self::To2015 => &TO_2015,
            Self::To2022 => &TO_2022,
        };
        loaded.as_ref().map_err(|cause| Error::Numerical(cause.clone()))
    }

    pub fn trained_until(self) -> Option<Time> {
        self.weights().ok()?.provenance().trained_until
    }
}
