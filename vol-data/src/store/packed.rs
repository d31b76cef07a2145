//! Large stored files: matrices and nested files as Base64 inside JSON, under a checksum.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::CrcWriter;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::error::{Error, Result};
pub use crate::store::encoded::{Blob, Numbers, Packed};
use crate::{memory, store};

const MOST_GROWTH: usize = 64 << 20;

#[derive(Deserialize)]
struct Sealed<'a> {
    checksum: u32,
    #[serde(borrow)]
    body: &'a RawValue,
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
    let mut contents = Growing::default();
    write_sealed(&mut contents, format, format_version, body).map_err(|cause| match cause.kind() {
        io::ErrorKind::OutOfMemory => Error::Setting(format!(
            "storing the {format} is beyond the limit on memory; allow more, or {}",
            memory::FEWER_ASSETS
        )),
        _ => Error::Numerical(format!("cannot be stored: {cause}")),
    })?;
    contents.0.shrink_to_fit();
    Ok(contents.0)
}

/// Writes what [`seal`] gives to `path`, as [`store::write_with`] does, and never holds it in memory.
#[doc(hidden)]
pub fn save(path: &Path, format: &str, format_version: u64, body: &impl Serialize) -> Result<()> {
    store::write_with(path, |file| write_sealed(file, format, format_version, body))
}

/// The checksum comes last, so that the body is made only once.
fn write_sealed(out: &mut dyn Write, format: &str, format_version: u64, body: &impl Serialize) -> io::Result<()> {
    write!(out, r#"{{"format":{},"format_version":{format_version},"body":"#, serde_json::Value::from(format))?;
    let mut summed = BufWriter::new(CrcWriter::new(&mut *out));
    serde_json::to_writer(&mut summed, body)?;
    let checksum = summed.into_inner().map_err(io::IntoInnerError::into_error)?.crc().sum();
    write!(out, r#","checksum":{checksum}}}"#)
}

/// A buffer that fails, and does not abort, when it cannot grow.
#[derive(Default)]
struct Growing(Vec<u8>);

impl Write for Growing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.capacity() - self.0.len() < bytes.len() {
            // Doubling would ask for far more than a large file needs.
            let more = bytes.len().max(self.0.len().min(MOST_GROWTH));
            if !memory::can_allocate(more) {
                return Err(io::ErrorKind::OutOfMemory.into());
            }
            self.0.try_reserve_exact(more)?;
        }
        self.0.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Reads what [`seal`] wrote. `file` stands for it in messages.
///
/// # Errors
/// It has another format, a version after `newest`, any change to its body, or no room in memory.
pub fn unseal<T: DeserializeOwned>(file: &str, contents: &[u8], format: &str, newest: u64) -> Result<T> {
    let sealed: Sealed = store::borrow_json(file, contents, format, newest)?;
    // What is decoded is three quarters of its text.
    memory::require(contents.len() / 4 * 3, || format!("reading {file}"), memory::FEWER_ASSETS)?;
    let body = (checksum(sealed.body) == sealed.checksum).then(|| serde_json::from_str(sealed.body.get()).ok());
    body.flatten()
        .ok_or_else(|| Error::input(file, None, "it was changed or damaged after it was saved; make it again"))
}
