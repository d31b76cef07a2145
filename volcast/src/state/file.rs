//! A state's file. Runs take turns at it, and it is replaced whole, so neither a second run nor a kill damages it.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use vol_data::{Error, Note, NoteKind, Result, packed, store};

/// Version 1 stored its models at its last row, and not how its data were read.
const FORMAT_VERSION: u64 = 2;

pub(super) struct StateFile {
    path: PathBuf,
    format: &'static str,
    /// The lock is on a file beside the state, which is itself replaced. The system frees it if the run is killed.
    _lock: File,
}

impl StateFile {
    /// Waits until no other run has it open.
    pub fn open(path: &Path, format: &'static str) -> Result<Self> {
        let mut beside = path.canonicalize().unwrap_or_else(|_| path.into()).into_os_string();
        beside.push(".lock");
        let locked = || {
            std::fs::create_dir_all(path.parent().unwrap_or(path))?;
            // Windows locks no file that is open for appending alone.
            let lock = File::options().create(true).truncate(false).read(true).write(true).open(&beside)?;
            lock.lock().map(|()| lock)
        };
        let lock = locked().map_err(|cause| Error::unwritable(path, cause))?;
        store::remove_drafts(path);
        Ok(Self { path: path.into(), format, _lock: lock })
    }

    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// `None` if there is no state yet.
    pub fn read<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        let read = || packed::unseal(&self.name(), &store::read(&self.path)?, self.format, FORMAT_VERSION);
        self.path.exists().then(read).transpose()
    }

    /// The note on a new state.
    pub fn made(&self) -> Note {
        Note::new(NoteKind::Info, format!("made the state {}", self.name()))
    }

    /// Fails unless the models that are `asked` for are the `stored` ones.
    pub fn check_models(&self, stored: &[&str], asked: &[&str]) -> Result<()> {
        if stored == asked {
            return Ok(());
        }
        let [stored, asked] = [stored, asked].map(|labels| labels.join(" and "));
        Err(Error::input(
            self.name(),
            None,
            format!("it is the state of {stored}, not of {asked}; name that, or give another path"),
        ))
    }

    pub fn write(&self, state: &impl Serialize) -> Result<()> {
        packed::save(&self.path, self.format, FORMAT_VERSION, state)
    }
}
