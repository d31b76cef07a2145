//! Bytes, numbers and matrices as Base64 inside JSON.

use std::ops::{Deref, DerefMut};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ndarray::Array2;
use serde::de::{Error as _, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Bytes that are stored as Base64.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Blob(pub Vec<u8>);

impl Serialize for Blob {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Blob {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_str(Decoder)
    }
}

/// Decodes the text where it lies, since a state's can be tens of megabytes.
struct Decoder;

impl Visitor<'_> for Decoder {
    type Value = Blob;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Base64 text")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> std::result::Result<Blob, E> {
        BASE64_STANDARD.decode(text).map(Blob).map_err(E::custom)
    }
}

mod numbers {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Blob;

    pub fn serialize<S: Serializer>(values: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
        Blob(values.iter().flat_map(|value| value.to_le_bytes()).collect()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
        Ok(Blob::deserialize(deserializer)?.0.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect())
    }
}

/// Times as their little-endian bytes.
pub(crate) mod times {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Blob;
    use crate::time::Time;

    pub fn serialize<S: Serializer>(times: &[Time], serializer: S) -> Result<S::Ok, S::Error> {
        Blob(times.iter().flat_map(|time| time.to_le_bytes()).collect()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Time>, D::Error> {
        Ok(Blob::deserialize(deserializer)?.0.as_chunks().0.iter().map(|bytes| Time::from_le_bytes(*bytes)).collect())
    }
}

/// Numbers, which may be NaN, that are stored as their little-endian bytes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Numbers(#[serde(with = "numbers")] pub Vec<f64>);

/// A matrix that is stored as its shape and its little-endian values, row by row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Packed(pub Array2<f64>);

impl Deref for Packed {
    type Target = Array2<f64>;

    fn deref(&self) -> &Array2<f64> {
        &self.0
    }
}

impl DerefMut for Packed {
    fn deref_mut(&mut self) -> &mut Array2<f64> {
        &mut self.0
    }
}

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        (self.dim(), Blob(self.iter().flat_map(|value| value.to_le_bytes()).collect())).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let (shape, Blob(bytes)) = <((usize, usize), Blob)>::deserialize(deserializer)?;
        let values = bytes.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
        Array2::from_shape_vec(shape, values).map(Self).map_err(D::Error::custom)
    }
}
