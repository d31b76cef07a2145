//! Files that users keep: written whole or not at all, versioned, and safe to open in a spreadsheet.

mod delimited;
pub(crate) mod encoded;
pub mod packed;

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::time::Duration;

pub(crate) use delimited::unguard;
pub use delimited::{CsvWriter, csv_field};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
pub use crate::model::provenance::Provenance;

const DRAFT: &str = ".partial-";
const ABANDONED_AFTER: Duration = Duration::from_secs(86_400);
/// macOS gives ENOTTY or ENOTSUP for a full sync on a network share, and the standard library has no kind for them.
const CANNOT_SYNC: &[i32] = if cfg!(target_os = "macos") { &[25, 45] } else { &[] };

/// Writes a file beside `path` and renames it into place, so that a failure leaves an earlier file whole.
///
/// The new file has the earlier one's permissions. A device or an open stream, such as `/dev/stdout`, is written to.
pub fn write_with(path: &Path, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        if let Some(mut stream) = open_stream(path)? {
            return contents(&mut stream);
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = folder_of(&path);
        std::fs::create_dir_all(folder)?;
        let earlier = path.metadata().ok().filter(|found| found.is_file()).map(|found| found.permissions());
        let mut file =
            tempfile::Builder::new().prefix(&draft_prefix(&path)).make_in(folder, |at| create(at, earlier.as_ref()))?;
        let mut buffer = BufWriter::with_capacity(1 << 16, file.as_file_mut());
        contents(&mut buffer)?;
        ignoring_unsupported(buffer.into_inner()?.sync_all())?;
        rename(&file.into_temp_path(), &path)?;
        sync_folder(folder)
    };
    attempt().map_err(|source| Error::unwritable(path, source))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The start of the names of a file's drafts. It holds a checksum of the name, which may itself be as long as any.
fn draft_prefix(path: &Path) -> String {
    let mut checksum = flate2::Crc::new();
    checksum.update(path.file_name().unwrap_or_default().as_encoded_bytes());
    format!("{DRAFT}{:08x}-", checksum.sum())
}

/// Removes the drafts of `path` that killed runs left behind. The caller must be its only writer.
///
/// Drafts in its folder that have not been touched for a day go too, whichever file they were for.
#[doc(hidden)]
pub fn remove_drafts(path: &Path) {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let own = draft_prefix(&path);
    for entry in folder_of(&path).read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        if name.starts_with(&own) || name.starts_with(DRAFT) && age() > Some(ABANDONED_AFTER) {
            // One that cannot be removed harms no result.
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

/// What `path` leads to, if a rename would replace a device, or a log that the shell has open.
fn open_stream(path: &Path) -> io::Result<Option<File>> {
    let Ok(found) = path.metadata() else { return Ok(None) };
    #[cfg(unix)]
    {
        use std::os::fd::AsFd;
        use std::os::unix::fs::MetadataExt;
        // Through the process's own descriptor, so that what it prints next follows and does not overwrite.
        for stream in [io::stdout().as_fd(), io::stderr().as_fd()] {
            let Ok(stream) = stream.try_clone_to_owned().map(File::from) else { continue };
            if stream.metadata().is_ok_and(|own| (own.dev(), own.ino()) == (found.dev(), found.ino())) {
                return Ok(Some(stream));
            }
        }
    }
    let is_descriptor = ["/dev/fd", "/dev/stdout", "/dev/stderr", "/proc"].iter().any(|start| path.starts_with(start));
    if !found.is_dir() && (is_descriptor || !found.is_file()) {
        return OpenOptions::new().append(true).open(path).map(Some);
    }
    Ok(None)
}

/// A new file with these permissions, or else with the user's umask and not a temporary file's 0600.
fn create(path: &Path, permissions: Option<&std::fs::Permissions>) -> io::Result<File> {
    let Some(permissions) = permissions else { return File::create_new(path) };
    let mut options = OpenOptions::new();
    // Private from the start, since a reader who opens it early keeps the access.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.write(true).create_new(true).open(path)?;
    ignoring_unsupported(file.set_permissions(permissions.clone()))?;
    Ok(file)
}

/// Windows refuses to rename a file that another program has open. A virus scanner soon closes it, so this waits.
fn rename(draft: &Path, path: &Path) -> io::Result<()> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const LONGEST_WAIT: Duration = Duration::from_secs(1);
    let mut wait = Duration::from_millis(1);
    loop {
        let Err(cause) = std::fs::rename(draft, path) else { return Ok(()) };
        if !cfg!(windows) || !matches!(cause.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION)) {
            return Err(cause);
        }
        if wait > LONGEST_WAIT {
            return Err(io::Error::new(cause.kind(), format!("{cause}; it may be open in another program")));
        }
        std::thread::sleep(wait);
        wait *= 2;
    }
}

/// Makes a rename in `folder` survive a power cut. Windows cannot open a folder as a file.
fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(windows) {
        return Ok(());
    }
    ignoring_unsupported(File::open(folder).and_then(|folder| folder.sync_all()))
}

/// Some network file systems have no permissions, or cannot sync a file or a folder.
fn ignoring_unsupported(outcome: io::Result<()>) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    outcome.or_else(|cause| {
        let cannot_sync = cause.raw_os_error().is_some_and(|code| CANNOT_SYNC.contains(&code));
        if cannot_sync || matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) {
            Ok(())
        } else {
            Err(cause)
        }
    })
}

/// [`write_with`] for contents that are already in memory.
pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
    write_with(path, |file| file.write_all(contents))
}

/// The contents of a model, state or study file. One of over 1 GB is refused unread, unless it starts as ours do.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    const LIMIT: u64 = 1 << 30;
    const OUR_START: &[u8] = b"{\"format\":\"vol";
    let unreadable = |source: io::Error| Error::unreadable(path.display(), &source);
    let mut file = File::open(path).map_err(unreadable)?;
    let mut contents = Vec::new();
    Read::take(&mut file, OUR_START.len() as u64).read_to_end(&mut contents).map_err(unreadable)?;
    if contents == OUR_START {
        return file.read_to_end(&mut contents).map(|_| contents).map_err(unreadable);
    }
    let is_too_large = file.metadata().is_ok_and(|found| found.len() > LIMIT)
        || file.take(LIMIT).read_to_end(&mut contents).map_err(unreadable)? as u64 == LIMIT;
    if is_too_large {
        return Err(Error::input(
            path.display(),
            None,
            "larger than the limit of 1 GB; check that it is the right file",
        ));
    }
    Ok(contents)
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
    borrow_json(file, contents, format, newest)
}

/// [`from_json`] for a value that points into `contents`.
pub(crate) fn borrow_json<'a, T: Deserialize<'a>>(
    file: &str,
    contents: &'a [u8],
    format: &str,
    newest: u64,
) -> Result<T> {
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
