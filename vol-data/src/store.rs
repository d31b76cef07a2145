//! Files that users keep: written whole or not at all, versioned, and safe to open in a spreadsheet.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{Error, History, Result, ReturnUnit, Target, Time};

/// Writes a file beside `path` and renames it into place, so that a failure leaves an earlier file whole.
pub fn write_with(path: &Path, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        // Renaming over a device, such as /dev/stdout, would replace it.
        if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return contents(&mut std::fs::OpenOptions::new().write(true).open(path)?);
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        // Created plainly, the file takes the user's umask and not a temporary file's 0600.
        let mut file =
            tempfile::Builder::new().prefix(".partial-").make_in(folder, |at| std::fs::File::create_new(at))?;
        let mut buffer = BufWriter::with_capacity(1 << 16, file.as_file_mut());
        contents(&mut buffer)?;
        buffer.into_inner()?.sync_all()?;
        file.persist(&path).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|source| Error::unwritable(path, source))
}

/// [`write_with`] for contents that are already in memory.
pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
    write_with(path, |file| file.write_all(contents))
}

/// The contents of a model, state or study file. One of over 1 GB is refused unread.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    const LIMIT: u64 = 1 << 30;
    let mut contents = Vec::new();
    let too_large =
        || Error::input(path.display(), None, "larger than the limit of 1 GB; check that it is the right file");
    if path.metadata().is_ok_and(|found| found.len() > LIMIT) {
        return Err(too_large());
    }
    std::fs::File::open(path)
        .and_then(|file| io::Read::read_to_end(&mut io::Read::take(file, LIMIT + 1), &mut contents))
        .map_err(|source| Error::unreadable(path.display(), &source))?;
    if contents.len() as u64 > LIMIT { Err(too_large()) } else { Ok(contents) }
}

/// Refuses a file whose format version is not one that this release knows.
pub fn check_version(file: &str, found: u64, newest: u64) -> Result<()> {
    if found == 0 || found > newest {
        let cause =
            format!("it has format version {found}, and this release reads versions 1 to {newest}; upgrade to open it");
        return Err(Error::input(file, None, cause));
    }
    Ok(())
}

fn unstorable(cause: serde_json::Error) -> Error {
    Error::Numerical(format!("cannot be stored: {cause}"))
}

/// A value that no person reads, as JSON with no spaces.
pub fn to_compact_json(value: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(value).map_err(unstorable)
}

/// A value as indented JSON.
pub fn to_json(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut json = serde_json::to_vec_pretty(value).map_err(unstorable)?;
    json.push(b'\n');
    Ok(json)
}

/// Reads JSON whose fields `format` and `format_version` say that this release knows it.
pub fn from_json<T: serde::de::DeserializeOwned>(file: &str, contents: &[u8], format: &str, newest: u64) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
        format_version: u64,
    }
    let contents = contents.strip_prefix(b"\xef\xbb\xbf").unwrap_or(contents);
    let fault = |cause: serde_json::Error| {
        Error::input(file, None, format!("not a whole {format} file ({cause}); save it again"))
    };
    let header: Header = serde_json::from_slice(contents).map_err(fault)?;
    if header.format != format {
        return Err(Error::input(file, None, format!("not a {format} file; check that it is the right one")));
    }
    check_version(file, header.format_version, newest)?;
    serde_json::from_slice(contents).map_err(fault)
}

fn starts_like_a_formula(text: &str) -> bool {
    text.trim_start_matches(['\'', ' ']).starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// Text as a CSV field: quoted where needed, and behind an apostrophe if a spreadsheet would run it.
pub fn csv_field(text: &str) -> Cow<'_, str> {
    let guarded: Cow<str> = if starts_like_a_formula(text) { format!("'{text}").into() } else { text.into() };
    if guarded.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", guarded.replace('"', "\"\"")).into()
    } else {
        guarded
    }
}

/// Takes off the apostrophe that [`csv_field`] added.
pub(crate) fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| starts_like_a_formula(rest)).unwrap_or(text)
}

/// What every model file says about itself and the data behind it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Provenance {
    /// The specification.
    pub spec: String,
    /// The unit of the training data.
    pub unit: ReturnUnit,
    /// The periods per year of the training data.
    pub periods_per_year: f64,
    /// What the realized measure of the training data was.
    pub target: Option<Target>,
    /// The last date of the training data.
    pub trained_until: Option<Time>,
}

impl Provenance {
    /// The record for `spec` fitted to `history`.
    pub fn new(spec: &str, history: &History) -> Self {
        Self {
            spec: spec.into(),
            unit: history.unit(),
            periods_per_year: history.periods_per_year(),
            target: history.views().first().map(|view| view.target()),
            trained_until: history.end(),
        }
    }

    /// Refuses data in another unit, of another period length or with another kind of realized measure.
    pub fn check(&self, history: &History) -> Result<()> {
        let now = Self::new(&self.spec, history);
        let (then, now) = if now.unit != self.unit {
            (format!("{} returns", self.unit), format!("{} ones (see the setting `return_unit`)", now.unit))
        } else if !(0.6..1.6).contains(&(now.periods_per_year / self.periods_per_year)) {
            (
                format!("{} periods a year", self.periods_per_year),
                format!("{} (see the setting `period`)", now.periods_per_year),
            )
        } else if let Some((then, now)) = self.target.zip(now.target).filter(|(then, now)| then != now) {
            (then.to_string(), now.to_string())
        } else {
            return Ok(());
        };
        Err(Error::Data(format!(
            "the model was fitted to {then} and these data have {now}; give it like data or fit it again"
        )))
    }
}
