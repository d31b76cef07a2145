//! Notes, progress and errors, on standard error.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use volcast::{Note, vol_data};

const TICK: Duration = Duration::from_millis(200);

pub enum Failure {
    Toolkit(vol_data::Error),
    Io(io::Error),
    /// The results are written, but `--strict` does not accept them.
    Doubted,
    /// The results are written, and a limit is breached.
    Breached,
}

impl From<vol_data::Error> for Failure {
    fn from(cause: vol_data::Error) -> Self {
        Self::Toolkit(cause)
    }
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

impl Failure {
    pub fn report(self) -> u8 {
        let (message, status) = match self {
            Self::Io(cause) if cause.kind() == io::ErrorKind::BrokenPipe => return 0,
            Self::Io(cause) => (format!("cannot write the results: {cause}"), 1),
            Self::Doubted => {
                ("a result is in doubt, and the setting `strict` is given; see the warnings and each status".into(), 4)
            }
            Self::Breached => ("a limit is breached".into(), 3),
            Self::Toolkit(cause) => (cause.to_string(), if cause.is_bad_input() { 2 } else { 1 }),
        };
        tell("error: ", &message);
        status
    }
}

/// A user's text must not move the cursor or recolour the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}

/// A library's message, with the settings that it names written as flags.
pub fn with_flags(text: &str) -> String {
    vol_data::word_settings(text, |name, value| {
        let flag = format!("--{}", name.replace('_', "-"));
        match value {
            Some(value) => format!("{flag} {value}"),
            None => flag,
        }
    })
}

fn tell(prefix: &str, text: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{prefix}{}", printable(&with_flags(text)));
}

pub struct Messages {
    is_quiet: bool,
    /// It shows only on a terminal.
    bar: ProgressBar,
}

impl Messages {
    pub fn new(is_quiet: bool) -> Self {
        let style = ProgressStyle::with_template("{spinner} {wide_bar} {percent}% {elapsed}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = if is_quiet { ProgressBar::hidden() } else { ProgressBar::new(1).with_style(style) };
        if !bar.is_hidden() {
            bar.enable_steady_tick(TICK);
        }
        Self { is_quiet, bar }
    }

    pub fn progress(&self, done: usize, total: usize) {
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
    }

    /// Takes the bar away, before results are printed.
    pub fn end_progress(&self) {
        if !self.bar.is_finished() {
            self.bar.finish_and_clear();
        }
    }

    /// Warnings are printed even when notes are not.
    pub fn note(&self, note: &Note) {
        if note.is_warning() || !self.is_quiet {
            self.bar.suspend(|| tell(if note.is_warning() { "warning: " } else { "note: " }, &note.message));
        }
    }
}

impl Drop for Messages {
    fn drop(&mut self) {
        self.end_progress();
    }
}
