//! The codecs that a model file can hold.

use serde::{Deserialize, Serialize};

use super::coding::Coding;
use super::scaled::Scaled;
use crate::universal::v1::codec::UniversalV1;
use crate::universal::v2::codec::UniversalV2;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::large_enum_variant, reason = "a whole ensemble shares one")]
pub(crate) enum Codec {
    Scaled(Scaled),
    #[serde(rename = "universal")]
    V1(UniversalV1),
    #[serde(rename = "second_universal")]
    V2(Box<UniversalV2>),
}

impl std::ops::Deref for Codec {
    type Target = dyn Coding;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Scaled(scaled) => scaled,
            Self::V1(v1) => v1,
            Self::V2(v2) => &**v2,
        }
    }
}
