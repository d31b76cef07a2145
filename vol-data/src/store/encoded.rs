//! Bytes, numbers and matrices as Base64 inside JSON.

use std::fmt;
use std::ops::{Deref, DerefMut};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ndarray::Array2;
use serde::de::{Error as _, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A whole number of doubles, and of the triples that Base64 encodes with no padding.
const PIECE: usize = 3 * 8 * 1024;

/// Bytes that are stored as Base64.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Blob(pub Vec<u8>);

impl Serialize for Blob {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(&Encoded(self.0.chunks(PIECE)))
    }
}

/// Base64 that is made a piece at a time, as it is written. Each piece but the last has [`PIECE`] bytes.
struct Encoded<Pieces>(Pieces);

impl<Pieces: Iterator<Item: AsRef<[u8]>> + Clone> fmt::Display for Encoded<Pieces> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.clone().try_for_each(|piece| f.write_str(&BASE64_STANDARD.encode(piece)))
    }
}

/// Numbers that are stored as the Base64 of their little-endian bytes, with no copy of them all.
struct Values<'a>(&'a [f64]);

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let bytes = |piece: &[f64]| piece.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
        serializer.collect_str(&Encoded(self.0.chunks(PIECE / size_of::<f64>()).map(bytes)))
    }
}

/// Reads what [`Values`] wrote.
struct ValuesDecoder;

impl Visitor<'_> for ValuesDecoder {
    type Value = Vec<f64>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Decoder.expecting(f)
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> std::result::Result<Vec<f64>, E> {
        let mut values = Vec::with_capacity(text.len() / 4 * 3 / size_of::<f64>());
        for piece in text.as_bytes().chunks(PIECE / 3 * 4) {
            let bytes = BASE64_STANDARD.decode(piece).map_err(E::custom)?;
            values.extend(bytes.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)));
        }
        Ok(values)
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

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Base64 text")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> std::result::Result<Blob, E> {
        BASE64_STANDARD.decode(text).map(Blob).map_err(E::custom)
    }
}

mod numbers {
    use serde::{Deserializer, Serialize, Serializer};

    use super::{Values, ValuesDecoder};

    pub fn serialize<S: Serializer>(values: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
        Values(values).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
        deserializer.deserialize_str(ValuesDecoder)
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
        let by_rows = self.as_standard_layout();
        (self.dim(), Values(by_rows.as_slice().expect("the layout is standard"))).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let (shape, Numbers(values)) = <((usize, usize), Numbers)>::deserialize(deserializer)?;
        Array2::from_shape_vec(shape, values).map(Self).map_err(D::Error::custom)
    }
}

#[test]
fn pieces_are_the_base64_of_the_whole() {
    let matrix = Packed(Array2::from_shape_fn((101, 70), |(i, j)| (i * 70 + j) as f64 / 7.0).reversed_axes());
    let bytes: Vec<u8> = matrix.iter().flat_map(|value| value.to_le_bytes()).collect();
    assert!(bytes.len() > 2 * PIECE);
    let whole = BASE64_STANDARD.encode(&bytes);
    assert!(serde_json::to_value(Blob(bytes)).unwrap() == whole);
    let text = serde_json::to_string(&matrix).unwrap();
    assert!(text == format!("[[70,101],\"{whole}\"]"));
    assert!(serde_json::from_str::<Packed>(&text).unwrap() == matrix);
}
