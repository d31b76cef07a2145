//! Stage 1: where bytes come from: files, folders, archives and pipes, told apart by content and not by name.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_names::{self, is_data_file, is_part, stem_of, unescape};
use crate::error::{Error, Result};

pub(crate) const MAX_LINE: usize = 16 << 20;
pub(crate) const LINE_TOO_LONG: &str =
    "the line is longer than the limit of 16 MB; look for an unclosed quote or missing line ends";
/// An archive may grow this many times, once past `FREE_EXPANSION`. Price files grow 3 to 20 times.
const MAX_EXPANSION: u64 = 200;
const FREE_EXPANSION: u64 = 32 << 20;

/// One file's bytes, which can be read more than once.
#[derive(Clone)]
pub(crate) struct Source {
    pub(crate) name: String,
    /// For one of the parts in which Spark and its kin write a table, the name of that table.
    pub(crate) part_of: Option<String>,
    /// The columns that folders such as `symbol=ABC` above it stand for.
    pub(crate) partitions: Vec<(String, String)>,
    place: Place,
}

#[derive(Clone)]
enum Place {
    File(PathBuf),
    Spooled(Arc<tempfile::TempPath>),
    Memory(Arc<[u8]>),
}

pub(crate) enum Format {
    /// Plain or gzipped.
    Text,
    Xlsx,
    Xls,
    Parquet,
}

pub(crate) trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

/// The name of the file, or of the first of several.
pub(crate) fn describe<'a>(mut names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let first = names.next().cloned().unwrap_or_default();
    if names.len() == 0 { first } else { format!("{first} and {} more", names.len()) }
}

impl Source {
    pub(crate) fn list<P: AsRef<Path>>(paths: &[P]) -> Result<Vec<Self>> {
        let mut sources = Vec::new();
        for path in paths.iter().map(AsRef::as_ref) {
            let name = path.display().to_string();
            let unreadable = |source| Error::unreadable(&name, &source);
            if name == "-" {
                sources.extend(Self::spool("stdin", io::stdin().lock())?.unpack()?);
                continue;
            }
            let kind = path.metadata().map_err(unreadable)?;
            if kind.is_dir() {
                let found = Self::in_folder(path, &stem_of(&path.canonicalize().map_err(unreadable)?), &[])?;
                if found.is_empty() {
                    let cause = "the folder has no CSV, JSON, xlsx or Parquet file; name the files";
                    return Err(Error::input(name, None, cause));
                }
                sources.extend(found);
            } else if kind.is_file() {
                sources.extend(Self::new(&name, Place::File(path.into())).unpack()?);
            } else {
                sources.extend(Self::spool(&name, File::open(path).map_err(unreadable)?)?.unpack()?);
            }
        }
        if sources.is_empty() {
            return Err(Error::Setting("no file was given; name one".into()));
        }
        Ok(sources)
    }

    /// The data files of a folder, which holds the table `table`, and of the partitions in it.
    fn in_folder(folder: &Path, table: &str, partitions: &[(String, String)]) -> Result<Vec<Self>> {
        let unreadable = |source| Error::unreadable(folder.display(), &source);
        let mut entries: Vec<_> = folder.read_dir().and_then(Iterator::collect).map_err(unreadable)?;
        entries.sort_by_key(std::fs::DirEntry::path);
        let mut sources = Vec::new();
        for entry in entries {
            let path = entry.path();
            let name = entry.file_name().to_string_lossy().into_owned();
            // Links to folders are not followed, since they may lead in a circle.
            let is_folder = entry.file_type().map_err(unreadable)?.is_dir();
            if is_folder && let Some((key, value)) = name.split_once('=') {
                let partitions = [partitions, &[(unescape(key), unescape(value))]].concat();
                sources.extend(Self::in_folder(&path, table, &partitions)?);
            } else if is_folder && is_data_file(&path) {
                sources.extend(Self::in_folder(&path, &stem_of(&path), partitions)?);
            } else if path.is_file() && is_data_file(&path) {
                let part_of = is_part(&name, !partitions.is_empty()).then(|| table.into());
                let file = Self::new(&path.display().to_string(), Place::File(path));
                sources.extend(Self { part_of, partitions: partitions.into(), ..file }.unpack()?);
            }
        }
        Ok(without_metadata(sources))
    }

    fn new(name: &str, place: Place) -> Self {
        Self { name: name.into(), part_of: None, partitions: Vec::new(), place }
    }

    pub(crate) fn in_memory(name: &str, contents: &[u8]) -> Result<Vec<Self>> {
        Self::new(name, Place::Memory(contents.into())).unpack()
    }

    /// The symbol of a file that names none.
    pub(crate) fn stem(&self) -> String {
        self.part_of.clone().unwrap_or_else(|| stem_of(Path::new(&self.name)))
    }

    pub(crate) fn format(&self) -> Result<Format> {
        Ok(match &self.open_and_peek()?.1 {
            b"PK\x03\x04" => Format::Xlsx,
            b"\xd0\xcf\x11\xe0" => Format::Xls,
            b"PAR1" => Format::Parquet,
            _ => Format::Text,
        })
    }

    /// The bytes as they are stored.
    #[cfg(any(feature = "xlsx", feature = "parquet"))]
    pub(crate) fn open(&self) -> Result<Box<dyn Seekable>> {
        Ok(self.open_and_peek()?.0)
    }

