//! The codecs that a model file can hold.

use serde::{Deserialize, Serialize};

use super::coding::Coding;
use super::first::FirstUniversal;
use super::scaled::Scaled;
use super::second::SecondUniversal;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::large_enum_variant, reason = "a whole population shares one")]
pub(crate) enum Codec {
    Scaled(Scaled),
    #[serde(rename = "universal")]
    First(FirstUniversal),
    #[serde(rename = "second_universal")]
    Second(Box<SecondUniversal>),
}

impl std::ops::Deref for Codec {
    type Target = dyn Coding;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Scaled(scaled) => scaled,
            Self::First(first) => first,
            Self::Second(second) => &**second,
        }
    }
}
