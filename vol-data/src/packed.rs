//! Large stored files: matrices and nested files as Base64 inside JSON, under a checksum.

use std::ops::{Deref, DerefMut};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ndarray::Array2;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use crate::{Error, Result, store};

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
        BASE64_STANDARD.decode(String::deserialize(deserializer)?).map(Self).map_err(D::Error::custom)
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
    use crate::Time;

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

#[derive(Serialize, Deserialize)]
struct Sealed {
    format: String,
    format_version: u64,
    checksum: u32,
    body: Box<RawValue>,
}

fn checksum(body: &RawValue) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(body.get().as_bytes());
    crc.sum()
}

/// `body` as a file of this format and version, with its CRC-32.
pub fn seal(format: &str, format_version: u64, body: &impl Serialize) -> Result<Vec<u8>> {
    let body = serde_json::value::to_raw_value(body);
    let body = body.map_err(|cause| Error::Numerical(format!("cannot be stored: {cause}")))?;
    store::to_compact_json(&Sealed { format: format.into(), format_version, checksum: checksum(&body), body })
}

/// Reads what [`seal`] wrote. `file` stands for it in messages.
///
/// # Errors
/// It has another format, a version after `newest`, or any change to its body.
pub fn unseal<T: DeserializeOwned>(file: &str, contents: &[u8], format: &str, newest: u64) -> Result<T> {
    let sealed: Sealed = store::from_json(file, contents, format, newest)?;
    let body = (checksum(&sealed.body) == sealed.checksum).then(|| serde_json::from_str(sealed.body.get()).ok());
    body.flatten()
        .ok_or_else(|| Error::input(file, None, "it was changed or damaged after it was saved; make it again"))
}
