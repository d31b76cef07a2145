//! Large stored files: matrices and nested files as Base64 inside JSON, under a checksum.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::error::{Error, Result};
use crate::store;
pub use crate::store::encoded::{Blob, Numbers, Packed};

#[derive(Serialize, Deserialize)]
struct Sealed<Body> {
    format: String,
    format_version: u64,
    checksum: u32,
    body: Body,
}

fn checksum(body: &RawValue) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(body.get().as_bytes());
    crc.sum()
}

/// Whether `contents` start as [`seal`] writes a file of this format.
pub(crate) fn has_format(contents: &[u8], format: &str) -> bool {
    String::from_utf8_lossy(&contents[..contents.len().min(60)]).contains(format)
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
    let sealed: Sealed<&RawValue> = store::borrow_json(file, contents, format, newest)?;
    let body = (checksum(sealed.body) == sealed.checksum).then(|| serde_json::from_str(sealed.body.get()).ok());
    body.flatten()
        .ok_or_else(|| Error::input(file, None, "it was changed or damaged after it was saved; make it again"))
}