    /// The bytes, less any gzip around them.
    pub(crate) fn unpacked(&self) -> Result<Box<dyn Read + Send>> {
        match self.open_and_peek()? {
            (bytes, [0x1f, 0x8b, ..], size) => {
                Ok(Box::new(Bounded::new(flate2::read::MultiGzDecoder::new(bytes), size)))
            }
            (bytes, ..) => Ok(bytes),
        }
    }

    pub(crate) fn fault(&self, cause: impl Into<String>) -> Error {
        Error::input(&self.name, None, cause)
    }

    /// The bytes, the first four of them, and their number.
    fn open_and_peek(&self) -> Result<(Box<dyn Seekable>, [u8; 4], u64)> {
        let attempt = || {
            let mut bytes: Box<dyn Seekable> = match &self.place {
                Place::File(path) => Box::new(File::open(path)?),
                Place::Spooled(path) => Box::new(File::open(path.as_ref())?),
                Place::Memory(contents) => Box::new(Cursor::new(contents.clone())),
            };
            let mut magic = [0; 4];
            io::copy(&mut bytes.by_ref().take(4), &mut magic.as_mut_slice())?;
            let size = bytes.seek(io::SeekFrom::End(0))?;
            bytes.rewind()?;
            Ok((bytes, magic, size))
        };
        attempt().map_err(|source| Error::unreadable(&self.name, &source))
    }

    fn spool(name: &str, mut bytes: impl Read) -> Result<Self> {
        let mut file =
            tempfile::NamedTempFile::new().map_err(|source| Error::unwritable(&std::env::temp_dir(), source))?;
        // An endless stream must not fill the disk. Even packed data have the byte of a line end now and then.
        let mut start = Vec::new();
        bytes.by_ref().take(MAX_LINE as u64 + 1).read_to_end(&mut start).map_err(|source| broken(name, &source))?;
        if start.len() > MAX_LINE && memchr::memchr2(b'\n', b'\r', &start).is_none() {
            return Err(Error::input(name, Some(1), LINE_TOO_LONG));
        }
        io::copy(&mut start.as_slice().chain(bytes), &mut file).map_err(|source| broken(name, &source))?;
        Ok(Self::new(name, Place::Spooled(Arc::new(file.into_temp_path()))))
    }

    /// The data files inside a zip archive; any other source, a workbook included, is itself.
    fn unpack(self) -> Result<Vec<Self>> {
        let (bytes, magic, size) = self.open_and_peek()?;
        if &magic != b"PK\x03\x04" {
            return Ok(vec![self]);
        }
        let damaged =
            |error| self.fault(format!("the archive is damaged or cut short ({error}); download or save it again"));
        let mut archive = zip::ZipArchive::new(bytes).map_err(damaged)?;
        let is_workbook = archive.index_for_name("xl/workbook.xml").is_some();
        let mut members = Vec::new();
        let mut unpacked = 0;
        for index in 0..archive.len() {
            let member = archive.by_index(index).map_err(damaged)?;
            let name = member.name().map_err(damaged)?.into_owned();
            let mut member = Bounded { read: unpacked, ..Bounded::new(member, size) };
            if is_workbook {
                io::copy(&mut member, &mut io::sink()).map_err(|source| broken(&self.name, &source))?;
            } else if is_data_file(Path::new(&name)) {
                members.push(Self::spool(&format!("{}/{name}", self.name), &mut member)?);
            }
            unpacked = member.read;
        }
        members.sort_by(|a, b| a.name.cmp(&b.name));
        match (is_workbook, members.is_empty()) {
            (true, _) => Ok(vec![self]),
            (false, true) => {
                Err(self.fault("the archive has no CSV, JSON, xlsx or Parquet file; save the data as one of those"))
            }
            (false, false) => Ok(without_metadata(members)),
        }
    }
}

/// Beside files of other formats, JSON describes the data and holds none.
fn without_metadata(mut sources: Vec<Source>) -> Vec<Source> {
    let is_json = |source: &Source| file_names::is_json(Path::new(&source.name));
    if !sources.iter().all(is_json) {
        sources.retain(|source| !is_json(source));
    }
    sources
}

/// The error for a failure part of the way through a stream.
pub(crate) fn broken(name: &str, source: &io::Error) -> Error {
    let cause = match source.kind() {
        io::ErrorKind::UnexpectedEof => {
            "the archive ends early, so its rows are not used; download or copy it again".into()
        }
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            format!("the archive is damaged ({source}); download or copy it again")
        }
        io::ErrorKind::FileTooLarge => source.to_string(),
        _ => return Error::unreadable(name, source),
    };
    Error::input(name, None, cause)
}

/// Unpacked bytes, which fail once they outgrow their archive beyond reason.
struct Bounded<R> {
    inner: R,
    read: u64,
    limit: u64,
}

impl<R> Bounded<R> {
    fn new(inner: R, packed_size: u64) -> Self {
        Self { inner, read: 0, limit: packed_size.saturating_mul(MAX_EXPANSION).max(FREE_EXPANSION) }
    }
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.read += count as u64;
        if self.read > self.limit {
            let cause = format!(
                "the archive expands beyond the limit of {MAX_EXPANSION} times its size; if it is sound, unpack it first"
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        Ok(count)
    }
}
